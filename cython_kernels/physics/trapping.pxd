"""Makes the lines implicit in the population of the ground state.

The escape rates of a step are found for a predicted X_ground, and a thick line's goes as 1/X_ground. Where sources
drive many atoms through the lines, the photons stored in them rival the atoms in number, and short steps ring unless
the rates, the departures and the stored photons all follow the X_ground that the step ends with.
"""

from physics.atom cimport Atom, active_levels, reduce_network
from physics.conditions cimport Conditions


cdef inline void prepare_trapping(Atom* atom) noexcept nogil:
    """Find -d(net rate to the ground state)/d ln X_ground through the lines, for the predicted departures."""
    cdef const double* reach = atom.reduced.reach
    cdef const double* to
    cdef double conductance
    cdef Py_ssize_t level
    atom.predicted_neutral, atom.through_lines = atom.neutral, 0
    for level in range(active_levels(atom) if atom.warm else 0):
        if atom.line_rate[level] > 0:
            to = atom.branching + 3 * level
            conductance = atom.thickness[level] * atom.conductance[level]
            conductance /= 1 + atom.conductance[level] * atom.resistance[level]
            atom.through_lines += conductance * atom.predicted[level] * (1 - to[0] * reach[0] - to[1] * reach[1])


cdef inline double trapped(const Atom* atom) noexcept nogil:
    """The descents that the lines hold back if the ground state is fuller than was predicted."""
    return atom.through_lines * (1 - atom.predicted_neutral / atom.neutral)


cdef inline double trapping_factor(const Atom* atom, Py_ssize_t level) noexcept nogil:
    """On a line's conductance."""
    return 1 + atom.thickness[level] * (atom.predicted_neutral / atom.neutral - 1) if atom.through_lines else 1


cdef inline void trap_lines(Atom* atom, const Conditions* now) noexcept nogil:
    """Bring the network to the present X_ground."""
    cdef Py_ssize_t level
    if atom.through_lines:
        for level in range(atom.levels):
            atom.conductance[level] *= trapping_factor(atom, level)
        reduce_network(atom, now)
