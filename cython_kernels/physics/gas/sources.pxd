"""The terms that sources, and the hot gas that they make, add to the rate equations."""

from libc.math cimport NAN

from numerics.lanes cimport LANES, Flags, Real, any_of, differ, exp, fabs, is_set, lanes, real, where
from physics.atoms.atom cimport Atom
from physics.atoms.network cimport driven_ionization
from physics.gas.deposition cimport CHANNELS, EXCITATION, HEAT, HELIUM_IONIZATION, IONIZATION, Deposition, deposit
from physics.gas.heating cimport Heating, heat_hydrogen
from physics.gas.helium_heating cimport heat_helium, seed
from physics.gas.plasma cimport electron_dilution, logit_rate, warming_rate
from physics.gas.source_list cimport COUPLED, KNOWN, Epoch, SourceList, numbers, set_epoch, sum_rates
from physics.gas.state cimport GAS_UNKNOWNS, HE_III, HELIUM, HYDROGEN, TEMPERATURE, Gas
from physics.gas.variables cimport Variables
from sources cimport interface
from sources.interface cimport MAX_VARIABLES, POWERS, Rates

cdef extern from *:
    """
    #define BOLTZMANN 1.380649e-23
    """
    const double BOLTZMANN

cdef enum:
    MAX_UNKNOWNS = GAS_UNKNOWNS + MAX_VARIABLES


cdef struct Sources:
    bint wanted
    int kinds  # all that there are: see source_list.pxd
    SourceList lists[LANES]
    Deposition deposition
    Variables variables
    Real density_today  # of hydrogen nuclei, on average. So each baryon takes the same power, in a zone of any density
    # This moment
    Epoch epochs[LANES]
    Epoch last_epochs[LANES]
    Real per_power  # from W/m^3 to the kernels' units
    Real known[<int>POWERS]
    # This state
    Real power[<int>CHANNELS]
    Heating heating
    Real unabsorbed  # as a share of the power
    Real most_unabsorbed
    Real slope[<int>MAX_UNKNOWNS][<int>MAX_UNKNOWNS]  # see newton.pxd


cdef inline void show_gas(Sources* sources, const Gas* gas, int lane) noexcept nogil:
    cdef SourceList* each = &sources.lists[lane]
    cdef interface.Gas* seen = &each.gas
    cdef double helium = lanes(&gas.helium_ratio)[lane], ions = helium * lanes(&gas.helium.ionized)[lane]
    cdef int k
    seen.x_e, seen.T_e = lanes(&gas.now.x_e)[lane], seen.T_gamma * lanes(&gas.now.te_ratio)[lane]
    seen.x_HI, seen.x_HII = lanes(&gas.hydrogen.neutral)[lane], lanes(&gas.hydrogen.ionized)[lane]
    seen.x_HeI, seen.x_HeII = helium * lanes(&gas.helium.neutral)[lane], ions * lanes(&gas.helium_ii.neutral)[lane]
    seen.x_HeIII = 0 if is_set(gas.held[HE_III], lane) else ions * lanes(&gas.helium_ii.ionized)[lane]
    for k in range(sources.variables.count):
        each.variables[k] = lanes(sources.variables.values + k)[lane]


cdef inline void add_lane(Sources* sources, int kind, int lane, Real* powers, Real* changes) noexcept nogil:
    """A fault leaves a NaN, on which Newton's method stops."""
    cdef Rates total
    cdef int i
    if not sum_rates(&sources.lists[lane], kind, &total):
        total.heat = NAN
    for i in range(<int>POWERS):
        lanes(powers + i)[lane] += numbers(&total)[i]
    for i in range(sources.variables.count if changes else 0):
        lanes(changes + i)[lane] = total.change[i]


cdef inline void enter_epoch(Sources* sources, const Gas* gas, Real hubble, Real age, Flags live) noexcept nogil:
    cdef Real one_plus_z = exp(-gas.now.log_a)
    cdef Real density = sources.density_today * one_plus_z * one_plus_z * one_plus_z
    cdef int i, lane
    sources.per_power = 1 / (BOLTZMANN * density * gas.units.energy * gas.units.rate)
    for i in range(<int>POWERS):
        sources.known[i] = real(0)
    for lane in range(LANES):
        sources.last_epochs[lane] = sources.epochs[lane]
        sources.epochs[lane] = Epoch(lanes(&one_plus_z)[lane], lanes(&hubble)[lane], lanes(&age)[lane])
        set_epoch(&sources.lists[lane], sources.epochs[lane])
        if sources.kinds & KNOWN and is_set(live, lane):
            add_lane(sources, KNOWN, lane, sources.known, NULL)


cdef inline void set_power(Sources* sources, const Gas* gas, Flags wanted, Real* changes) noexcept nogil:
    """That of each channel, and each variable's d/dt."""
    cdef Real powers[<int>POWERS]
    cdef int i, lane
    for i in range(<int>POWERS):
        powers[i] = sources.known[i]
    for i in range(sources.variables.count):
        changes[i] = real(0)
    for lane in range(LANES if sources.kinds & COUPLED else 0):
        if is_set(wanted, lane):
            show_gas(sources, gas, lane)
            add_lane(sources, COUPLED, lane, powers, changes)
    for i in range(<int>POWERS):
        powers[i] *= sources.per_power
    deposit(&sources.deposition, &gas.now, gas.helium_ratio, powers, sources.power)


cdef inline Real set_heating(Sources* sources, const Gas* gas, const Real* y) noexcept nogil:
    """Returns the ionizations of hydrogen by the photons of helium that sources have ionized or excited."""
    sources.heating = heat_hydrogen(gas, sources.power)
    if gas.unknowns > HELIUM and any_of(gas.keeps_helium):
        return heat_helium(&sources.heating, gas, y, sources.power[HELIUM_IONIZATION])
    return real(0)


cdef inline void set_terms(Sources* sources, const Gas* gas, const Real* y, Flags wanted, Real* rate) noexcept nogil:
    """What they add to the rate of each unknown of the gas, and then the rate of each variable."""
    cdef const Heating* heating = &sources.heating
    cdef const Atom* ion = &gas.helium_ii
    cdef int k
    set_power(sources, gas, wanted, rate + <int>GAS_UNKNOWNS)
    set_heating(sources, gas, y)
    cdef Real dilution = electron_dilution(heating.hydrogen.ionization, real(0), gas.hydrogen.capture_slope)
    rate[HYDROGEN] = logit_rate(gas, &gas.hydrogen, driven_ionization(&gas.hydrogen, &heating.hydrogen))
    rate[TEMPERATURE] = warming_rate(gas, heating.heat, dilution + heating.dilution)
    rate[HELIUM] = rate[HE_III] = real(0)
    if gas.unknowns > HELIUM and any_of(gas.keeps_helium):
        rate[HELIUM] = logit_rate(gas, &gas.helium, driven_ionization(&gas.helium, &heating.helium))
    if gas.unknowns > HE_III and any_of(gas.keeps_helium):
        rate[HE_III] = logit_rate(gas, ion, heating.helium_ii * ion.neutral + seed(gas, ion))
        rate[HE_III] = where(gas.keeps_helium & ~gas.held[HE_III], rate[HE_III], 0)
    for k in range(sources.variables.count):
        rate[<int>GAS_UNKNOWNS + k] /= gas.now.hubble * gas.units.rate


cdef inline void settle_sources(Sources* sources, Gas* gas, const Real* y, Flags live) noexcept nogil:
    """For the state that was solved for."""
    cdef const Real* power = sources.power
    cdef Real unused[<int>MAX_VARIABLES]
    set_power(sources, gas, live, unused)
    gas.feedback = set_heating(sources, gas, y)
    gas.helium_ii_ionization = sources.heating.helium_ii * gas.helium_ii.neutral
    cdef Real share = sources.heating.unabsorbed / (fabs(power[HEAT]) + power[IONIZATION] + power[EXCITATION])
    sources.unabsorbed = where(live & differ(sources.heating.unabsorbed, 0), share, 0)
