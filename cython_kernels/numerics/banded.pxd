"""Banded linear systems in O(M), with `reach` diagonals above the main one and one fewer below.

A band is stored in blocks of NODES rows, which hold one Pack for each diagonal. Entries that fall outside the matrix
must be finite, and are ignored.

Elimination waits on one division a row. So it runs from the top and the bottom at once, as the two sides of a Pair,
and they meet in the middle (a twisted factorisation). There is no pivoting: transport operators do not need it.
"""

from numerics.lanes cimport LANES, NODES, Pair, Real, minus_product, pair, pair_inverse, pair_product, real, side_of
from numerics.packs cimport Pack

cdef enum:
    NARROW = 3  # the two values of `reach`
    WIDE = 4
    ROW = WIDE + 2  # an eliminated row: two right-hand sides, then its entries toward the middle

# It sets block i, and may finish the right-hand sides there. It is called once for each.
ctypedef void (*Assembler)(void* context, Py_ssize_t i, Pack* row) noexcept nogil


cdef struct Sides:
    Pack* first
    Pack* second


cdef struct System:
    Py_ssize_t size
    void* context  # of the Assembler
    Pack* band  # room for all the blocks
    Sides given


cdef inline Pack* block(const Pack* band, int reach, Py_ssize_t i) noexcept nogil:
    """Element d of the result is diagonal d, for the rows of pack i."""
    return <Pack*>band + 2 * reach * i + reach - 1


cdef inline Real* main_entry(const Pack* band, int reach, size_t row) noexcept nogil:
    return <Real*>block(band, reach, row // <size_t>NODES) + row % <size_t>NODES


cdef struct Front:
    # Where the elimination stands, at the top and at the bottom
    const Real* entries[2]  # on the main diagonal
    const Real* first[2]
    const Real* second[2]
    Pair scale  # the last row's: one over its pivot,
    Pair undivided  # and its next entry before the division


cdef inline void eliminate_row(Front* front, int reach, int k, Pair* out) noexcept nogil:
    """The row k in from the front. Its pivot comes from the undivided row, which shortens the wait by one product."""
    cdef Pair entries[2 * WIDE + 1]
    cdef Pair* row = entries + reach
    cdef Pair first = pair(front.first[0][k], front.first[1][-k])
    cdef Pair second = pair(front.second[0][k], front.second[1][-k]), pivot
    cdef const Pair* earlier
    cdef int d, q
    for d in range(-reach, reach + 1):
        row[d] = pair(
            front.entries[0][k + d * NODES] if d > -reach else real(0),
            front.entries[1][-k - d * NODES] if d < reach else real(0),
        )
    for d in range(-reach, 0):
        earlier, pivot = out + d * ROW, row[0]
        first, second = minus_product(first, row[d], earlier[0]), minus_product(second, row[d], earlier[1])
        for q in range(reach):
            row[d + 1 + q] = minus_product(row[d + 1 + q], row[d], earlier[2 + q])
    front.scale = pair_inverse(minus_product(pivot, pair_product(row[-1], front.undivided), front.scale))
    front.undivided = row[1]
    out[0], out[1] = pair_product(front.scale, first), pair_product(front.scale, second)
    for q in range(reach):
        out[2 + q] = pair_product(front.scale, row[1 + q])


cdef inline void eliminate(Assembler assemble, System system, int reach, Pair* rows) noexcept nogil:
    """To a unit triangle on either side. The `reach` rows before rows[0] must be zero.

    The band of a batch would overflow the fastest cache, so there each row is assembled as it is needed.
    """
    cdef Front front
    cdef Py_ssize_t i, top, bottom
    cdef int k, together = min(<int>NODES, 4)  # rows that always lie in one block
    front.scale = front.undivided = pair(real(0), real(0))
    for i in range(system.size // NODES if LANES == 1 else 0):
        assemble(system.context, i, block(system.band, reach, i))
    for i in range(system.size // (2 * together)):
        top, bottom = i * together, system.size - 1 - i * together
        if LANES == 1:
            front.entries[:] = [main_entry(system.band, reach, top), main_entry(system.band, reach, bottom)]
        else:
            front.entries[:] = [main_entry(system.band, reach, 0), main_entry(system.band, reach, 1)]
            assemble(system.context, top, <Pack*>front.entries[0])
            assemble(system.context, bottom, <Pack*>front.entries[1])
        front.first[:] = [<Real*>system.given.first + top, <Real*>system.given.first + bottom]
        front.second[:] = [<Real*>system.given.second + top, <Real*>system.given.second + bottom]
        for k in range(together):
            eliminate_row(&front, reach, k, rows + (top + k) * ROW)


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


cdef inline void solve_band(Assembler assemble, System system, int reach, Sides solved, Pair* scratch) noexcept nogil:
    """`solved` may be anything that assembly reads. The size is a multiple of 8, and `scratch` starts as zeros."""
    cdef Real joint[2 * WIDE][2 * WIDE + 2]
    cdef Pair* rows = scratch + <int>WIDE * ROW
    eliminate(assemble, system, reach, rows)
    join(rows + (system.size // 2 - reach) * ROW, reach, joint)
    solve_joint(reach, joint)
    substitute(rows, reach, system.size, joint, solved)
