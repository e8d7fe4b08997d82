"""Spline coefficients for Python."""

import numpy as np

from numerics.spline_fit cimport fit_spline


def coefficients(const double[::1] x, const double[::1] y):
    """Those of scipy.interpolate.CubicSpline(x, y), for rising x."""
    if x.shape[0] < 4 or y.shape[0] != x.shape[0]:
        raise ValueError("a spline needs one value for each of at least four knots")
    result = np.empty((4, x.shape[0] - 1))
    cdef double[:, ::1] out = result
    fit_spline(x.shape[0] - 1, &x[0], &y[0], &out[0, 0])
    return result
