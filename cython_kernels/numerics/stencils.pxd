"""Five-point stencils, of fourth order, on a grid that is uniform in a mapped coordinate s with unit spacing.

Each is a difference of fluxes through the cell faces, so it conserves what it moves to rounding, however coarse the
grid. `row` is a block of a band (see banded.pxd), and the other pointers are at the same nodes. Arrays that are read
beyond their ends carry GHOSTS zeros on both sides.
"""

from numerics.lanes cimport NODES, Real, Shared, beside, from_node, shared_beside
from numerics.packs cimport Pack, smaller, spread

cdef enum:
    GHOSTS = 8


cdef struct Tridiagonal:
    # T, where (T g)[i] = g[i] + strength (below[i] (g[i] - g[i-1]) + above[i] (g[i] - g[i+1]))
    Real strength
    Shared* below
    Shared* above


cdef inline void set_advection(Pack* row, Real speed, const Shared* carried) noexcept nogil:
    """Set the diagonals -2..3 to -speed d(carried f)/ds: a flow toward lower s, with the stencil biased upstream."""
    row[-2] = spread(0)
    row[-1] = (3. / 12) * speed * shared_beside(carried, -1)
    row[0] = (10. / 12) * speed * carried[0]
    row[1] = (-18. / 12) * speed * shared_beside(carried, 1)
    row[2] = (6. / 12) * speed * shared_beside(carried, 2)
    row[3] = (-1. / 12) * speed * shared_beside(carried, 3)


cdef inline void close_advection(
    Pack* row, Real speed, const Shared* carried, bint at_bottom, bint at_top
) noexcept nogil:
    """Nothing flows in at the top. At the bottom the outflow is extrapolated."""
    cdef Pack outflow
    if at_top:
        row[0] += (3. / 12) * speed * from_node(NODES - 1) * carried[0]
    if at_bottom:
        outflow = speed * (1 - from_node(1))
        row[0] += (12. / 12) * outflow * carried[0]
        row[1] -= (18. / 12) * outflow * shared_beside(carried, 1)
        row[2] += (12. / 12) * outflow * shared_beside(carried, 2)
        row[3] -= (3. / 12) * outflow * shared_beside(carried, 3)


cdef inline void link_neighbours(Pack* near, Pack* far, Py_ssize_t packs) noexcept nogil:
    """Conductances from each node to the next (near) and next but one (far).
    On entry, `far` holds the root of the conductivity.

    They are Richardson's combination of the three-point operators with spacings 1 and 2. The far links are negative,
    and are limited where the conductivity jumps, so that the operator stays dissipative.
    """
    cdef Pack here, following, last
    cdef Py_ssize_t i
    for i in range(packs):
        here, following, last = far[i], beside(far + i, 1), beside(far + i, 2)
        near[i] = (4. / 3) * here * following
        far[i] = (-1. / 12) * smaller(here * last, 3 * following * smaller(here, last))


cdef inline void add_diffusion(Pack* row, const Pack* near, const Pack* far, const Pack* tilt) noexcept nogil:
    """Add -d/ds [conductivity d(tilt f)/ds], with no flux through either end."""
    row[-2] -= beside(far, -2) * beside(tilt, -2)
    row[-1] -= beside(near, -1) * beside(tilt, -1)
    row[0] += (beside(far, -2) + beside(near, -1) + near[0] + far[0]) * tilt[0]
    row[1] -= near[0] * beside(tilt, 1)
    row[2] -= far[0] * beside(tilt, 2)


cdef inline Pack diffusion_of_one(const Pack* near, const Pack* far, const Pack* tilt) noexcept nogil:
    """The sum of those entries, from differences, since they cancel."""
    cdef Pack down = beside(near, -1) * (tilt[0] - beside(tilt, -1)) + beside(far, -2) * (tilt[0] - beside(tilt, -2))
    return down + near[0] * (tilt[0] - beside(tilt, 1)) + far[0] * (tilt[0] - beside(tilt, 2))


cdef inline Pack tridiagonal_times(Tridiagonal T, const Pack* g, Py_ssize_t i) noexcept nogil:
    """Pack i of T g."""
    return g[i] + T.strength * (T.below[i] * (g[i] - beside(g + i, -1)) + T.above[i] * (g[i] - beside(g + i, 1)))


cdef inline void times_tridiagonal(Pack* product, const Pack* row, Tridiagonal T, Py_ssize_t i) noexcept nogil:
    """product (-3..4) = row (-2..3) times T, for block i."""
    cdef Pack left, right
    cdef int d
    product[-3] = product[-2] = spread(0)
    for d in range(-2, 4):
        left = T.strength * row[d] * shared_beside(T.below + i, d)
        right = T.strength * row[d] * shared_beside(T.above + i, d)
        product[d - 1] -= left
        product[d] += row[d] + left + right
        product[d + 1] = -right


cdef inline Pack row_times(const Pack* row, const Pack* f) noexcept nogil:
    cdef Pack product = row[-2] * beside(f, -2)
    cdef int d
    for d in range(-1, 4):
        product += row[d] * beside(f, d)
    return product
