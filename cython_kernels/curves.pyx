"""The curves of the built-in models, without the cost of SciPy's checks."""

from libc.math cimport exp, fabs, log

import numpy as np

from buffers cimport fitted_cubic, room, values
from numerics.piecewise cimport Cubic, antiderivative, cubic_slope, cubic_value, find_piece_near

cdef enum:
    MOST_ITERATIONS = 12


cdef inline Cubic cubic_of(knots, fitted) except *:
    cdef Py_ssize_t pieces = len(knots) - 1
    return Cubic(pieces, values(knots, pieces + 1), room(fitted, 4 * pieces))


cdef inline bint holds(const Cubic* spline, double x) noexcept nogil:
    return spline.pieces and spline.knots[0] < x < spline.knots[spline.pieces]


def inside_knots(knots, fitted, x):
    """A piecewise cubic at a contiguous array x. It is zero outside its knots."""
    cdef Py_ssize_t i, piece = 0, size = x.size
    cdef Cubic spline = cubic_of(knots, fitted)
    result = np.zeros(x.shape)
    cdef const double* given = values(x, size)
    cdef double* out = room(result, size)
    for i in range(size):
        if holds(&spline, given[i]):
            piece = find_piece_near(&spline, piece, given[i])
            out[i] = cubic_value(&spline, piece, given[i])
    return result


cdef struct Drift:
    # A constant is exp(today) a^-power (1 + change(z)). The last factor must lie between `low` and `high`
    double today
    double power
    double low
    double high
    Cubic change
    Py_ssize_t piece
    # At one moment
    double logarithm
    double slope


cdef inline Drift drift_of(given) except *:
    today, power, low, high, change = given
    cdef Cubic spline = Cubic(0, NULL, NULL) if change is None else cubic_of(change.knots, change.cubics)
    return Drift(today, power, low, high, spline, 0, 0, 0)


cdef inline bint move_to(Drift* drift, double log_a) noexcept nogil:
    """False outside the range."""
    cdef double factor, z = exp(-log_a) - 1 if drift.change.pieces else 0
    drift.logarithm, drift.slope = drift.today - drift.power * log_a, -drift.power
    if not holds(&drift.change, z):
        return True
    drift.piece = find_piece_near(&drift.change, drift.piece, z)
    factor = 1 + cubic_value(&drift.change, drift.piece, z)
    drift.logarithm += log(factor)
    drift.slope -= (1 + z) * cubic_slope(&drift.change, drift.piece, z) / factor
    return drift.low <= factor <= drift.high


cdef inline bint find_moment(Drift* alpha, Drift* me, double wanted, double* log_a) noexcept nogil:
    """By Newton's method, from `log_a`."""
    cdef double error, speed
    for _ in range(MOST_ITERATIONS):
        if not (move_to(alpha, log_a[0]) and move_to(me, log_a[0])):
            return False
        error, speed = log_a[0] + 2 * alpha.logarithm + me.logarithm - wanted, 1 + 2 * alpha.slope + me.slope
        if speed < 0.5 or fabs(error) < 1e-13:
            return speed >= 0.5
        log_a[0] -= error / speed
    return False


def at_rescaled_times(wanted, of_alpha, of_me):
    """See cosmorec_plugin/_models/varying_constants.py."""
    cdef Drift alpha = drift_of(of_alpha), me = drift_of(of_me)
    cdef Py_ssize_t i, size = len(wanted)
    result = np.empty((4, size))
    cdef const double* given = values(wanted, size)
    cdef double* out = room(result, 4 * size)
    cdef double log_a = given[0]
    for i in range(size):
        log_a += (given[i] - given[max(i - 1, 0)]) / (1 + 2 * alpha.slope + me.slope)
        if not find_moment(&alpha, &me, given[i], &log_a):
            return None
        out[i], out[size + i], out[2 * size + i] = log_a, alpha.logarithm, me.logarithm
        out[3 * size + i] = 2 * alpha.slope + me.slope
    return result


def running_integral(knots, y):
    """Of the spline through the points, from the first knot to each."""
    cdef Py_ssize_t i, pieces = len(knots) - 1
    fitted, result = np.empty((4, pieces)), np.zeros(pieces + 1)
    cdef Cubic spline = fitted_cubic(knots, y, fitted)
    cdef double* out = room(result, pieces + 1)
    for i in range(pieces):
        out[i + 1] = out[i] + antiderivative(&spline, i, spline.knots[i + 1])
    return result
