"""The Voigt profile to first order in the damping parameter a: exp(-x^2)/sqrt(pi) + (a/pi) voigt_wing(x^2)."""

from numerics.packs cimport Pack, inverse, spread

cdef enum:
    VOIGT_TERMS = 20
    VOIGT_SCALE = 10


cdef inline Pack voigt_wing(const double* series, Pack square) noexcept nogil:
    """2 (2 x F(x) - 1), with F Dawson's integral. It tends to 1/x^2, and has zero area.

    Times x^2 + VOIGT_SCALE, it is a smooth function of a variable u that maps all x onto -1..1 (as in Weideman 1994).
    `series` holds the coefficients of the powers of u.
    """
    cdef Pack falloff = inverse(square + <double>VOIGT_SCALE)
    cdef Pack u = (square - <double>VOIGT_SCALE) * falloff
    cdef Pack even = spread(series[<int>VOIGT_TERMS - 2]), odd = spread(series[<int>VOIGT_TERMS - 1])
    cdef int k
    for k in range(<int>VOIGT_TERMS - 4, -1, -2):
        even = even * (u * u) + series[k]
        odd = odd * (u * u) + series[k + 1]
    return falloff * (even + u * odd)
