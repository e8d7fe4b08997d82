"""Backward differentiation on uneven steps."""

from numerics.lanes cimport Real, real

cdef enum:
    MAX_ORDER = 5


cdef struct Formula:
    double derivative[MAX_ORDER + 1]  # dy/dt now = sum of derivative[p] * (y p steps ago)
    double predictor[MAX_ORDER + 1]  # y now is about the sum over p >= 1 of predictor[p] * (y p steps ago)


cdef inline void set_formulas(Formula* formulas, const double* now, Py_ssize_t past_steps) noexcept nogil:
    """Those of every order, from Lagrange's polynomials through now[0], now[-1], ...

    Orders above `past_steps` have no meaning. The weights beyond each order must be zero already.
    """
    cdef double lag[MAX_ORDER + 1]
    cdef double inverse_lag[MAX_ORDER + 1]
    cdef double weights[MAX_ORDER + 1]
    cdef double inverse_gap, leading = 0
    cdef int order, p
    lag[0] = 0
    for order in range(1, <int>MAX_ORDER + 1):
        lag[order] = now[0] - now[-order] if order <= past_steps else lag[order - 1] + 1
    for order in range(1, <int>MAX_ORDER + 1):
        inverse_lag[order], weights[order] = 1 / lag[order], 1
        leading += inverse_lag[order]
        for p in range(1, order):
            inverse_gap = 1 / (lag[order] - lag[p])
            weights[p] *= lag[order] * inverse_gap
            weights[order] *= -lag[p] * inverse_gap
        formulas[order].derivative[0] = leading
        for p in range(1, order + 1):
            formulas[order].predictor[p], formulas[order].derivative[p] = weights[p], -weights[p] * inverse_lag[p]


cdef inline Real combine_past(const double* weights, int order, const Real* now, Py_ssize_t stride) noexcept nogil:
    cdef Real total = real(0)
    cdef int p
    for p in range(1, <int>MAX_ORDER + 1):
        if p <= order:
            total += weights[p] * now[-p * stride]
    return total


cdef inline Real third_derivative(const double* now, const Real* y, Py_ssize_t stride) noexcept nogil:
    """Of the cubic through the newest four values."""
    cdef Real table[4]
    cdef int p, span
    for p in range(4):
        table[p] = y[-p * stride]
    for span in range(1, 4):
        for p in range(4 - span):
            table[p] = (table[p] - table[p + 1]) / real(now[-p] - now[-p - span])
    return 6 * table[0]
