"""The net rates to the ground state that follow from the photon field.

The paper adds corrections to Sobolev rates (eq:2s_1s_correct, eq:DR2gamma, eq:DR_R). Here each rate is the net number
of photons that its channel puts into the field, with the same sums as the transfer equation. The total is the same,
and no photon is gained or lost between atom and field.
"""

from numerics.vectors cimport weighted_sums
from physics.atom cimport Atom
from physics.conditions cimport Couplings
from physics.emission cimport channel_strength, resonant_conductances, resonant_wing
from physics.field cimport Channel, Field, Line, LineState


cdef struct Moments:
    # A profile emits area * D - absorbed, net, and that rises by `conductance` when every departure rises by 1.
    double area
    double absorbed
    double conductance


cdef inline void credit(Atom* atom, const Field* field, Py_ssize_t level, double scale, Moments moments) noexcept nogil:
    atom.conductance[level] += scale * moments.conductance
    atom.offset[level] += scale * ((moments.area - moments.conductance) * field.emitters[level] - moments.absorbed)


cdef inline Moments profile_moments(
    const Field* field, const double* profile, Py_ssize_t start, Py_ssize_t stop, double escaping
) noexcept nogil:
    """`escaping` is the profile's area below the grid."""
    cdef double sums[3]
    weighted_sums(profile + start, field.departure + start, field.response + start, stop - start, sums)
    return Moments(sums[0] + escaping, sums[1], sums[0] + escaping - sums[2])


cdef inline void set_line_rate(Atom* atom, const Field* field, Py_ssize_t k, Moments wing) noexcept nogil:
    cdef const Line* line = &field.lines[k]
    cdef const LineState* state = &field.states[k]
    cdef double emitter = field.emitters[line.level]
    cdef double rate = state.damping * (wing.area * emitter - wing.absorbed)
    cdef double conductance = state.damping * wing.conductance
    cdef Py_ssize_t i
    for i in range(line.start, line.stop):
        rate += state.core[i - line.start] * (emitter - field.departure[i])
        conductance += state.core[i - line.start] * (1 - field.response[i])
    # The emitter's departure is the level's plus rate/exit, unless every scattering counts as emission.
    cdef double scale = state.incoherent
    if field.partial_redistribution:
        scale /= 1 - state.incoherent * conductance / atom.exit[line.level]
    cdef double share = field.corrected[k]
    atom.conductance[line.level] = (1 - share) * atom.conductance[line.level] + share * scale * conductance
    atom.offset[line.level] = share * scale * (rate - conductance * emitter)


cdef inline void set_transfer_rates(Atom* atom, Field* field, const Couplings* couplings) noexcept nogil:
    """Replace the escape rates of the levels that the field holds."""
    cdef const double* resonant
    cdef const Channel* channel
    cdef double strength
    cdef Moments moments
    cdef Py_ssize_t j, k
    for j in range(field.channel_count):
        atom.conductance[field.channels[j].level] = 0
    for j in range(field.channel_count):
        channel = &field.channels[j]
        strength = channel_strength(channel, atom, couplings)
        moments = profile_moments(
            field, field.profiles + j * field.size, channel.start, channel.stop, strength * field.escaping[j]
        )
        credit(atom, field, channel.level, 1, moments)
    for k in range(field.line_count):
        moments = profile_moments(field, field.wing + k * field.size, 0, field.size, field.lines[k].wing_outside)
        set_line_rate(atom, field, k, moments)
        resonant = resonant_conductances(field, k)
        strength = resonant_wing(atom, couplings, field.lines[k].level)
        for j in range(field.channel_count):
            if resonant[j]:
                credit(atom, field, field.channels[j].level, -strength * resonant[j], moments)
