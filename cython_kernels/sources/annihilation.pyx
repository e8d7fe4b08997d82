"""Annihilation of dark matter, with the power p_ann (rho_dm c^2)^2."""

from sources.interface cimport Gas, Rates, exported


cdef int annihilate(const Gas* gas, const double* _, const double* given, Rates* rates, void* data) noexcept nogil:
    cdef double p_ann_c4 = given[0]
    rates.power = p_ann_c4 * gas.rho_dm * gas.rho_dm
    return 0


FUNCTIONS = {"annihilation": exported(annihilate)}
