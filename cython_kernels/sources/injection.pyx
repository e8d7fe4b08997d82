"""Calls a cosmology's `injection`, a Python function of (z, x_e, T_e). `data` is as in python_function.pyx."""

import numpy as np

from sources.interface cimport Gas, Rates, exported


cdef bint read_powers(given, Rates* rates) except -1:
    """False unless it is one power, or those of three or four channels."""
    if isinstance(given, str):
        return False
    if isinstance(given, float) or (not isinstance(given, (tuple, list)) and np.ndim(given) == 0):
        rates.power = given
    elif len(given) == 3:
        rates.heat, rates.ionization, rates.excitation = given
    else:
        rates.heat, rates.ionization, rates.excitation, rates.helium_ionization = given
    return True


cdef int inject(const Gas* gas, const double* _, const double* parameters, Rates* rates, void* data) noexcept with gil:
    call = <object>data
    try:
        given = call.returned = call.function(gas.z, gas.x_e, gas.T_e)
        try:
            return not read_powers(given, rates)
        except (TypeError, ValueError, OverflowError) as error:
            call.let_through(error)
    except BaseException as error:
        call.error = error
    return 1


FUNCTIONS = {"injection": exported(inject)}
