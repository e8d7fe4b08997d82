"""The curves of the built-in models, without the cost of SciPy's checks."""

import numpy as np

from buffers cimport fitted_cubic, room, values
from numerics.piecewise cimport Cubic, antiderivative, cubic_slope, cubic_value, find_piece_near


def inside_knots(knots, fitted, x):
    """The values and slopes of a piecewise cubic, at a contiguous array x. Both are zero outside its knots."""
    cdef Py_ssize_t i, piece = 0, pieces = len(knots) - 1, size = x.size
    cdef Cubic spline = Cubic(pieces, values(knots, pieces + 1), room(fitted, 4 * pieces))
    found, slopes = np.zeros(x.shape), np.zeros(x.shape)
    cdef const double* given = values(x, size)
    cdef double* value = room(found, size)
    cdef double* slope = room(slopes, size)
    for i in range(size):
        if spline.knots[0] < given[i] < spline.knots[pieces]:
            piece = find_piece_near(&spline, piece, given[i])
            value[i], slope[i] = cubic_value(&spline, piece, given[i]), cubic_slope(&spline, piece, given[i])
    return found, slopes


def running_integral(knots, y):
    """Of the spline through the points, from the first knot to each."""
    cdef Py_ssize_t i, pieces = len(knots) - 1
    fitted, result = np.empty((4, pieces)), np.zeros(pieces + 1)
    cdef Cubic spline = fitted_cubic(knots, y, fitted)
    cdef double* out = room(result, pieces + 1)
    for i in range(pieces):
        out[i + 1] = out[i] + antiderivative(&spline, i, spline.knots[i + 1])
    return result
