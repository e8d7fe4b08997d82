"""Banded linear systems in O(M).

A band is stored by diagonals: band[d][i] is the entry in row i and column i + d, for -lower <= d <= upper. Entries that
fall outside the matrix must be finite, and are ignored.
"""

cdef enum:
    MAX_LOWER = 3
    MAX_UPPER = 4
    ROW = MAX_UPPER + 2  # an eliminated row: its entries right of the diagonal, and two right-hand sides


cdef struct Band:
    Py_ssize_t size
    double* main  # the main diagonal; diagonal d starts d * size further on


cdef inline double* diagonal(Band band, Py_ssize_t offset) noexcept nogil:
    return band.main + offset * band.size


cdef inline double narrow_row_times(Band band, const double* x, Py_ssize_t i) noexcept nogil:
    """Row i of a band with 2 lower and 3 upper diagonals, times an x that is zero beyond its ends."""
    cdef double total = 0
    cdef int d
    for d in range(-2, 4):
        total += diagonal(band, d)[i] * x[i + d]
    return total


cdef inline void eliminate(
    Band band, int lower, int upper, const double* first, const double* second, double* rows
) noexcept nogil:
    """Gaussian elimination to a unit upper triangle. The last few rows stay in registers, as each needs the last."""
    cdef double recent[MAX_LOWER][ROW]  # recent[p] is row i - 1 - p
    cdef double row[MAX_LOWER + 1 + MAX_UPPER]
    cdef double a, b, factor
    cdef Py_ssize_t i
    cdef int p, q
    for p in range(lower):
        for q in range(upper + 2):
            recent[p][q] = 0
    for i in range(band.size):
        for q in range(lower + 1 + upper):
            row[q] = diagonal(band, q - lower)[i]
        a, b = first[i], second[i]
        for p in range(lower):
            factor = row[p]
            for q in range(upper):
                row[p + 1 + q] -= factor * recent[lower - 1 - p][q]
            a -= factor * recent[lower - 1 - p][upper]
            b -= factor * recent[lower - 1 - p][upper + 1]
        for p in range(lower - 1):
            for q in range(upper + 2):
                recent[lower - 1 - p][q] = recent[lower - 2 - p][q]
        factor = 1 / row[lower]
        for q in range(upper):
            recent[0][q] = factor * row[lower + 1 + q]
        recent[0][upper], recent[0][upper + 1] = factor * a, factor * b
        for q in range(upper + 2):
            rows[ROW * i + q] = recent[0][q]


cdef inline void substitute(
    Py_ssize_t size, int upper, const double* rows, double* first, double* second
) noexcept nogil:
    cdef double later[MAX_UPPER][2]  # later[q] is the solution at i + 1 + q
    cdef double a, b
    cdef Py_ssize_t i
    cdef int q
    for q in range(upper):
        later[q][0] = later[q][1] = 0
    for i in range(size - 1, -1, -1):
        a, b = rows[ROW * i + upper], rows[ROW * i + upper + 1]
        for q in range(upper - 1, -1, -1):
            a -= rows[ROW * i + q] * later[q][0]
            b -= rows[ROW * i + q] * later[q][1]
        for q in range(upper - 1, 0, -1):
            later[q][0], later[q][1] = later[q - 1][0], later[q - 1][1]
        later[0][0] = first[i] = a
        later[0][1] = second[i] = b


cdef inline void solve_narrow(Band band, double* first, double* second, double* scratch) noexcept nogil:
    """Solve for two right-hand sides in place, with 2 lower and 3 upper diagonals. `scratch` holds ROW * size.

    There is no pivoting: this is for discretised transport operators, which do not need it.
    """
    eliminate(band, 2, 3, first, second, scratch)
    substitute(band.size, 3, scratch, first, second)


cdef inline void solve_wide(Band band, double* first, double* second, double* scratch) noexcept nogil:
    """The same with 3 lower and 4 upper diagonals."""
    eliminate(band, 3, 4, first, second, scratch)
    substitute(band.size, 4, scratch, first, second)
