"""Five-point stencils, of fourth order, on a grid that is uniform in a mapped coordinate s with unit spacing.

Each is a difference of fluxes through the cell faces, so it conserves what it moves to rounding, however coarse the
grid. Arrays that are read beyond their ends carry GHOSTS zeros on both sides.
"""

from libc.math cimport sqrt

from numerics.banded cimport Band, diagonal

cdef enum:
    GHOSTS = 8


cdef inline void set_advection(Band band, const double* carried) noexcept nogil:
    """Set the band (-2..3) to -d(carried f)/ds: a flow toward lower s, with the stencil biased upstream.

    Nothing flows in at the top. At the bottom the outflow is extrapolated.
    """
    cdef Py_ssize_t i, last = band.size - 1
    for i in range(band.size):
        diagonal(band, -2)[i] = 0
        diagonal(band, -1)[i] = (3. / 12) * carried[i - 1]
        diagonal(band, 0)[i] = (10. / 12) * carried[i]
        diagonal(band, 1)[i] = (-18. / 12) * carried[i + 1]
        diagonal(band, 2)[i] = (6. / 12) * carried[i + 2]
        diagonal(band, 3)[i] = (-1. / 12) * carried[i + 3]
    diagonal(band, 0)[last] += (3. / 12) * carried[last]
    diagonal(band, 0)[0] += (12. / 12) * carried[0]
    diagonal(band, 1)[0] -= (18. / 12) * carried[1]
    diagonal(band, 2)[0] += (12. / 12) * carried[2]
    diagonal(band, 3)[0] -= (3. / 12) * carried[3]


cdef inline double smaller(double a, double b) noexcept nogil:
    return a if a < b else b


cdef inline void link_neighbours(double* conductivity, double* near, double* far, Py_ssize_t n) noexcept nogil:
    """Conductances from each node to the next (near) and next but one (far). Overwrites `conductivity`.

    They are Richardson's combination of the three-point operators with spacings 1 and 2. The far links are negative,
    and are limited where the conductivity jumps, so that the operator stays dissipative.
    """
    cdef double* root = conductivity
    cdef Py_ssize_t i
    for i in range(n):
        root[i] = sqrt(conductivity[i])
    for i in range(n):
        near[i] = (4. / 3) * root[i] * root[i + 1]
    for i in range(n):
        far[i] = (-1. / 12) * smaller(root[i] * root[i + 2], (9. / 4) * smaller(near[i], near[i + 1]))


cdef inline void add_diffusion(Band band, const double* near, const double* far, const double* tilt) noexcept nogil:
    """Add -d/ds [conductivity d(tilt f)/ds], with no flux through either end."""
    cdef Py_ssize_t i
    for i in range(band.size):
        diagonal(band, -2)[i] -= far[i - 2] * tilt[i - 2]
        diagonal(band, -1)[i] -= near[i - 1] * tilt[i - 1]
        diagonal(band, 0)[i] += (far[i - 2] + near[i - 1] + near[i] + far[i]) * tilt[i]
    for i in range(band.size):
        diagonal(band, 1)[i] -= near[i] * tilt[i + 1]
        diagonal(band, 2)[i] -= far[i] * tilt[i + 2]


cdef inline void multiply_tridiagonal(Band product, Band band, const double* below, const double* above) noexcept nogil:
    """product (-3..4) = band (-2..3) times T, where (T g)[i] = g[i] + below[i] (g[i] - g[i-1]) + above[i] (...).

    The diagonals of `band` from -4 to 5 must exist, and be zero outside -2..3.
    """
    cdef Py_ssize_t i, d
    cdef double* out
    cdef const double* left
    cdef const double* centre
    cdef const double* right
    for d in range(-3, 5):
        out = diagonal(product, d)
        left, centre, right = diagonal(band, d - 1), diagonal(band, d), diagonal(band, d + 1)
        for i in range(band.size):
            out[i] = (
                centre[i] * (1 + below[i + d] + above[i + d]) - left[i] * above[i + d - 1] - right[i] * below[i + d + 1]
            )


cdef inline void apply_tridiagonal(
    double* out, const double* g, const double* below, const double* above, Py_ssize_t n
) noexcept nogil:
    """out = T g, for the T of `multiply_tridiagonal`."""
    cdef Py_ssize_t i
    for i in range(n):
        out[i] = g[i] + below[i] * (g[i] - g[i - 1]) + above[i] * (g[i] - g[i + 1])
