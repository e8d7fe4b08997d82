"""Collisions among hydrogen's excited levels. They change the effective rates of the core."""

from libc.math cimport exp, log, log10, sqrt

from numerics.interpolation cimport Place, Stencil, Table, even_cubic, row_at, stencil_at
from physics.atom cimport Atom
from physics.conditions cimport Conditions

cdef enum:
    MOST_RATIOS = 16


cdef struct Axis:
    Py_ssize_t points
    double start
    double spacing


cdef struct Mixing:
    double strength  # 0 if there are no collisions
    Axis log_density  # of the colliders, over T^3
    Axis log_ratio  # T_e/T_gamma
    Table log_gain  # [node, core, ratio, density]
    double ionization[2]


cdef inline double position_on(const Axis* axis, double value) noexcept nogil:
    return max(0.0, min((value - axis.start) / axis.spacing, axis.points - 1.0))


cdef inline double core_mixing(double T_e) noexcept nogil:
    """2s -> 2p by protons, in m^3/s: Pengelly & Seaton (1964) for n = 2, cut off by the 1.596 ns that 2p lives."""
    return 9.93e-12 * 72 * sqrt(918 / T_e) * max(2 * log10(T_e) - 2.887, 0.0)


cdef inline void mix_levels(Mixing* mixing, Atom* atom, const Place* place, const Conditions* now) noexcept nogil:
    """Ionization follows by detailed balance at T_e = T_gamma. Below the table, the gain goes as the density."""
    cdef Stencil stencil = stencil_at(place, 0, atom.rates.nodes)
    cdef const double* rows = row_at(&mixing.log_gain, &stencil)
    cdef Py_ssize_t a, r, densities = mixing.log_density.points, ratios = mixing.log_ratio.points
    cdef double log_density = log(mixing.strength * now.density * now.x_e) - 3 * log(now.temperature)
    cdef double at = position_on(&mixing.log_density, log_density)
    cdef double thinning = exp(min(log_density - mixing.log_density.start, 0.0))
    cdef double gains[MOST_RATIOS]
    for a in range(2):
        for r in range(ratios):
            gains[r] = thinning * even_cubic(rows + (a * ratios + r) * densities, densities, at)
        atom.ln_gain[a] = even_cubic(gains, ratios, position_on(&mixing.log_ratio, now.ln_te_ratio))
        mixing.ionization[a] = atom.ionization[a] * exp(even_cubic(gains, ratios, position_on(&mixing.log_ratio, 0)))
    atom.ionization = mixing.ionization
    atom.coupling += mixing.strength * now.density * now.x_e * core_mixing(now.temperature * now.te_ratio)
