"""The net rates to the ground state that follow from the photon field.

The paper adds corrections to Sobolev rates (eq:2s_1s_correct, eq:DR2gamma, eq:DR_R). Here each rate is the net number
of photons that its channel puts into the field, with the same sums as the transfer equation. The total is the same,
and no photon is gained or lost between atom and field.
"""

from numerics.lanes cimport NODES, Real, Shared, real, total
from numerics.packs cimport Pack, spread
from physics.atoms.atom cimport Atom
from physics.gas.conditions cimport Couplings
from physics.photons.emission cimport core_profile, resonant_conductances, resonant_wing
from physics.photons.field cimport Broad, Field, LineState, excess
from physics.photons.blending cimport blend

cdef enum:
    AT_ONCE = 4  # profiles in one pass, so that no sum waits on its last term


cdef struct Emission:
    # A profile emits conductance * D + offset, net, while all departures are a common shift from their predictions.
    Real conductance
    Real offset


cdef inline void sum_over_field(Field* field, Py_ssize_t first, Py_ssize_t last) noexcept nogil:
    """For AT_ONCE broad profiles from `first` on, or as far as `last`."""
    cdef const Shared* shapes[<int>AT_ONCE]
    cdef Pack returned[<int>AT_ONCE]
    cdef Pack absorbed[<int>AT_ONCE]
    cdef Broad* broad
    cdef Py_ssize_t i, k
    for k in range(<int>AT_ONCE):
        shapes[k] = field.shapes + min(first + k, last) * field.packs
        returned[k] = absorbed[k] = spread(0)
    for i in range(field.packs):
        for k in range(<int>AT_ONCE):
            returned[k] += shapes[k][i] * field.response[i]
            absorbed[k] += shapes[k][i] * field.departure[i]
    for k in range(<int>AT_ONCE):
        broad = &field.broad[min(first + k, last)]
        broad.returned, broad.absorbed = total(returned[k]), total(absorbed[k])


cdef inline Emission broad_emission(const Broad* broad, Real strength, Real emitter) noexcept nogil:
    """`emitter` is the level's `excess`."""
    cdef Real offset = (broad.blue_area + broad.returned) * emitter - broad.absorbed
    return Emission(strength * (broad.red_area - broad.returned), strength * offset)


cdef inline Emission line_emission(const Field* field, Py_ssize_t k) noexcept nogil:
    """For a unit conductance into the line."""
    cdef const LineState* state = &field.states[k]
    cdef Real emitter = excess(field, field.lines[k].level)
    cdef Emission wing = broad_emission(&field.broad[k], state.damping, emitter)
    cdef double step = field.edge < field.size
    cdef Pack profile, conductance = spread(0), offset = spread(0)
    cdef Py_ssize_t i, start = field.lines[k].start // NODES
    for i in range(start, field.lines[k].stop // NODES):
        profile = core_profile(state, i - start)
        conductance += profile * ((1 - step) - field.response[i])
        offset += profile * (emitter * (step + field.response[i]) - field.departure[i])
    return Emission(total(conductance) + wing.conductance, total(offset) + wing.offset)


cdef inline void set_line_rate(Atom* atom, const Field* field, Py_ssize_t k) noexcept nogil:
    """The emitter's departure is the level's plus rate/exit, unless every scattering counts as emission."""
    cdef Py_ssize_t level = field.lines[k].level
    cdef Emission emission = line_emission(field, k)
    cdef Real scale = field.states[k].incoherent
    if field.partial_redistribution:
        scale *= real(atom.exit[level]) / (atom.exit[level] - scale * emission.conductance)
    cdef double share = field.corrected[k]
    cdef Real conductance = (1 - share) * atom.conductance[level] + share * scale * emission.conductance
    atom.conductance[level] = blend(field, conductance, atom.conductance[level])
    atom.offset[level] = blend(field, share * scale * emission.offset, real(0))


cdef inline void add_channel_rate(
    Atom* atom, const Field* field, const Couplings* couplings, Py_ssize_t j
) noexcept nogil:
    """Less the share of each line's wing that `weigh_line` took off the field."""
    cdef Py_ssize_t k, level = field.channels[j].level
    cdef const Broad* broad = &field.broad[field.line_count + j]
    cdef Emission wing, emission = broad_emission(broad, broad.strengths.opacity, excess(field, level))
    cdef Real damping
    for k in range(field.line_count):
        if resonant_conductances(field, k)[j]:
            damping = resonant_conductances(field, k)[j] * resonant_wing(atom, couplings, field.lines[k].level)
            wing = broad_emission(&field.broad[k], damping, excess(field, level))
            emission.conductance -= wing.conductance
            emission.offset -= wing.offset
    atom.conductance[level] += blend(field, emission.conductance, real(0))
    atom.offset[level] += blend(field, emission.offset, real(0))


cdef inline void set_transfer_rates(Atom* atom, Field* field, const Couplings* couplings) noexcept nogil:
    """Replace the escape rates of the levels that the field holds."""
    cdef Py_ssize_t k, profiles = field.line_count + field.channel_count
    for k in range((profiles - 1) // <int>AT_ONCE + 1):
        sum_over_field(field, k * <int>AT_ONCE, profiles - 1)
    for k in range(field.line_count):
        set_line_rate(atom, field, k)
    if field.channel_count:
        atom.conductance[atom.two_photon_level] = blend(field, real(0), atom.conductance[atom.two_photon_level])
    for k in range(field.channel_count):
        add_channel_rate(atom, field, couplings, k)
