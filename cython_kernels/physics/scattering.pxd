"""Redistribution in frequency by scattering on atoms and electrons."""

from libc.math cimport sqrt

from numerics.banded cimport diagonal, narrow_row_times, solve_wide
from numerics.stencils cimport add_diffusion, apply_tridiagonal, link_neighbours, multiply_tridiagonal, smaller
from numerics.vectors cimport branchless_exp
from physics.atom cimport Atom
from physics.conditions cimport Conditions, Couplings
from physics.field cimport Field

cdef enum:
    # In a line's core, diffusion beats redshifting by up to 1e9 and the spectrum is flat. Past this ratio, all that a
    # higher one adds is rounding error.
    SATURATION = 100000


cdef inline double mode_density(const Atom* atom, const Conditions* now) noexcept nogil:
    """Photon modes per unit ln(y) at y = 1, per atom in the ground state."""
    return atom.modes / (now.density * atom.abundance * atom.neutral)


cdef inline void add_frequency_diffusion(
    Field* field, const Atom* atom, const Couplings* couplings, const Conditions* now
) noexcept nogil:
    """The Fokker-Planck term (app:coll_n_nu_scatt, app:D_e, app:D_Ly-j). Its fixed point is a Wien spectrum at T_e."""
    cdef double* conductivity = field.work[0]
    cdef double* tilt = field.work[1]
    cdef const double* inverse_cell = field.inverse_cell
    cdef double T_e = now.temperature * now.te_ratio, modes = mode_density(atom, now)
    cdef double steepness = min(atom.excitation_temperature / T_e, 500.0) * field.recoil
    cdef double atoms = atom.doppler * T_e * field.resonance_scattering
    cdef double electrons = couplings.thomson * now.density * now.x_e * couplings.electron_doppler * T_e * modes
    cdef double ceiling = <double>SATURATION * now.redshifting * modes, wien, rate
    cdef Py_ssize_t i
    electrons *= field.thomson_diffusion
    for i in range(field.size):
        wien = branchless_exp(steepness * (1 - field.frequency[i]))
        rate = inverse_cell[i] * (atoms * field.scattering[i] * inverse_cell[i] + electrons * field.cube[i])
        conductivity[i] = wien * smaller(rate, ceiling)
        tilt[i] = field.wien[i] / wien
    link_neighbours(conductivity, field.work[2], field.work[3], field.size)
    add_diffusion(field.band, field.work[2], field.work[3], tilt)


cdef inline void unscatter(
    Field* field, double* source, const double* g, const double* link, const double* below, const double* above,
    const double* yielding,
) noexcept nogil:
    """Replace the source with f = T g, and give back the photons that rounding has lost.

    In a line's core the wide band's entries exceed their sum by 1e9, so their rounding acts as an absorption that
    varies at random. The equation for f itself shows that loss, and `yielding` is the rise of f that makes up a unit.
    """
    cdef double* f = field.work[5]
    cdef double scattered
    cdef Py_ssize_t i
    apply_tridiagonal(f, g, below, above, field.size)
    for i in range(field.size):
        scattered = link[i - 1] * (g[i] - g[i - 1]) + link[i] * (g[i] - g[i + 1])
        source[i] = f[i] + yielding[i] * (source[i] - narrow_row_times(field.band, f, i) - scattered)


cdef inline void solve_with_thomson_kernel(
    Field* field, const Couplings* couplings, const Conditions* now
) noexcept nogil:
    """Solve the step with Thomson scattering that is not a small jump compared with the lines.

    The kernel is a two-sided exponential of the right variance (Rybicki & Hummer 1994), so the scattered field g obeys
    f = T g = g - (kT/m_e c^2) g'', in the form that conserves photons and includes recoil. With g as the unknown, the
    integral equation is a band one diagonal wider on each side.
    """
    cdef double* link = field.work[0]
    cdef double* below = field.work[1]
    cdef double* above = field.work[2]
    cdef double* first = field.work[3]
    cdef double* second = field.work[4]
    cdef double* yielding = field.scattering
    cdef double variance = couplings.electron_doppler * now.temperature * now.te_ratio, inverse_mass
    cdef double rate = couplings.thomson * now.density * now.x_e
    cdef Py_ssize_t i, n = field.size
    for i in range(n):
        first[i] = sqrt(variance * field.capacity[i] * field.inverse_cell[i])
    for i in range(n):
        link[i] = first[i] * first[i + 1]
    for i in range(n):
        inverse_mass = field.inverse_cell[i] / field.capacity[i]
        below[i], above[i] = link[i - 1] * inverse_mass, link[i] * inverse_mass
    multiply_tridiagonal(field.wide_band, field.band, below, above)
    for i in range(n):
        diagonal(field.wide_band, -1)[i] -= rate * link[i - 1]
        diagonal(field.wide_band, 0)[i] += rate * (link[i - 1] + link[i])
        diagonal(field.wide_band, 1)[i] -= rate * link[i]
    for i in range(n):
        first[i], second[i] = field.departure[i], field.response[i]
    solve_wide(field.wide_band, first, second, field.scratch)
    for i in range(n):
        link[i] *= rate
        yielding[i] = 1 / (field.response[i] + now.redshifting * field.capacity[i])
    unscatter(field, field.departure, first, link, below, above, yielding)
    unscatter(field, field.response, second, link, below, above, yielding)
