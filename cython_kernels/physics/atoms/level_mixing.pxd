"""Collisions among hydrogen's excited levels. They change the effective rates of the core."""

from libc.math cimport M_LOG10E

from numerics.interpolation cimport Place, Stencil, Table, even_cubic, even_cubics, row_at, stencil_at
from numerics.lanes cimport LANES, Real, exp, greater, lanes, lesser, log, real, sqrt
from physics.atoms.atom cimport Atom
from physics.gas.conditions cimport Conditions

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


cdef inline Real position_on(const Axis* axis, Real value) noexcept nogil:
    return greater(lesser((value - axis.start) * (1 / axis.spacing), axis.points - 1.0), 0)


cdef inline Real core_mixing(Real T_e) noexcept nogil:
    """2s -> 2p by protons, in m^3/s: Pengelly & Seaton (1964) for n = 2, cut off by the 1.596 ns that 2p lives."""
    return 9.93e-12 * 72 * sqrt(918 / T_e) * greater(2 * M_LOG10E * log(T_e) - 2.887, 0)


cdef inline Real gain_at(const Mixing* mixing, const Real* gains, Real ln_te_ratio) noexcept nogil:
    """Here each march has a table of its own."""
    cdef Real position = position_on(&mixing.log_ratio, ln_te_ratio), gain, result = position
    cdef double own[MOST_RATIOS]
    cdef Py_ssize_t k, r
    for k in range(LANES):
        for r in range(mixing.log_ratio.points):
            own[r] = lanes(gains + r)[k]
        gain = even_cubic(own, mixing.log_ratio.points, real(lanes(&position)[k]))
        lanes(&result)[k] = lanes(&gain)[0]
    return result


cdef inline void mix_levels(const Mixing* mixing, Atom* atom, const Place* place, const Conditions* now) noexcept nogil:
    """Ionization follows by detailed balance at T_e = T_gamma. Below the table, the gain goes as the density."""
    cdef Stencil stencil = stencil_at(place, 0, atom.rates.nodes)
    cdef const double* rows = row_at(&mixing.log_gain, &stencil)
    cdef Py_ssize_t a, densities = mixing.log_density.points, ratios = mixing.log_ratio.points
    cdef Real colliders = mixing.strength * now.density * now.x_e
    cdef Real log_density = log(greater(colliders, 1e-300)) + 3 * place.x
    cdef Real at = position_on(&mixing.log_density, log_density)
    cdef Real thinning = exp(lesser(log_density - mixing.log_density.start, 0))
    cdef Real gains[MOST_RATIOS]
    for a in range(2):
        even_cubics(rows + a * ratios * densities, ratios, densities, at, gains)
        atom.ln_gain[a] = thinning * gain_at(mixing, gains, now.ln_te_ratio)
        atom.ionization[a] *= exp(thinning * gain_at(mixing, gains, real(0)))
    atom.coupling += colliders * core_mixing(now.temperature * now.te_ratio)
