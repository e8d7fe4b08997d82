"""Rates to the ground state without a photon field: the Sobolev approximation and the plain two-photon decay."""

from libc.math cimport M_PI, expm1, sqrt

from physics.atom cimport Atom, active_levels
from physics.conditions cimport Conditions, Couplings


cdef inline double sobolev_depth(const Atom* atom, const Conditions* now, Py_ssize_t level) noexcept nogil:
    cdef double y = atom.frequency[level]
    cdef double absorbers = now.density * atom.abundance * atom.neutral
    return atom.weight[level] * atom.line_rate[level] * absorbers / (atom.modes * y * y * y * now.hubble)


cdef inline double escape_probability(
    const Atom* atom, const Couplings* couplings, const Conditions* now, Py_ssize_t level
) noexcept nogil:
    """Sobolev's (eq:nbar_i), raised by H I absorption in the damping wings of a He I line (Ali-Haimoud & Hirata 2011).
    """
    cdef double depth = sobolev_depth(atom, now, level)
    cdef double probability = 1 / depth if depth > 40 else -expm1(-depth) / depth if depth > 0 else 1
    if atom.continuum[level] == 0:
        return probability
    cdef Py_ssize_t entry = min(now.step, atom.warm_steps - 1) * atom.levels + level
    cdef double width = couplings.radiative * atom.exit[entry] / atom.boltzmann[entry]
    cdef double opacity = atom.continuum[level] * now.density * now.x_1s / (couplings.radiative * now.hubble)
    cdef double wing = opacity * depth * width / (4 * M_PI * M_PI * atom.frequency[level] * atom.base_frequency)
    return min(1.0, probability * sqrt(1 + M_PI * M_PI * wing))


cdef inline double boltzmann_weight(const Atom* atom, Py_ssize_t step, Py_ssize_t level) noexcept nogil:
    """b_i. It keeps its last value once the gas is cold, where every excited atom gets down whatever the rate."""
    return atom.boltzmann[min(step, atom.warm_steps - 1) * atom.levels + level]


cdef inline void set_escape_rates(Atom* atom, const Couplings* couplings, const Conditions* now) noexcept nogil:
    """eq:pert_X1s_stand."""
    cdef Py_ssize_t level, levels = active_levels(atom, now.step)
    for level in range(levels):
        atom.conductance[level] = atom.offset[level] = 0
        if atom.line_rate[level] > 0:
            atom.conductance[level] = (
                boltzmann_weight(atom, now.step, level)
                * atom.line_rate[level]
                * escape_probability(atom, couplings, now, level)
            )
    level = atom.two_photon_level
    if level < levels:
        atom.conductance[level] = atom.two_photon_scale[level] * atom.two_photon[now.step]
