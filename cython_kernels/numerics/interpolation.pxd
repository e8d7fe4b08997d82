"""Local interpolation in tables."""

from libc.math cimport copysign, fabs

from numerics.lanes cimport LANES, Real, from_lane, lanes, real, where
from numerics.packs cimport prefetch

cdef enum:
    STENCIL_POINTS = 6


cdef struct Place:
    const double* nodes  # rising
    Py_ssize_t node  # the last one that is not beyond x
    double x
    bint on_node


cdef struct Stencil:
    Py_ssize_t first
    int points
    double weight[STENCIL_POINTS]


cdef struct Table:
    const double* rows
    Py_ssize_t width
    double* scratch  # one row


cdef inline Py_ssize_t walk_to(const double* nodes, Py_ssize_t last, Py_ssize_t node, double x) noexcept nogil:
    """The last of nodes[0..last] that is not beyond x, or else 0. The search starts at `node`."""
    while node < last and nodes[node + 1] <= x:
        node += 1
    while node > 0 and nodes[node] > x:
        node -= 1
    return node


cdef inline Stencil stencil_at(const Place* place, Py_ssize_t start, Py_ssize_t rows) noexcept nogil:
    """Lagrange's weights for a table whose rows belong to the nodes from `start` on. Its last row holds beyond it."""
    cdef Stencil stencil
    cdef Py_ssize_t row = place.node - start
    cdef double numerator, denominator
    cdef int p, q
    if place.on_node or row >= rows:
        stencil.first, stencil.points = min(row, rows - 1), 1
        return stencil
    stencil.first, stencil.points = max(0, min(row + 1 - STENCIL_POINTS // 2, rows - STENCIL_POINTS)), STENCIL_POINTS
    cdef const double* nodes = place.nodes + start + stencil.first
    for p in range(STENCIL_POINTS):
        numerator = denominator = 1
        for q in range(STENCIL_POINTS):
            if q != p:
                numerator *= place.x - nodes[q]
                denominator *= nodes[p] - nodes[q]
        stencil.weight[p] = numerator / denominator
    return stencil


cdef inline const double* row_at(const Table* table, const Stencil* stencil) noexcept nogil:
    """Valid until the table is next interpolated."""
    cdef double value
    cdef Py_ssize_t i, p
    if table.width == 0:
        return NULL
    cdef const double* first = table.rows + stencil.first * table.width
    if stencil.points == 1:
        return first
    for i in range(table.width):
        value = 0
        for p in range(STENCIL_POINTS):
            value += stencil.weight[p] * first[p * table.width + i]
        table.scratch[i] = value
    return table.scratch


cdef inline void prefetch_after(const Table* table, const double* row) noexcept nogil:
    """The next row but one. A host has emptied the cache since the last solve."""
    cdef Py_ssize_t i
    for i in range(0, table.width, 8):
        prefetch(row, 2 * table.width + i)


cdef inline Py_ssize_t cell_of(Py_ssize_t points, double t) noexcept nogil:
    """Of a fractional index. It is -1 or points - 1 beyond the ends."""
    return (<Py_ssize_t>t if t < points - 1 else points - 1) if t >= 0 else -1


cdef inline Py_ssize_t cubic_weights(Py_ssize_t points, Py_ssize_t cell, Real t, Real[4] weights) noexcept nogil:
    """For four values in a row, the index of whose first is returned. Beyond the ends they give a straight line."""
    cdef Py_ssize_t first = max(0, min(points - 4, cell - 1))
    t -= <double>first
    if cell < 0:
        weights[:4] = [1 - t, t, real(0), real(0)]
    elif cell == points - 1:
        weights[:4] = [real(0), real(0), 3 - t, t - 2]
    else:
        weights[0], weights[1] = (-1. / 6) * (t - 1) * ((t - 2) * (t - 3)), 0.5 * t * ((t - 2) * (t - 3))
        weights[2], weights[3] = -0.5 * (t - 3) * (t * (t - 1)), (1. / 6) * (t - 2) * (t * (t - 1))
    return first


cdef inline void even_cubics(const double* rows, Py_ssize_t count, Py_ssize_t points, Real t, Real* out) noexcept nogil:
    """Interpolate each of rows[count, points] at the fractional index t. The lanes are mostly in one cell."""
    cdef Real weights[4]
    cdef Real value
    cdef const double* y
    cdef Py_ssize_t r, k, cell, last_cell = -2
    for k in range(LANES):
        cell = cell_of(points, lanes(&t)[k])
        if cell == last_cell:
            continue
        last_cell, y = cell, rows + cubic_weights(points, cell, t, weights)
        for r in range(count):
            value = (weights[0] * y[0] + weights[1] * y[1]) + (weights[2] * y[2] + weights[3] * y[3])
            out[r] = where(from_lane(k), value, out[r]) if k else value
            y += points


cdef inline Real even_cubic(const double* values, Py_ssize_t points, Real t) noexcept nogil:
    cdef Real result
    even_cubics(values, 1, points, t, &result)
    return result


cdef inline double limited_slope(const double* x, const double* y, Py_ssize_t last, Py_ssize_t i) noexcept nogil:
    """That of the parabola through three samples, held down beside a jump (Hyman 1983)."""
    cdef Py_ssize_t middle = max(1, min(last - 1, i))
    cdef double before = (y[middle] - y[middle - 1]) / (x[middle] - x[middle - 1])
    cdef double after = (y[middle + 1] - y[middle]) / (x[middle + 1] - x[middle])
    cdef double slope = (
        before + (after - before) * (2 * x[i] - x[middle - 1] - x[middle]) / (x[middle + 1] - x[middle - 1])
    )
    return copysign(min(fabs(slope), 3 * fabs(before), 3 * fabs(after)), slope)


cdef struct Sloped:
    double value
    double slope


cdef inline Sloped hermite(const double* x, const double* y, Py_ssize_t last, Py_ssize_t i, double at) noexcept nogil:
    """A curve with a continuous slope that does not ring, between samples i and i + 1 of x[0..last]."""
    cdef double width = x[i + 1] - x[i], t = (at - x[i]) / width, secant = (y[i + 1] - y[i]) / width
    cdef double left = limited_slope(x, y, last, i), right = limited_slope(x, y, last, i + 1)
    cdef double square = 3 * secant - 2 * left - right, cube = left + right - 2 * secant
    return Sloped(y[i] + width * t * (left + t * (square + t * cube)), left + t * (2 * square + 3 * t * cube))


cdef struct Bracket:
    Py_ssize_t low
    double share  # of the node above it


cdef inline Bracket bracket(const double* nodes, Py_ssize_t size, double x) noexcept nogil:
    """For linear interpolation on two or more rising nodes, with the edge values held beyond them."""
    cdef Py_ssize_t low = 0, high = size - 1, middle
    while high - low > 1:
        middle = (low + high) >> 1
        if x < nodes[middle]:
            high = middle
        else:
            low = middle
    return Bracket(low, max(0.0, min(1.0, (x - nodes[low]) / (nodes[high] - nodes[low]))))


cdef inline Bracket bracket_near(const double* nodes, Py_ssize_t size, Py_ssize_t guess, double x) noexcept nogil:
    """The same, and faster if x is near this node."""
    cdef Py_ssize_t low = walk_to(nodes, size - 2, guess, x)
    return Bracket(low, max(0.0, min(1.0, (x - nodes[low]) / (nodes[low + 1] - nodes[low]))))


cdef inline double linear(const double* nodes, const double* y, Py_ssize_t size, double x) noexcept nogil:
    cdef Bracket b = bracket(nodes, size, x)
    return y[b.low] + b.share * (y[b.low + 1] - y[b.low])
