"""Collisions among hydrogen's excited levels. They change the effective rates of the core.

The gain of each recombination coefficient is a cubic B-spline in ln(density), so that it has true derivatives, and a
polynomial in ln(T_e/T_gamma).
"""

from libc.math cimport M_LOG10E

from numerics.interpolation cimport Place, Stencil, Table, cell_of, stencil_at
from numerics.lanes cimport (
    LANES,
    Real,
    any_of,
    differ,
    exp,
    from_lane,
    greater,
    lanes,
    less,
    lesser,
    log,
    real,
    sqrt,
    where,
)
from numerics.packs cimport prefetch
from physics.atoms.atom cimport Atom

cdef enum:
    POWERS = 5
    TERMS = 2 * POWERS


cdef struct Mixing:
    bint wanted
    Real strength
    double hottest  # of the table. Earlier, hydrogen is in Saha's balance whatever its rates
    Py_ssize_t densities  # on the axis of ln(colliders/T^3),
    double lowest_density  # its start,
    double per_density  # and its points per unit
    double widest_ratio  # in ln(T_e/T_gamma), either way
    Table log_gain  # [node, 1 + densities + 1, core, POWERS]


cdef inline Real core_mixing(Real ln_te) noexcept nogil:
    """2s -> 2p by protons, in m^3/s: Pengelly & Seaton (1964) for n = 2, cut off by the 1.596 ns that 2p lives."""
    return 2.166e-8 * exp(-0.5 * ln_te) * greater(2 * M_LOG10E * ln_te - 2.887, 0)


cdef inline Real held_within(Real x, double limit) noexcept nogil:
    """Beyond +-limit it levels off, with no corner."""
    cdef Real inside = greater(lesser(x, limit), -limit), beyond = x - inside
    return inside + beyond / sqrt(1 + 9 * beyond * beyond) if any_of(differ(beyond, 0)) else inside


cdef inline void spline_weights(Real t, Real[4] weights) noexcept nogil:
    cdef Real s = 1 - t
    weights[0], weights[3] = (1. / 6) * s * (s * s), (1. / 6) * t * (t * t)
    weights[1], weights[2] = 2. / 3 + t * t * (0.5 * t - 1), 2. / 3 + s * s * (0.5 * s - 1)


cdef inline const double* knots_at(const Table* table, const Stencil* stencil, Py_ssize_t cell) noexcept nogil:
    """The four that bear on this cell. A whole row would take too long to interpolate."""
    cdef const double* first = table.rows + stencil.first * table.width + cell * <int>TERMS
    cdef Py_ssize_t i, p
    for i in range(0, 5 * <int>TERMS, 8):
        prefetch(first, stencil.points * table.width + i - 8)
    if stencil.points == 1:
        return first
    for i in range(4 * <int>TERMS):
        table.scratch[i] = 0
    for p in range(stencil.points):
        for i in range(4 * <int>TERMS):
            table.scratch[i] += stencil.weight[p] * first[p * table.width + i]
    return table.scratch


cdef inline void find_terms(const Mixing* mixing, const Stencil* stencil, Real position, Real* terms) noexcept nogil:
    """The lanes of a batch are mostly in one cell."""
    cdef Real weights[4]
    cdef Real value
    cdef const double* y
    cdef Py_ssize_t i, k, cell, last_cell = -2
    for k in range(LANES):
        cell = max(cell_of(mixing.densities - 1, lanes(&position)[k]), 0)
        if cell == last_cell:
            continue
        last_cell, y = cell, knots_at(&mixing.log_gain, stencil, cell)
        spline_weights(position - <double>cell, weights)
        for i in range(<int>TERMS):
            value = weights[0] * y[i] + weights[1] * y[i + TERMS]
            value += weights[2] * y[i + 2 * TERMS] + weights[3] * y[i + 3 * TERMS]
            terms[i] = where(from_lane(k), value, terms[i]) if k else value


cdef inline void mix_levels(
    const Mixing* mixing, Atom* atom, const Place* place, Real electrons, Real ln_te_ratio
) noexcept nogil:
    """Ionization follows by detailed balance at T_e = T_gamma. Below the table, the gain goes as the density."""
    cdef Stencil stencil = stencil_at(place, 0, atom.rates.nodes)
    cdef Real colliders = mixing.strength * electrons, thinning = real(1)
    cdef Real height = log(greater(colliders, 1e-300)) + (3 * place.x - mixing.lowest_density)
    cdef Real r = held_within(ln_te_ratio, mixing.widest_ratio)
    cdef Real terms[<int>TERMS]
    cdef const Real* c
    cdef int a
    find_terms(mixing, &stencil, greater(lesser(height * mixing.per_density, mixing.densities - 1.0), 0), terms)
    if any_of(less(height, 0)):
        thinning = where(less(height, 0), exp(lesser(height, 0)), 1)
    for a in range(2):
        c = terms + a * <int>POWERS
        atom.ln_gain[a] = thinning * ((c[0] + r * c[1]) + r * r * (c[2] + r * (c[3] + r * c[4])))
        if atom.warm:
            atom.ionization[a] *= exp(thinning * c[0])
    if atom.warm:
        atom.coupling += colliders * core_mixing(ln_te_ratio - place.x)
