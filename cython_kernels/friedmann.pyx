"""The Friedmann equation. cosmorec_plugin/_models/expansion.py gives it the densities."""

from libc.math cimport INFINITY, exp, log

import numpy as np

from buffers cimport room, values
from numerics.packs cimport WIDTH, Pack, pack_sum, plain_exp, root, spread

cdef enum:
    MOMENTA = 16


cdef struct Universe:
    # Each density is its part of H^2 today
    double radiation  # that has no mass
    double neutrino  # the one that has, if it were massless too
    double mass  # its mass, over its temperature today
    double matter
    double curvature
    double dark_energy
    double w
    double wa
    const Pack* squares  # [MOMENTA]: the nodes of a quadrature in (momentum/temperature)^2,
    const Pack* weights  # and its weights, which give 1 for no mass


cdef Universe universe_of(given) except *:
    cdef Universe it
    cdef double today
    it.radiation, it.neutrino, it.mass, it.matter, it.curvature, today, it.w, it.wa, quadrature = given
    it.squares = <const Pack*>values(quadrature, 2 * MOMENTA)
    it.weights = it.squares + <int>MOMENTA // WIDTH
    it.dark_energy = today - it.curvature - it.matter - radiation_at(&it, 1)
    return it


cdef inline double radiation_at(const Universe* it, double scale_factor) noexcept nogil:
    """Times a^4."""
    cdef double mass = it.mass * scale_factor
    cdef Pack energy = spread(0)
    cdef int k
    for k in range(<int>MOMENTA // WIDTH if it.neutrino else 0):
        energy += it.weights[k] * root(it.squares[k] + mass * mass)
    return it.radiation + it.neutrino * pack_sum(energy)


cdef inline double squared_rate_at(const Universe* it, double one_plus_z) noexcept nogil:
    cdef double a = 1 / one_plus_z, dilution = 1
    if it.w != -1 or it.wa != 0:
        dilution = exp(3 * (1 + it.w + it.wa) * log(one_plus_z) - 3 * it.wa * (1 - a))
    cdef double others = (radiation_at(it, a) * one_plus_z + it.matter) * one_plus_z + it.curvature
    return others * one_plus_z * one_plus_z + it.dark_energy * dilution


def radiation_today(given):
    cdef Universe it = universe_of(given)
    return radiation_at(&it, 1)


def squared_rate(given, z):
    """H^2 at a contiguous array of z."""
    cdef Universe it = universe_of(given)
    cdef Py_ssize_t i, size = z.size
    result = np.empty(z.shape)
    cdef const double* redshift = values(z, size)
    cdef double* out = room(result, size)
    for i in range(size):
        out[i] = squared_rate_at(&it, 1 + redshift[i])
    return result


def log_rate(given, log_a):
    """ln H at a contiguous array of ln a, held at today's value beyond 0. None unless H^2 is positive and finite."""
    cdef Universe it = universe_of(given)
    cdef Py_ssize_t i, size = len(log_a)
    result = np.empty(size)
    cdef const double* times = values(log_a, size)
    cdef double* out = room(result, size)
    for i in range(size):
        out[i] = squared_rate_at(&it, plain_exp(-min(times[i], 0.0)))
    for i in range(size):
        if not 0 < out[i] < INFINITY:
            return None
        out[i] = 0.5 * log(out[i])
    return result
