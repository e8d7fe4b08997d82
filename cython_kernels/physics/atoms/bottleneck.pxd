"""An atom with only its core, and no photon field. Its line follows the ground state within a step."""

from numerics.lanes cimport Real
from physics.atoms.atom cimport Atom
from physics.atoms.escape cimport set_escape_rates
from physics.atoms.network cimport reduce_network
from physics.gas.conditions cimport Conditions


cdef inline void set_bottleneck(Atom* atom, const Conditions* now) noexcept nogil:
    set_escape_rates(atom, now)
    reduce_network(atom)


cdef inline Real narrowing(const Atom* atom) noexcept nogil:
    """-d ln(net rate)/d ln X_ground through the line's escape, for a core whose two levels are well mixed."""
    cdef Real share = atom.conductance[1] / (atom.conductance[0] + atom.conductance[1])
    return atom.thickness[1] * share * (1 - atom.reduced.reach[1])
