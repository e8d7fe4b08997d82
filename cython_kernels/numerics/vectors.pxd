"""Loops over whole vectors, written so that the compiler turns them into vector instructions."""

from libc.stdint cimport uint64_t


cdef union Bits:
    double value
    uint64_t pattern


cdef inline double branchless_exp(double x) noexcept nogil:
    """exp(x) to 3e-13 for |x| < 700. The C library's exp does not vectorise."""
    cdef double rounder = 6755399441055744.0  # 1.5 * 2^52: adding it leaves the nearest integer in the low bits
    cdef Bits power
    power.value = x * 1.4426950408889634 + rounder
    cdef double r = x - (power.value - rounder) * 0.6931471805599453
    cdef double r2 = r * r
    cdef double even = 1 + r2 * (1. / 2 + r2 * (1. / 24 + r2 * (1. / 720 + r2 * (1. / 40320 + r2 * (1. / 3628800)))))
    cdef double odd = 1 + r2 * (1. / 6 + r2 * (1. / 120 + r2 * (1. / 5040 + r2 * (1. / 362880))))
    power.pattern = (power.pattern + 1023) << 52
    return (even + r * odd) * power.value


cdef inline void fill(double* out, double value, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        out[i] = value


cdef inline void add_scaled(double* out, double scale, const double* x, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        out[i] += scale * x[i]


cdef extern from *:
    # In C, because only a pragma tells the compiler that it may reorder these three sums.
    """
    static inline void weighted_sums(const double *weight, const double *x, const double *y, Py_ssize_t n, double *out)
    {
        double total = 0, x_total = 0, y_total = 0;
        #pragma omp simd reduction(+: total, x_total, y_total)
        for (Py_ssize_t i = 0; i < n; i++) {
            total += weight[i];
            x_total += weight[i] * x[i];
            y_total += weight[i] * y[i];
        }
        out[0] = total, out[1] = x_total, out[2] = y_total;
    }
    """
    void weighted_sums(const double* weight, const double* x, const double* y, Py_ssize_t n, double* out) noexcept nogil
