"""Emission and absorption: the lines, and the two-photon and Raman channels.

An exact two-photon or Raman profile contains the wings of the lines that it passes through. To count those once, the
share of each line's wing that belongs to the channel's level is taken off the line (eq:mod_pd_Dnem_j_all). The Doppler
core stays with the line, where the '1+1' picture is exact.
"""

from libc.math cimport M_PI

from numerics.lanes cimport NODES, Real, Shared, any_of, differ, greater, real, sqrt, total
from numerics.packs cimport Pack, exponential, smaller, spread
from numerics.voigt cimport voigt_wing
from physics.atoms.atom cimport Atom
from physics.gas.conditions cimport Conditions, Couplings
from physics.photons.field cimport Broad, Channel, Core, Field, LineState, Strengths, excess


cdef inline void shape_core(Field* field, Py_ssize_t k, double centre, Real width) noexcept nogil:
    """The two terms of the Voigt profile, less its far wing."""
    cdef LineState* state = &field.states[k]
    cdef Core* core = state.core
    cdef const Shared* measure = field.measure + k * field.packs
    cdef const Shared* wing = field.wing + k * field.packs
    cdef Real sharpness = 1 / (width * width)
    cdef Pack square, gaussian_area = spread(0), damped_area = spread(0)
    cdef Py_ssize_t i
    for i in range(field.lines[k].start // NODES, field.lines[k].stop // NODES):
        square = (field.frequency[i] - centre) * (field.frequency[i] - centre) * sharpness
        core.gaussian = measure[i] * exponential(-smaller(square, spread(200)))
        core.damped = measure[i] * sharpness * voigt_wing(field.voigt, square) - wing[i]
        gaussian_area += core.gaussian
        damped_area += core.damped
        core += 1
    state.width, state.gaussian_area, state.damped_area = width, total(gaussian_area), total(damped_area)


cdef inline const double* resonant_conductances(const Field* field, Py_ssize_t k) noexcept nogil:
    return field.resonant + k * field.channel_count if field.channel_count else NULL


cdef inline Real resonant_wing(const Atom* atom, const Couplings* couplings, Py_ssize_t level) noexcept nogil:
    """The wing that a unit conductance into a line's level gives."""
    return atom.line_rate[level] * couplings.radiative * (1 / (4 * M_PI * M_PI * atom.base_frequency))


cdef inline void weigh_line(Field* field, const Atom* atom, const Couplings* couplings, Py_ssize_t k) noexcept nogil:
    """eq:Line_em_ab_k, with the scattering probability of eq:p_sc_k."""
    cdef LineState* state = &field.states[k]
    cdef Py_ssize_t j, level = field.lines[k].level
    cdef Real emission = atom.boltzmann[level] * atom.line_rate[level]
    cdef Real scattering_probability = emission / (emission + atom.exit[level])
    cdef Real wing = resonant_wing(atom, couplings, level) * field.wings, damping = wing / scattering_probability
    cdef Real opacity = atom.exit[level] * scattering_probability
    cdef Real coherent = atom.weight[level] * atom.line_rate[level] * scattering_probability
    if not field.partial_redistribution:
        opacity, coherent = emission, real(0)
    cdef Real source = opacity * excess(field, level), channels_source = real(0)
    cdef double channels_opacity = 0
    cdef const double* resonant = resonant_conductances(field, k)
    for j in range(field.channel_count):
        channels_opacity += resonant[j]
        channels_source += resonant[j] * excess(field, field.channels[j].level)
    state.damping, state.incoherent, state.strengths = damping, opacity, Strengths(opacity, source, coherent)
    field.broad[k].strengths = Strengths(
        damping * opacity - wing * channels_opacity, damping * source - wing * channels_source, damping * coherent
    )


cdef inline void weigh_channel(Field* field, const Atom* atom, const Couplings* couplings, Py_ssize_t j) noexcept nogil:
    """eq:dDn_xdt_2s_emabs_tilde, eq:dDn_xdt_j_emabs_tilde and eq:dDn_xdt_j_R_tilde."""
    cdef const Channel* channel = &field.channels[j]
    cdef Real scale = atom.two_photon_scale[channel.level] if channel.is_decay else couplings.radiative
    cdef Real opacity = scale * atom.boltzmann[channel.level]
    field.broad[field.line_count + j].strengths = Strengths(opacity, opacity * excess(field, channel.level), real(0))


cdef inline void sum_broad_profiles(Field* field, Py_ssize_t first, Py_ssize_t second) noexcept nogil:
    """For two packs at once, which halves the loads."""
    cdef Py_ssize_t i[2]
    cdef Pack opacity[2]
    cdef Pack source[2]
    cdef Pack scattering[2]
    cdef const Strengths* strengths
    cdef const Shared* shape
    cdef Py_ssize_t k, p
    i[:] = [first, second]
    for p in range(2):
        opacity[p] = source[p] = scattering[p] = spread(0)
    for k in range(field.line_count + field.channel_count):
        shape, strengths = field.shapes + k * field.packs, &field.broad[k].strengths
        for p in range(2):
            opacity[p] += strengths.opacity * shape[i[p]]
            source[p] += strengths.source * shape[i[p]]
            if k < field.line_count:
                scattering[p] += strengths.scattering * shape[i[p]]
    for p in range(2):
        field.response[i[p]], field.departure[i[p]], field.scattering[i[p]] = opacity[p], source[p], scattering[p]


cdef inline Pack core_profile(const LineState* state, Py_ssize_t i) noexcept nogil:
    return state.gaussian_scale * state.core[i].gaussian + state.damping * state.core[i].damped


cdef inline void add_core(Field* field, Py_ssize_t k) noexcept nogil:
    """The Gaussian is scaled so that the whole profile has unit area."""
    cdef LineState* line = &field.states[k]
    cdef double wing_area = field.broad[k].red_area + field.broad[k].blue_area
    line.gaussian_scale = (1 - line.damping * (wing_area + line.damped_area)) / line.gaussian_area
    cdef LineState state = line[0]
    cdef Pack profile
    cdef Py_ssize_t i, start = field.lines[k].start // NODES
    for i in range(start, field.lines[k].stop // NODES):
        profile = core_profile(&state, i - start)
        field.response[i] += state.strengths.opacity * profile
        field.departure[i] += state.strengths.source * profile
        field.scattering[i] += state.strengths.scattering * profile


cdef inline void set_emission(
    Field* field, const Atom* atom, const Couplings* couplings, const Conditions* now
) noexcept nogil:
    """Fill in the opacity, source and scattering rate of each cell."""
    cdef Real doppler_width = sqrt(2 * atom.doppler * now.temperature * now.te_ratio), width
    cdef double centre
    cdef Py_ssize_t k
    for k in range(field.line_count):
        weigh_line(field, atom, couplings, k)
        centre = atom.frequency[field.lines[k].level]
        width = greater(centre * doppler_width, field.lines[k].least_width)
        if any_of(differ(width, field.states[k].width)):
            shape_core(field, k, centre, width)
    for k in range(field.channel_count):
        weigh_channel(field, atom, couplings, k)
    for k in range(0, field.packs, 2):
        sum_broad_profiles(field, k, min(k + 1, field.packs - 1))
    for k in range(field.line_count):
        add_core(field, k)
