"""Rates to the ground state without a photon field: the Sobolev approximation and the plain two-photon decay."""

from numerics.lanes cimport Flags, Real, any_of, expm1, greater, less, lesser, real, sqrt, where
from physics.atoms.atom cimport Atom, active_levels, has_line
from physics.gas.conditions cimport Conditions


cdef inline Real sobolev_depth(const Atom* atom, Real column, Py_ssize_t level) noexcept nogil:
    """`column` is the atoms for each mode of the photons at y = 1, times the time that these take to redshift."""
    cdef double y = atom.frequency[level]
    return column * atom.line_rate[level] * (atom.weight[level] / (y * y * y))


cdef inline Real sobolev_probability(Atom* atom, Real depth, Py_ssize_t level) noexcept nogil:
    """eq:nbar_i."""
    cdef Flags thin = less(depth, 40)
    cdef Real absorbed = real(1)
    atom.thickness[level] = real(1)
    if any_of(thin):
        absorbed = where(thin, -expm1(-depth), 1)
        atom.thickness[level] = where(thin, 1 + depth - depth / absorbed, 1)
    return absorbed / depth


cdef inline Real escape_probability(Atom* atom, const Conditions* now, Real depth, Py_ssize_t level) noexcept nogil:
    """Sobolev's, raised by H I absorption in the damping wings of a He I line (Ali-Haimoud & Hirata 2011)."""
    cdef Real probability = sobolev_probability(atom, greater(depth, 1e-100), level)
    if atom.continuum[level] == 0:
        return probability
    cdef double width = atom.exit[level] / (4 * atom.boltzmann[level] * atom.frequency[level] * atom.base_frequency)
    cdef Real wing = atom.continuum[level] * width * depth * (now.density * now.x_1s / now.redshifting)
    atom.thickness[level] *= 1 - 0.5 * wing / (1 + wing)
    return lesser(probability * sqrt(1 + wing), 1)


cdef inline void set_escape_rates(Atom* atom, const Conditions* now) noexcept nogil:
    """eq:pert_X1s_stand."""
    cdef Real column = now.density * atom.abundance * atom.neutral / (atom.modes * now.redshifting), probability
    cdef Py_ssize_t level, levels = active_levels(atom)
    for level in range(levels):
        atom.conductance[level] = atom.offset[level] = real(0)
        if has_line(atom, level):
            probability = escape_probability(atom, now, sobolev_depth(atom, column, level), level)
            atom.conductance[level] = atom.boltzmann[level] * atom.line_rate[level] * probability
    level = atom.two_photon_level
    if level < levels:
        atom.conductance[level] = atom.two_photon_scale[level] * atom.two_photon
