"""Spline coefficients for Python."""

import numpy as np

from buffers cimport fitted_cubic


def coefficients(x, y):
    """Those of scipy.interpolate.CubicSpline(x, y), for contiguous arrays with x rising."""
    result = np.empty((4, len(x) - 1))
    fitted_cubic(x, y, result)
    return result
