"""Collisions among hydrogen's excited levels. They change the effective rates of the core."""

from libc.math cimport exp, log, log10, sqrt

from numerics.interpolation cimport Place, Stencil, Table, even_cubic, row_at, stencil_at
from numerics.lanes cimport LANES, Real, lanes
from physics.atom cimport Atom
from physics.conditions cimport Conditions

cdef enum:
    MOST_RATIOS = 16


cdef struct Axis:
    Py_ssize_t points
    double start
    double spacing


cdef struct Mixing:
    bint wanted
    Real strength
    Axis log_density  # of the colliders, over T^3
    Axis log_ratio  # T_e/T_gamma
    Table log_gain  # [node, core, ratio, density]


cdef inline double position_on(const Axis* axis, double value) noexcept nogil:
    return max(0.0, min((value - axis.start) / axis.spacing, axis.points - 1.0))


cdef inline double core_mixing(double T_e) noexcept nogil:
    """2s -> 2p by protons, in m^3/s: Pengelly & Seaton (1964) for n = 2, cut off by the 1.596 ns that 2p lives."""
    return 9.93e-12 * 72 * sqrt(918 / T_e) * max(2 * log10(T_e) - 2.887, 0.0)


cdef inline void mix_lane(
    const Mixing* mixing, const double* rows, Atom* atom, const Conditions* now, int k
) noexcept nogil:
    """Ionization follows by detailed balance at T_e = T_gamma. Below the table, the gain goes as the density."""
    cdef Py_ssize_t a, r, densities = mixing.log_density.points, ratios = mixing.log_ratio.points
    cdef double colliders = lanes(&mixing.strength)[k] * lanes(&now.density)[k] * lanes(&now.x_e)[k]
    cdef double log_density = log(colliders) - 3 * log(now.temperature)
    cdef double at = position_on(&mixing.log_density, log_density)
    cdef double thinning = exp(min(log_density - mixing.log_density.start, 0.0))
    cdef double ratio = position_on(&mixing.log_ratio, lanes(&now.ln_te_ratio)[k])
    cdef double gains[MOST_RATIOS]
    for a in range(2):
        for r in range(ratios):
            gains[r] = thinning * even_cubic(rows + (a * ratios + r) * densities, densities, at)
        lanes(&atom.ln_gain[a])[k] = even_cubic(gains, ratios, ratio)
        lanes(&atom.ionization[a])[k] *= exp(even_cubic(gains, ratios, position_on(&mixing.log_ratio, 0)))
    lanes(&atom.coupling)[k] += colliders * core_mixing(now.temperature * lanes(&now.te_ratio)[k])


cdef inline void mix_levels(const Mixing* mixing, Atom* atom, const Place* place, const Conditions* now) noexcept nogil:
    cdef Stencil stencil = stencil_at(place, 0, atom.rates.nodes)
    cdef const double* rows = row_at(&mixing.log_gain, &stencil)
    cdef int k
    for k in range(LANES):
        mix_lane(mixing, rows, atom, now, k)
