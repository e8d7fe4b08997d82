"""Backward differentiation on uneven steps, and Newton's method for the implicit equations that it gives."""

from libc.math cimport fabs

cdef enum:
    MAX_ORDER = 5
    MAX_UNKNOWNS = 4
    MAX_ITERATIONS = 60

ctypedef bint (*Residual)(void* context, const double* unknowns, double* out) noexcept nogil


cdef struct Formula:
    int order
    double derivative[MAX_ORDER + 1]  # dy/dt now = sum of derivative[p] * (y p steps ago)
    double predictor[MAX_ORDER + 1]  # y now is about the sum over p >= 1 of predictor[p] * (y p steps ago)


cdef inline Formula backward_formula(const double* now, int order) noexcept nogil:
    """The weights from Lagrange's polynomial through the times now[0], now[-1], ..., now[-order]."""
    cdef Formula formula
    cdef double numerator, denominator, inverse_lag
    cdef int p, q
    formula.order = order
    formula.derivative[0] = 0
    for p in range(1, order + 1):
        numerator = denominator = 1
        for q in range(1, order + 1):
            if q != p:
                numerator *= now[0] - now[-q]
                denominator *= now[-p] - now[-q]
        inverse_lag = 1 / (now[0] - now[-p])
        formula.predictor[p] = numerator / denominator
        formula.derivative[p] = -formula.predictor[p] * inverse_lag
        formula.derivative[0] += inverse_lag
    return formula


cdef inline double combine_past(const double* weights, int order, const double* now, Py_ssize_t stride) noexcept nogil:
    cdef double total = 0
    cdef int p
    for p in range(1, order + 1):
        total += weights[p] * now[-p * stride]
    return total


cdef inline double third_derivative(const double* now, const double* y, Py_ssize_t stride) noexcept nogil:
    """Of the cubic through the newest four values."""
    cdef double table[4]
    cdef int p, span
    for p in range(4):
        table[p] = y[-p * stride]
    for span in range(1, 4):
        for p in range(4 - span):
            table[p] = (table[p] - table[p + 1]) / (now[-p] - now[-p - span])
    return 6 * table[0]


cdef inline void invert(double matrix[MAX_UNKNOWNS][MAX_UNKNOWNS], int n) noexcept nogil:
    """Gauss-Jordan in place, for a matrix in which each equation belongs to its own unknown."""
    cdef int k, i, j
    cdef double factor
    for k in range(n):
        factor = 1 / matrix[k][k]
        matrix[k][k] = 1
        for j in range(n):
            matrix[k][j] *= factor
        for i in range(n):
            if i != k:
                factor, matrix[i][k] = matrix[i][k], 0
                for j in range(n):
                    matrix[i][j] -= factor * matrix[k][j]


cdef inline bint inverse_jacobian(
    Residual residual, void* context, double* y, const double* value, int n, double out[MAX_UNKNOWNS][MAX_UNKNOWNS]
) noexcept nogil:
    cdef double shifted[MAX_UNKNOWNS]
    cdef double kept, shift = 1e-6
    cdef int i, j
    for j in range(n):
        kept = y[j]
        y[j] = kept + shift
        if not residual(context, y, shifted):
            return False
        y[j] = kept
        for i in range(n):
            out[i][j] = (shifted[i] - value[i]) * (1 / shift)
    invert(out, n)
    return True


cdef inline bint newton(Residual residual, void* context, double* y, int n, double tolerance) noexcept nogil:
    """Find a root, for unknowns that are logarithms. False if it fails, or if `residual` returns False.

    The Jacobian is kept for as long as the changes are small.
    """
    cdef double inverse[MAX_UNKNOWNS][MAX_UNKNOWNS]
    cdef double value[MAX_UNKNOWNS]
    cdef double change, size = 1
    cdef int i, j
    for _ in range(MAX_ITERATIONS):
        if not residual(context, y, value):
            return False
        if size > 3e-3 and not inverse_jacobian(residual, context, y, value, n, inverse):
            return False
        size = 0
        for i in range(n):
            change = 0
            for j in range(n):
                change -= inverse[i][j] * value[j]
            y[i] += max(-1.0, min(1.0, change))
            size += fabs(change)
        if not size > tolerance:
            return size <= tolerance
    return False
