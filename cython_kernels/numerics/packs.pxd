"""Arithmetic on several values at once.

A loop over an array of Pack reads like one over doubles. Cython takes a Pack for a double, so the operators work, with
a double on either side too. Comparisons do not, nor does assigning a double: the C compiler refuses both.
"""

cdef extern from "numerics/packs.h" nogil:
    enum:
        WIDTH  # 1, 2, 4 or 8, with the build
    ctypedef double Pack
    Pack spread(double x) noexcept
    double pack_sum(Pack x) noexcept
    Pack smaller(Pack a, Pack b) noexcept
    Pack inverse(Pack x) noexcept
    Pack root(Pack x) noexcept
    Pack logarithm(Pack x) noexcept
    Pack exponential "pack_exp" (Pack x) noexcept  # for |x| < 700, as is the next
    double plain_exp(double x) noexcept  # the same for one value. A call of the C library's takes twice as long
    void prefetch(const double* start, Py_ssize_t offset) noexcept  # into the cache. Any address will do
