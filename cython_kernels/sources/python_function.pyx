"""Calls the Python function of a Source. `data` is a PythonCall of cosmorec_plugin/_engine/callbacks.py.

That keeps an exception, to be raised again once the integration has unwound.
"""

from sources.interface cimport Gas, Rates, exported

cdef object new_tuple = tuple.__new__


cdef object evaluate(call, const Gas* gas, const double* variables):
    cdef dict arguments = call.arguments
    for name, index in call.variables:
        arguments[name] = variables[<Py_ssize_t>index]
    fields = (
        gas.z, gas.x_e, gas.T_e, gas.T_gamma, gas.n_H, gas.H, gas.rho_dm, gas.t,
        gas.x_HI, gas.x_HII, gas.x_HeI, gas.x_HeII, gas.x_HeIII, gas.overdensity,
    )
    return call.function(new_tuple(call.Gas, fields), **arguments)


cdef bint read_rates(call, given, Rates* rates) except -1:
    """False unless they have one change for each variable."""
    cdef Py_ssize_t k, count = call.variable_count
    rates.power, rates.heat, rates.ionization = given.power, given.heat, given.ionization
    rates.excitation, rates.helium_ionization, change = given.excitation, given.helium_ionization, given.change
    if len(change) != count:
        return False
    for k in range(count):
        rates.change[k] = change[k]
    return True


cdef int forward(const Gas* gas, const double* variables, const double* _, Rates* rates, void* data) noexcept with gil:
    call = <object>data
    try:
        given = call.returned = evaluate(call, gas, variables)
        try:
            return not read_rates(call, given, rates)
        except (AttributeError, LookupError, OverflowError, TypeError, ValueError) as error:
            call.let_through(error)
    except BaseException as error:
        call.error = error
    return 1


FUNCTIONS = {"python function": exported(forward)}
