"""Evaluation of a cubic spline held as scipy.interpolate.PPoly holds it."""

cdef struct Cubic:
    Py_ssize_t pieces
    const double* knots  # [pieces + 1], ascending
    const double* coefficients  # [4, pieces], highest power first


cdef inline Py_ssize_t find_piece(const Cubic* spline, double x) noexcept nogil:
    """The piece that holds x; the first or last piece beyond the ends."""
    cdef Py_ssize_t low = 0, high = spline.pieces, middle
    while high - low > 1:
        middle = (low + high) >> 1
        if x < spline.knots[middle]:
            high = middle
        else:
            low = middle
    return low


cdef inline Py_ssize_t find_piece_near(const Cubic* spline, Py_ssize_t piece, double x) noexcept nogil:
    """The same, and faster if it is within a few pieces of this one."""
    for _ in range(4):
        if x < spline.knots[piece] and piece > 0:
            piece -= 1
        elif x >= spline.knots[piece + 1] and piece < spline.pieces - 1:
            piece += 1
        else:
            return piece
    return find_piece(spline, x)


cdef inline double cubic_value(const Cubic* spline, Py_ssize_t piece, double x) noexcept nogil:
    cdef const double* c = spline.coefficients + piece
    cdef Py_ssize_t n = spline.pieces
    cdef double t = x - spline.knots[piece]
    return ((c[0] * t + c[n]) * t + c[2 * n]) * t + c[3 * n]


cdef inline double cubic_slope(const Cubic* spline, Py_ssize_t piece, double x) noexcept nogil:
    cdef const double* c = spline.coefficients + piece
    cdef Py_ssize_t n = spline.pieces
    cdef double t = x - spline.knots[piece]
    return (3 * c[0] * t + 2 * c[n]) * t + c[2 * n]


cdef inline double cubic_curvature(const Cubic* spline, Py_ssize_t piece, double x) noexcept nogil:
    cdef const double* c = spline.coefficients + piece
    return 6 * c[0] * (x - spline.knots[piece]) + 2 * c[spline.pieces]


cdef inline double antiderivative(const Cubic* spline, Py_ssize_t piece, double x) noexcept nogil:
    """From the start of the piece."""
    cdef const double* c = spline.coefficients + piece
    cdef Py_ssize_t n = spline.pieces
    cdef double t = x - spline.knots[piece]
    return t * (c[3 * n] + t * (c[2 * n] * 0.5 + t * (c[n] * (1. / 3) + t * c[0] * 0.25)))
