"""The sources of one integration: calling their functions, checking what they give, and adding it up."""

from libc.math cimport isfinite
from libc.string cimport memcpy, memset

from sources cimport interface
from sources.interface cimport MAX_VARIABLES, POWERS, Function, Rates

cdef enum:
    MAX_SOURCES = 32

cdef enum:  # the kinds of a source, as bits
    KNOWN = 1  # it depends on the background alone, so it is called once a step
    COUPLED = 2  # it reads the gas, or has variables
    SCANNED = 4  # it may have a narrow feature: see integration/roughness.pxd


cdef struct Source:
    Function function
    const double* parameters
    void* data
    int kind
    int first_variable
    int variables
    double peak  # the most energy that it has given a nucleus in an e-fold


cdef struct Fault:
    bint found
    int source
    int status
    interface.Gas gas
    double variables[<int>MAX_VARIABLES]
    Rates rates


cdef struct Epoch:
    double one_plus_z
    double hubble
    double age


cdef struct SourceList:
    int count
    int variable_count
    Source each[<int>MAX_SOURCES]
    double temperature_today
    double density_today  # of hydrogen nuclei, on average
    double dark_matter_today
    interface.Gas gas
    double variables[<int>MAX_VARIABLES]
    Fault fault  # the first. After it, nothing is called


cdef inline double* numbers(Rates* rates) noexcept nogil:
    """The POWERS, and then each change."""
    return <double*>rates


cdef inline void set_epoch(SourceList* sources, Epoch epoch) noexcept nogil:
    """The last fixed step ends just beyond today. No source is shown a negative z."""
    cdef interface.Gas* gas = &sources.gas
    cdef double cube = epoch.one_plus_z * epoch.one_plus_z * epoch.one_plus_z
    gas.z, gas.H, gas.t = max(epoch.one_plus_z - 1, 0.0), epoch.hubble, epoch.age
    gas.T_gamma = sources.temperature_today * epoch.one_plus_z
    gas.n_H, gas.rho_dm = sources.density_today * cube, sources.dark_matter_today * cube


cdef inline void note_peak(Source* source, const interface.Gas* gas, const Rates* rates) noexcept nogil:
    cdef double total = (rates.power + rates.ionization) + (rates.excitation + rates.helium_ionization)
    if total > source.peak * (gas.n_H * gas.H):
        source.peak = total / (gas.n_H * gas.H)


cdef inline bint is_sound(const Source* source, const Rates* rates) noexcept nogil:
    """Only heat that is given as such may be negative."""
    cdef double total = (rates.power + rates.heat) + (rates.ionization + rates.excitation) + rates.helium_ionization
    cdef int k
    for k in range(source.variables):
        total += rates.change[k]
    if rates.power < 0 or rates.ionization < 0 or rates.excitation < 0 or rates.helium_ionization < 0:
        return False
    return isfinite(total)


cdef inline bint is_undershoot(const Source* source, const interface.Gas* gas, Rates* rates) noexcept nogil:
    """A variable that dies away overshoots zero a little, as in any multistep method. Such a power is set to zero."""
    cdef double* powers = numbers(rates)
    cdef int i
    for i in range(<int>POWERS if source.variables else 0):
        if powers + i != &rates.heat and -1e-3 * source.peak * gas.n_H * gas.H < powers[i] < 0:
            powers[i] = 0
    return is_sound(source, rates)


cdef inline void record_fault(SourceList* sources, int index, int status, const Rates* rates) noexcept nogil:
    cdef Fault* fault = &sources.fault
    fault.found, fault.source, fault.status, fault.gas, fault.rates = True, index, status, sources.gas, rates[0]
    memcpy(fault.variables, sources.variables, sizeof(sources.variables))


cdef inline bint call(SourceList* sources, int index, Rates* rates) noexcept nogil:
    """False if it, or any before it, has failed."""
    cdef Source* source = &sources.each[index]
    if sources.fault.found:
        return False
    memset(rates, 0, sizeof(Rates))
    cdef const double* variables = sources.variables + source.first_variable
    cdef int status = source.function(&sources.gas, variables, source.parameters, rates, source.data)
    if status or not (is_sound(source, rates) or is_undershoot(source, &sources.gas, rates)):
        record_fault(sources, index, status, rates)
        return False
    if source.variables:
        note_peak(source, &sources.gas, rates)
    return True


cdef inline bint sum_rates(SourceList* sources, int kind, Rates* total) noexcept nogil:
    """Of the sources of this kind. False after a fault."""
    cdef const Source* source
    cdef Rates rates
    cdef int index, i
    memset(total, 0, sizeof(Rates))
    for index in range(sources.count):
        source = &sources.each[index]
        if not source.kind & kind:
            continue
        if not call(sources, index, &rates):
            return False
        for i in range(<int>POWERS):
            numbers(total)[i] += numbers(&rates)[i]
        for i in range(source.variables):
            total.change[source.first_variable + i] = rates.change[i]
    return not sources.fault.found
