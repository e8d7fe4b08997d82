"""Banded linear systems in O(M), with `reach` diagonals above the main one and one fewer below.

A band is stored in blocks of NODES rows, which hold one Pack for each diagonal. Entries that fall outside the matrix
must be finite, and are ignored.

Elimination waits on one division a row. So it runs from the top and the bottom at once, as the two sides of a Pair,
and they meet in the middle (a twisted factorisation). There is no pivoting: transport operators do not need it.
"""

from numerics.lanes cimport NODES, Pair, Real, minus_product, pair, pair_inverse, pair_product, real, side_of
from numerics.packs cimport Pack

cdef enum:
    NARROW = 3  # the two values of `reach`
    WIDE = 4
    ROW = WIDE + 2  # an eliminated row: two right-hand sides, then its entries toward the middle


cdef struct Sides:
    Pack* first
    Pack* second


cdef inline Pack* block(const Pack* band, int reach, Py_ssize_t i) noexcept nogil:
    """Element d of the result is diagonal d, for the rows of pack i."""
    return <Pack*>band + 2 * reach * i + reach - 1


cdef inline Real* entry(const Pack* band, int reach, size_t row, int offset) noexcept nogil:
    return <Real*>(block(band, reach, row // <size_t>NODES) + offset) + row % <size_t>NODES


cdef inline Pair both_ends(const Pack* x, Py_ssize_t size, Py_ssize_t i) noexcept nogil:
    return pair((<const Real*>x)[i], (<const Real*>x)[size - 1 - i])


cdef inline void eliminate(const Pack* band, int reach, Py_ssize_t size, Sides given, Pair* rows) noexcept nogil:
    """To a unit triangle on either side. The `reach` rows before rows[0] must be zero.

    Each pivot comes from the last row as it was before its division, which shortens the wait by one product.
    """
    cdef Pair entries[2 * WIDE + 1]
    cdef Pair* row = entries + reach
    cdef Pair zero = pair(real(0), real(0))
    cdef Pair first, second, pivot, scale = zero, undivided = zero
    cdef const Pair* earlier
    cdef Py_ssize_t i
    cdef int d, q
    for i in range(size // 2):
        for d in range(-reach, reach + 1):
            row[d] = pair(
                entry(band, reach, i, d)[0] if d > -reach else real(0),
                entry(band, reach, size - 1 - i, -d)[0] if d < reach else real(0),
            )
        first, second = both_ends(given.first, size, i), both_ends(given.second, size, i)
        for d in range(-reach, 0):
            earlier, pivot = rows + (i + d) * ROW, row[0]
            first, second = minus_product(first, row[d], earlier[0]), minus_product(second, row[d], earlier[1])
            for q in range(reach):
                row[d + 1 + q] = minus_product(row[d + 1 + q], row[d], earlier[2 + q])
        scale, undivided = pair_inverse(minus_product(pivot, pair_product(row[-1], undivided), scale)), row[1]
        rows[i * ROW], rows[i * ROW + 1] = pair_product(scale, first), pair_product(scale, second)
        for q in range(reach):
            rows[i * ROW + 2 + q] = pair_product(scale, row[1 + q])


cdef inline void join(const Pair* last_rows, int reach, Real matrix[2 * WIDE][2 * WIDE + 2]) noexcept nogil:
    """The last `reach` rows of the two sides, as one dense system with its right-hand sides in the last columns."""
    cdef int n = 2 * reach, r, q
    for r in range(n):
        for q in range(n):
            matrix[r][q] = real(r == q)
    for r in range(reach):
        for q in range(reach):
            matrix[r][r + 1 + q] = side_of(last_rows[r * ROW + 2 + q], 0)
            matrix[n - 1 - r][n - 2 - r - q] = side_of(last_rows[r * ROW + 2 + q], 1)
        for q in range(2):
            matrix[r][n + q] = side_of(last_rows[r * ROW + q], 0)
            matrix[n - 1 - r][n + q] = side_of(last_rows[r * ROW + q], 1)


cdef inline void solve_joint(int reach, Real matrix[2 * WIDE][2 * WIDE + 2]) noexcept nogil:
    """In place. Its upper half is a unit triangle already."""
    cdef int n = 2 * reach, k, r, q
    cdef Real scale
    for r in range(reach, n):
        for k in range(r - reach, r):
            for q in range(k + 1, n + 2):
                matrix[r][q] -= matrix[r][k] * matrix[k][q]
        scale = 1 / matrix[r][r]
        for q in range(r + 1, n + 2):
            matrix[r][q] *= scale
    for r in range(n - 2, -1, -1):
        for k in range(min(n - 1, r + reach), r, -1):
            for q in range(n, n + 2):
                matrix[r][q] -= matrix[r][k] * matrix[k][q]


cdef inline void substitute(
    const Pair* rows, int reach, Py_ssize_t size, Real joint[2 * WIDE][2 * WIDE + 2], Sides solved
) noexcept nogil:
    """From the middle outward."""
    cdef Pair inner[2][WIDE]  # of each solution, from the nearest node on
    cdef Pair x
    cdef Real* out
    cdef Py_ssize_t i
    cdef int s, q
    for s in range(2):
        for q in range(reach):
            inner[s][q] = pair(joint[reach + q][2 * reach + s], joint[reach - 1 - q][2 * reach + s])
    for i in range(size // 2 - 1, -1, -1):
        for s in range(2):
            x = rows[i * ROW + s]
            for q in range(reach - 1, -1, -1):
                x = minus_product(x, rows[i * ROW + 2 + q], inner[s][q])
                inner[s][q] = inner[s][q - 1] if q else x
            out = <Real*>(solved.second if s else solved.first)
            out[i], out[size - 1 - i] = side_of(x, 0), side_of(x, 1)


cdef inline Py_ssize_t scratch_size(Py_ssize_t size) noexcept nogil:
    """In Reals."""
    return (size + 2 * WIDE) * ROW


cdef inline void solve_band(
    const Pack* band, int reach, Py_ssize_t size, Sides given, Sides solved, Pair* scratch
) noexcept nogil:
    """Solve for two right-hand sides, which `solved` may replace. The size is even, and `scratch` starts as zeros."""
    cdef Real joint[2 * WIDE][2 * WIDE + 2]
    cdef Pair* rows = scratch + <int>WIDE * ROW
    eliminate(band, reach, size, given, rows)
    join(rows + (size // 2 - reach) * ROW, reach, joint)
    solve_joint(reach, joint)
    substitute(rows, reach, size, joint, solved)
