"""Spline coefficients for Python."""

import numpy as np

from buffers cimport values
from numerics.spline_fit cimport fit_spline


def coefficients(x, y):
    """Those of scipy.interpolate.CubicSpline(x, y), for contiguous arrays with x rising."""
    cdef Py_ssize_t pieces = len(x) - 1
    if pieces < 3 or len(y) != len(x):
        raise ValueError("a spline needs one value for each of at least four knots")
    result = np.empty((4, pieces))
    fit_spline(pieces, values(x, pieces + 1), values(y, pieces + 1), values(result, 4 * pieces))
    return result
