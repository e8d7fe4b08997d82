"""Newton's method for a few implicit equations, with their Jacobian from differences."""

from libc.math cimport fabs

from numerics.multistep cimport MAX_UNKNOWNS

cdef enum:
    MAX_ITERATIONS = 60

ctypedef bint (*Residual)(void* context, const double* unknowns, double* out) noexcept nogil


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
