"""Rates to the ground state without a photon field: the Sobolev approximation and the plain two-photon decay."""

from libc.math cimport M_PI, expm1, sqrt

from physics.atom cimport Atom, active_levels
from physics.conditions cimport Conditions, Couplings


cdef inline double sobolev_depth(const Atom* atom, const Conditions* now, Py_ssize_t level) noexcept nogil:
    cdef double y = atom.frequency[level]
    cdef double absorbers = now.density * atom.abundance * atom.neutral
    return atom.weight[level] * atom.line_rate[level] * absorbers / (atom.modes * y * y * y * now.redshifting)


cdef inline double escape_probability(
    Atom* atom, const Couplings* couplings, const Conditions* now, Py_ssize_t level
) noexcept nogil:
    """Sobolev's (eq:nbar_i), raised by H I absorption in the damping wings of a He I line (Ali-Haimoud & Hirata 2011).
    """
    cdef double depth = sobolev_depth(atom, now, level)
    cdef double probability = 1 / depth if depth > 40 else -expm1(-depth) / depth if depth > 0 else 1
    atom.thickness[level] = 1 if depth > 40 else 1 - (1 / probability - depth)
    if atom.continuum[level] == 0:
        return probability
    cdef double width = couplings.radiative * atom.exit[level] / atom.boltzmann[level]
    cdef double opacity = atom.continuum[level] * now.density * now.x_1s / (couplings.radiative * now.redshifting)
    cdef double wing = opacity * depth * width / (4 * M_PI * M_PI * atom.frequency[level] * atom.base_frequency)
    wing *= M_PI * M_PI
    atom.thickness[level] *= 1 - 0.5 * wing / (1 + wing)
    return min(1.0, probability * sqrt(1 + wing))


cdef inline void set_escape_rates(Atom* atom, const Couplings* couplings, const Conditions* now) noexcept nogil:
    """eq:pert_X1s_stand."""
    cdef Py_ssize_t level, levels = active_levels(atom)
    for level in range(levels):
        atom.conductance[level] = atom.offset[level] = 0
        if atom.line_rate[level] > 0:
            atom.conductance[level] = (
                atom.boltzmann[level]
                * atom.line_rate[level]
                * escape_probability(atom, couplings, now, level)
            )
    level = atom.two_photon_level
    if level < levels:
        atom.conductance[level] = atom.two_photon_scale[level] * atom.two_photon
