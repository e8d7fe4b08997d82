"""Decay of a share of the dark matter, with the power fraction rate rho_dm c^2 exp(-rate t)."""

from libc.math cimport exp

from sources.interface cimport Gas, Rates, exported


cdef int decay(const Gas* gas, const double* _, const double* given, Rates* rates, void* data) noexcept nogil:
    cdef double fraction_c2 = given[0], rate = given[1]
    if rate * gas.t < 500:
        rates.power = fraction_c2 * gas.rho_dm * (rate * exp(-rate * gas.t))
    return 0


FUNCTIONS = {"decay": exported(decay)}
