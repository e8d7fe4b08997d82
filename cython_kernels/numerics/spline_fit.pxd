"""The not-a-knot cubic spline, as scipy.interpolate.CubicSpline gives it, without the cost of that class's checks."""


cdef inline void fit_spline(
    Py_ssize_t pieces, const double* x, const double* y, Py_ssize_t stride, double* coefficients
) noexcept nogil:
    """Fill coefficients[4, pieces], highest power first, from pieces + 1 >= 4 points."""
    cdef double* cubic = coefficients
    cdef double* secant = coefficients + pieces
    cdef double* slope = coefficients + 2 * pieces
    cdef double density, bend, right
    cdef Py_ssize_t i
    for i in range(pieces):
        secant[i] = (y[(i + 1) * stride] - y[i * stride]) / (x[i + 1] - x[i])
    right = solve_slopes(pieces, x, secant, slope, cubic)
    for i in range(pieces - 1, -1, -1):
        density = 1 / (x[i + 1] - x[i])
        bend = (slope[i] + right - 2 * secant[i]) * density
        coefficients[i] = bend * density
        coefficients[pieces + i] = (secant[i] - slope[i]) * density - bend
        coefficients[3 * pieces + i] = y[i * stride]
        right = slope[i]


cdef inline double solve_slopes(
    Py_ssize_t n, const double* x, const double* secant, double* slope, double* upper
) noexcept nogil:
    """The tridiagonal system for the slopes at the knots. The last slope is returned, and `upper` is work space."""
    cdef double before = x[1] - x[0], after = x[2] - x[1], span = before + after, pivot, last, right
    cdef Py_ssize_t i
    upper[0] = span / after
    slope[0] = ((before + 2 * span) * after * secant[0] + before * before * secant[1]) / (span * after)
    for i in range(1, n):
        before, after = x[i] - x[i - 1], x[i + 1] - x[i]
        pivot = 1 / (2 * (before + after) - after * upper[i - 1])
        upper[i] = before * pivot
        slope[i] = (3 * (after * secant[i - 1] + before * secant[i]) - after * slope[i - 1]) * pivot
    span = before + after
    last = (after * after * secant[n - 2] + (2 * span + after) * before * secant[n - 1]) / span
    last = (last - span * slope[n - 1]) / (before - span * upper[n - 1])
    right = last
    for i in range(n - 1, -1, -1):
        slope[i] -= upper[i] * right
        right = slope[i]
    return last
