"""Emission and absorption: the lines, and the two-photon and Raman channels.

An exact two-photon or Raman profile contains the wings of the lines that it passes through. To count those once, the
share of each line's wing that belongs to the channel's level is taken off the line (eq:mod_pd_Dnem_j_all). The Doppler
core stays with the line, where the '1+1' picture is exact.
"""

from libc.math cimport M_PI, exp, sqrt

from numerics.vectors cimport add_scaled, branchless_exp, fill
from numerics.voigt cimport voigt_wing
from physics.atom cimport Atom
from physics.conditions cimport Conditions, Couplings
from physics.field cimport Channel, Field, Line, LineState


cdef inline void set_line_core(Field* field, Py_ssize_t k, double centre, double width) noexcept nogil:
    """The Voigt profile less its far wing, with the Gaussian scaled so that the whole profile has unit area."""
    cdef const Line* line = &field.lines[k]
    cdef const double* y = field.frequency + line.start
    cdef const double* cell = field.cell + line.start
    cdef const double* wing = field.wing + k * field.size + line.start
    cdef double* core = field.states[k].core
    cdef double* gaussian = field.scratch
    cdef double damping = field.states[k].damping, sharpness = 1 / width, x
    cdef double gaussian_area = 0, missing = 1 - damping * (line.wing_inside + line.wing_outside)
    cdef Py_ssize_t i, n = line.stop - line.start
    for i in range(n):
        x = (y[i] - centre) * sharpness
        gaussian[i] = y[i] * cell[i] * branchless_exp(-min(x * x, 200.0))
    for i in range(n):
        x = (y[i] - centre) * sharpness
        core[i] = damping * (y[i] * cell[i] * sharpness * sharpness * voigt_wing(field.voigt, x) - wing[i])
        missing -= core[i]
        gaussian_area += gaussian[i]
    add_scaled(core, missing / gaussian_area, gaussian, n)


cdef inline const double* resonant_conductances(const Field* field, Py_ssize_t k) noexcept nogil:
    return field.resonant + k * field.channel_count if field.channel_count else NULL


cdef inline double resonant_wing(const Atom* atom, const Couplings* couplings, Py_ssize_t level) noexcept nogil:
    """The wing that a unit conductance into a line's level gives."""
    return couplings.radiative * atom.line_rate[level] / (4 * M_PI * M_PI * atom.base_frequency)


cdef inline void add_profile(
    Field* field, const double* shape, Py_ssize_t start, Py_ssize_t n, double opacity, double source, double scattering
) noexcept nogil:
    cdef Py_ssize_t i
    cdef double* total_opacity = field.response + start
    cdef double* total_source = field.departure + start
    cdef double* total_scattering = field.scattering + start
    for i in range(n):
        total_opacity[i] += opacity * shape[i]
        total_source[i] += source * shape[i]
        total_scattering[i] += scattering * shape[i]


cdef inline void add_line(
    Field* field, const Atom* atom, const Couplings* couplings, const Conditions* now, Py_ssize_t k
) noexcept nogil:
    """eq:Line_em_ab_k, with the scattering probability of eq:p_sc_k."""
    cdef const Line* line = &field.lines[k]
    cdef LineState* state = &field.states[k]
    cdef Py_ssize_t j, level = line.level
    cdef double rate = atom.line_rate[level], centre = atom.frequency[level]
    cdef double scattering_probability = rate / (rate + atom.exit[level] / atom.boltzmann[level])
    cdef double doppler_width = centre * sqrt(2 * atom.doppler * now.temperature * now.te_ratio)
    cdef double wing = resonant_wing(atom, couplings, level) * field.wings
    cdef double coherent = atom.weight[level] * rate * scattering_probability
    state.damping = wing / scattering_probability
    state.incoherent = atom.exit[level] * scattering_probability
    if not field.partial_redistribution:
        state.incoherent, coherent = atom.boltzmann[level] * rate, 0
    set_line_core(field, k, centre, max(doppler_width, line.least_width))

    cdef double opacity = state.incoherent, source = opacity * field.emitters[level]
    add_profile(field, state.core, line.start, line.stop - line.start, opacity, source, coherent)
    opacity *= state.damping
    source *= state.damping
    cdef const double* resonant = resonant_conductances(field, k)
    for j in range(field.channel_count):
        opacity -= wing * resonant[j]
        source -= wing * resonant[j] * field.emitters[field.channels[j].level]
    add_profile(field, field.wing + k * field.size, 0, field.size, opacity, source, coherent * state.damping)


cdef inline double channel_strength(
    const Channel* channel, const Atom* atom, const Couplings* couplings
) noexcept nogil:
    cdef double scale = atom.two_photon_scale[channel.level] if channel.is_decay else couplings.radiative
    return scale * atom.boltzmann[channel.level]


cdef inline void set_stimulation(double* out, const double* wien, double threshold, Py_ssize_t n) noexcept nogil:
    """1 + n of the softer photon for a decay, and -n for Raman scattering, whose tabulated profile is negative."""
    cdef Py_ssize_t i
    for i in range(n):
        out[i] = wien[i] / (wien[i] - threshold)


cdef inline void add_channel(
    Field* field, Py_ssize_t j, double strength, const double* stimulation
) noexcept nogil:
    """eq:dDn_xdt_2s_emabs_tilde, eq:dDn_xdt_j_emabs_tilde and eq:dDn_xdt_j_R_tilde."""
    cdef const Channel* channel = &field.channels[j]
    cdef const double* spectrum = field.spectrum + j * field.size
    cdef double* profile = field.profiles + j * field.size
    cdef double* opacity = field.response
    cdef double* source = field.departure
    cdef double emitter = field.emitters[channel.level], value
    cdef Py_ssize_t i
    for i in range(channel.start, channel.stop):
        value = strength * spectrum[i] * stimulation[i]
        profile[i] = value
        opacity[i] += value
        source[i] += value * emitter


cdef inline void set_emission(
    Field* field, const Atom* atom, const Couplings* couplings, const Conditions* now
) noexcept nogil:
    """Fill in the opacity, source and scattering rate of each cell. The channels of one shell come in a row."""
    cdef double* stimulation = field.work[0]
    cdef double steepness = atom.excitation_temperature / now.temperature, edge, last_edge = -1
    cdef const Channel* channel
    cdef Py_ssize_t j, k
    fill(field.response, 0, field.size)
    fill(field.departure, 0, field.size)
    fill(field.scattering, 0, field.size)
    for k in range(field.line_count):
        add_line(field, atom, couplings, now, k)
    for j in range(field.channel_count):
        channel = &field.channels[j]
        edge = atom.frequency[channel.level] if channel.stimulated else 0
        if edge == 0:
            fill(stimulation, 1, field.size)
        elif edge != last_edge:
            set_stimulation(stimulation, field.wien, exp(steepness * (1 - edge)), field.size)
        last_edge = edge
        add_channel(field, j, channel_strength(channel, atom, couplings), stimulation)
