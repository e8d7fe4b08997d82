"""Makes the lines implicit in the population of the ground state.

The escape rates of a step are found for a predicted X_ground, and a thick line's goes as 1/X_ground. Where sources
drive many atoms through the lines, the photons stored in them rival the atoms in number, and short steps ring unless
the rates, the departures and the stored photons all follow the X_ground that the step ends with.
"""

from numerics.lanes cimport Real, real
from physics.atoms.atom cimport Atom, has_line
from physics.atoms.network cimport reduce_network


cdef inline void prepare_trapping(Atom* atom) noexcept nogil:
    """Find -d(net rate to the ground state)/d ln X_ground through the lines, for the predicted departures."""
    cdef const Real* reach = atom.reduced.reach
    cdef const double* to
    cdef Real conductance, through_lines = real(0)
    cdef Py_ssize_t level
    for level in range(atom.levels if atom.warm else 0):
        if has_line(atom, level):
            to = atom.branching + 3 * level
            conductance = atom.thickness[level] * atom.conductance[level] * atom.shielding[level]
            through_lines += conductance * atom.predicted[level] * (1 - to[0] * reach[0] - to[1] * reach[1])
    atom.traps, atom.predicted_neutral, atom.through_lines = atom.warm, atom.neutral, through_lines


cdef inline Real emptying(const Atom* atom) noexcept nogil:
    return atom.predicted_neutral / atom.neutral - 1 if atom.traps else real(0)


cdef inline Real trapped(const Atom* atom) noexcept nogil:
    """The decays that the lines hold back if the ground state is fuller than was predicted."""
    return -atom.through_lines * emptying(atom)


cdef inline Real trapped_slope(const Atom* atom) noexcept nogil:
    """-d(trapped)/d ln X_ground."""
    return trapped(atom) - atom.through_lines


cdef inline Real trapping_factor(const Atom* atom, Py_ssize_t level) noexcept nogil:
    """On a line's conductance."""
    return 1 + atom.thickness[level] * emptying(atom)


cdef inline void trap_lines(Atom* atom) noexcept nogil:
    """Bring the network to the present X_ground."""
    cdef Py_ssize_t level
    if atom.traps:
        for level in range(atom.levels):
            if has_line(atom, level):
                atom.conductance[level] *= trapping_factor(atom, level)
        reduce_network(atom)
