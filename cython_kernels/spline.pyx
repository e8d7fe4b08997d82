"""Splines for Python, without the cost of SciPy's checks."""

from libc.math cimport exp, fabs, log

import numpy as np

from buffers cimport fitted_cubic, room, values
from numerics.packs cimport plain_exp
from numerics.piecewise cimport (
    Cubic,
    antiderivative,
    cubic_curvature,
    cubic_slope,
    cubic_value,
    find_piece,
    find_piece_near,
)


def shifted_knots(knots, double shift):
    """knots + shift, as far as the first that is not negative."""
    cdef Py_ssize_t i, size = len(knots)
    cdef const double* given = values(knots, size)
    for i in range(size):
        if given[i] + shift >= 0:
            size = i + 1
            break
    result = np.empty(size)
    cdef double* out = room(result, size)
    for i in range(size):
        out[i] = given[i] + shift
    return result


def coefficients(x, y):
    """Those of scipy.interpolate.CubicSpline(x, y), for a contiguous, rising x."""
    result = np.empty((4, len(x) - 1))
    fitted_cubic(x, y, result)
    return result


cdef inline Cubic cubic_of(knots, fitted) except *:
    cdef Py_ssize_t pieces = len(knots) - 1
    return Cubic(pieces, values(knots, pieces + 1), room(fitted, 4 * pieces))


cdef inline double follow(const Cubic* spline, Py_ssize_t* piece, double x) noexcept nogil:
    """The search starts at the last piece. Before the first knot, the first value holds."""
    x = max(x, spline.knots[0])
    piece[0] = find_piece_near(spline, piece[0], x)
    return cubic_value(spline, piece[0], x)


def evaluate(knots, fitted, x):
    """At a contiguous array x."""
    cdef Cubic spline = cubic_of(knots, fitted)
    cdef Py_ssize_t i, piece = 0, size = x.size
    result = np.empty(x.shape)
    cdef const double* given = values(x, size)
    cdef double* out = room(result, size)
    for i in range(size):
        out[i] = follow(&spline, &piece, given[i])
    return result


def at_redshift(knots, fitted, z, double scale, bint redshifts):
    """scale exp(spline at ln a), times 1 + z if it `redshifts`. z >= 0 is a float or a contiguous array."""
    cdef Cubic spline = cubic_of(knots, fitted)
    cdef Py_ssize_t i, piece = 0, size = 1
    cdef double number, result = 0
    cdef const double* given = &number
    cdef double* out = &result
    results = None
    if isinstance(z, float):
        number = z
    else:
        results, size = np.empty(z.shape), z.size
        given, out = values(z, size), room(results, size)
    for i in range(size):
        out[i] = -log(1 + given[i])
    for i in range(size):
        out[i] = follow(&spline, &piece, out[i])
    for i in range(size):
        out[i] = exp(out[i]) * scale * (1 + given[i] * redshifts)
    return np.float64(result) if results is None else results[()]


cdef inline void integrate_cells(
    const Cubic* spline, Py_ssize_t cells, const double* edges, double* out
) noexcept nogil:
    cdef Py_ssize_t i, piece = find_piece(spline, edges[0])
    cdef double reached = antiderivative(spline, piece, edges[0])
    for i in range(cells):
        out[i] = -reached
        while piece < spline.pieces - 1 and spline.knots[piece + 1] < edges[i + 1]:
            out[i] += antiderivative(spline, piece, spline.knots[piece + 1])
            piece += 1
        reached = antiderivative(spline, piece, edges[i + 1])
        out[i] += reached


def integrals(knots, rows, edges):
    """[row, cell]: of the spline through each row, between edges that are within the knots and do not fall."""
    cdef Py_ssize_t i, cells = len(edges) - 1
    fitted, result = np.empty((4, len(knots) - 1)), np.empty((len(rows), cells))
    cdef const double* given = values(edges, cells + 1)
    cdef double* out = room(result, len(rows) * cells)
    cdef Cubic spline
    for i in range(len(rows)):
        spline = fitted_cubic(knots, rows[i], fitted)
        integrate_cells(&spline, cells, given, out + i * cells)
    return result


cdef struct Sample:
    double x
    double value
    double slope
    double curvature


cdef inline Sample integrand(const Cubic* spline, Py_ssize_t piece, double power, double x) noexcept nogil:
    cdef double value = plain_exp(min(max(cubic_value(spline, piece, x) + power * x, -700.0), 700.0))
    cdef double growth = cubic_slope(spline, piece, x) + power
    return Sample(x, value, value * growth, value * (growth * growth + cubic_curvature(spline, piece, x)))


cdef inline double area(Sample low, Sample high) noexcept nogil:
    """Under the quintic that matches both samples. So each knot is sampled once."""
    cdef double width = high.x - low.x
    cdef double correction = 0.1 * (low.slope - high.slope) + width * (1. / 120) * (low.curvature + high.curvature)
    return width * (0.5 * (low.value + high.value) + width * correction)


def lower_limit(knots, fitted, double power, double wanted):
    """The x from which the integral of exp(spline + power x) up to 0 is `wanted`. None if the knots end first."""
    cdef Cubic spline = cubic_of(knots, fitted)
    cdef Py_ssize_t piece, last = find_piece(&spline, 0)
    cdef Sample low, high = integrand(&spline, last, power, 0)
    cdef double part, change
    for piece in range(last, -1, -1):
        low = integrand(&spline, piece, power, spline.knots[piece])
        part = area(low, high)
        if part >= wanted:
            break
        wanted, high = wanted - part, low
    else:
        return None
    change = (high.x - low.x) * (1 - wanted / part)
    for _ in range(50):
        low = integrand(&spline, piece, power, min(max(low.x + change, spline.knots[piece]), high.x))
        change = (area(low, high) - wanted) / low.value
        if fabs(change) < 1e-9:
            break
    return low.x + change


def roughest(y):
    """The largest third difference."""
    cdef Py_ssize_t i, size = len(y)
    cdef const double* v = values(y, size)
    cdef double largest = 0
    for i in range(size - 3):
        largest = max(largest, fabs(v[i + 3] - v[i] - 3 * (v[i + 2] - v[i + 1])))
    return largest


def roughest_between(knots, y, double spacing):
    """The same for ln y, sampled at this spacing up to 0, and as it would be on steps from knot to knot."""
    cdef Py_ssize_t i, size = len(y), piece = 0, pieces = len(knots) - 1
    cdef const double* v = values(y, size)
    cdef const double* x = values(knots, max(pieces + 1, 2))
    cdef double rise, samples, largest = 0
    for i in range(size - 3):
        while piece < pieces - 1 and x[piece + 1] < (i + 2.5 - size) * spacing:
            piece += 1
        rise, samples = v[i + 2] / v[i + 1], (x[piece + 1] - x[piece]) * (1 / spacing)
        largest = max(largest, fabs(1 - rise * rise * rise * v[i] / v[i + 3]) * samples * samples * samples)
    return largest
