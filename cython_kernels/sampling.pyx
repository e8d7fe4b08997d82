"""What the sources deposit in gas of a given state, outside any integration."""

from libc.math cimport exp
from libc.string cimport memset

import numpy as np

from buffers cimport room, values
from physics.gas.conditions cimport Conditions
from physics.gas.deposition cimport CHANNELS, Deposition, deposit
from physics.gas.source_list cimport COUPLED, KNOWN, Epoch, SourceList, numbers, set_epoch, sum_rates
from physics.gas.state cimport GAS_UNKNOWNS, HE_III, HELIUM, HYDROGEN, TEMPERATURE, split
from source_bindings cimport bind_deposition, bind_list, fault_of
from sources.interface cimport Gas, Rates


cdef struct Sampler:
    SourceList sources
    Deposition deposition
    Conditions now
    double helium_ratio


cdef void set_state(Sampler* sampler, const double* state, Py_ssize_t stride) noexcept nogil:
    cdef Gas* gas = &sampler.sources.gas
    cdef Conditions* now = &sampler.now
    cdef double ions, single, double_
    cdef int k
    split(state[HYDROGEN * stride], &gas.x_HII, &gas.x_HI)
    split(state[HELIUM * stride], &ions, &now.helium_neutral)
    split(state[HE_III * stride], &double_, &single)
    ions *= sampler.helium_ratio
    gas.x_HeI, gas.x_HeII, gas.x_HeIII = sampler.helium_ratio * now.helium_neutral, ions * single, ions * double_
    now.x_e = gas.x_e = gas.x_HII + gas.x_HeII + 2 * gas.x_HeIII
    now.x_1s, now.te_ratio = gas.x_HI, exp(state[TEMPERATURE * stride])
    for k in range(sampler.sources.variable_count):
        sampler.sources.variables[k] = state[(GAS_UNKNOWNS + k) * stride]


cdef bint set_rates(Sampler* sampler, Epoch epoch, double* out, Py_ssize_t stride) noexcept nogil:
    cdef SourceList* sources = &sampler.sources
    cdef double power[<int>CHANNELS]
    cdef Rates total
    cdef int k
    set_epoch(sources, epoch)
    sources.gas.T_e = sources.gas.T_gamma * sampler.now.te_ratio
    if not sum_rates(sources, KNOWN | COUPLED, &total):
        return False
    deposit(&sampler.deposition, &sampler.now, sampler.helium_ratio, numbers(&total), power)
    for k in range(CHANNELS + sources.variable_count):
        out[k * stride] = power[k] if k < CHANNELS else total.change[k - CHANNELS]
    return True


def rates(sources, double helium_ratio, log_a, hubble, age, states):
    """An array [the power of each channel and then each variable's d/dt, ln a], and the fault that has cut it short.

    `states` is [the gas's unknowns and then the variables, ln a], or has one column for all.
    """
    cdef Sampler sampler
    cdef Py_ssize_t i, size = len(log_a), columns = states.shape[1]
    memset(&sampler, 0, sizeof(sampler))
    bind_list(&sampler.sources, sources)
    bind_deposition(&sampler.deposition, sources.split, 0)
    sampler.helium_ratio = helium_ratio
    for i in range(sampler.sources.count):
        sampler.sources.each[i].peak = 1e200  # the integration has judged the undershoots
    if columns not in (1, size):
        raise ValueError("there must be one state, or one for each time")
    result = np.zeros((CHANNELS + sampler.sources.variable_count, size))
    cdef const double* state = values(states, (GAS_UNKNOWNS + sampler.sources.variable_count) * columns)
    cdef const double* times = values(log_a, size)
    cdef const double* hubbles = values(hubble, size)
    cdef const double* ages = values(age, size)
    cdef double* out = room(result, size)
    for i in range(size - 1, -1, -1):  # so a fault leaves the later times
        if columns > 1 or i == size - 1:
            set_state(&sampler, state + min(i, columns - 1), columns)
        sampler.now.log_a = times[i]
        if not set_rates(&sampler, Epoch(exp(-times[i]), hubbles[i], ages[i]), out + i, size):
            break
    return result, fault_of(&sampler.sources)
