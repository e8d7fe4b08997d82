"""Built-in sources that leave helium alone, as further terms in the rate equations of quiet.pxd."""

from numerics.lanes cimport Flags, Real, flags, less, real
from physics.atoms.atom cimport Atom, Drive, lifts
from physics.atoms.network cimport lifted_rate
from physics.gas.conditions cimport Conditions
from physics.gas.heating cimport CHANNELS, Heating, Magnetic, heating_by, hydrogen_shares
from physics.gas.plasma cimport electron_dilution, logit_rate, warming_rate
from physics.gas.state cimport HYDROGEN, TEMPERATURE, Gas

cdef extern from *:
    """
    #define NUDGE 1e-6
    """
    const double NUDGE


cdef struct Gentle:
    bint wanted
    # This moment, in the kernels' units
    Real power
    Magnetic field


cdef struct Terms:
    # Of hydrogen's equation and of the temperature's
    Real rate[2]
    Real slope[2][2]


cdef inline Heating gentle_heating(const Gas* gas, const Gentle* sources) noexcept nogil:
    cdef Real power[<int>CHANNELS]
    cdef int k
    hydrogen_shares(gas.now.x_1s, power)
    for k in range(<int>CHANNELS):
        power[k] *= sources.power
    return heating_by(gas, power, &sources.field)


cdef inline void set_rates(const Gas* gas, const Gentle* sources, Real* rate) noexcept nogil:
    cdef const Atom* atom = &gas.hydrogen
    cdef Heating heating = gentle_heating(gas, sources)
    cdef Real dilution = electron_dilution(heating.hydrogen.ionization, real(0), atom.capture_slope)
    rate[HYDROGEN] = logit_rate(gas, atom, lifted_rate(atom, &heating.hydrogen))
    rate[TEMPERATURE] = warming_rate(gas, heating.heat, dilution)


cdef inline void nudge(Gas* gas, int unknown) noexcept nogil:
    cdef Real change = NUDGE * gas.hydrogen.ionized * gas.hydrogen.neutral
    if unknown == HYDROGEN:
        gas.hydrogen.ionized += change
        gas.now.x_e += change
        gas.now.x_1s = gas.hydrogen.neutral = gas.hydrogen.neutral - change
    else:
        gas.now.ln_te_ratio += NUDGE
        gas.now.te_ratio *= 1 + NUDGE


cdef inline Terms gentle_terms(Gas* gas, const Gentle* sources) noexcept nogil:
    """The gas ends as it was."""
    cdef Terms terms
    cdef Conditions now = gas.now
    cdef Real ionized = gas.hydrogen.ionized
    cdef Real nudged[2]
    cdef int unknown, i
    set_rates(gas, sources, terms.rate)
    for unknown in range(2):
        nudge(gas, unknown)
        set_rates(gas, sources, nudged)
        gas.now, gas.hydrogen.ionized, gas.hydrogen.neutral = now, ionized, now.x_1s
        for i in range(2):
            terms.slope[i][unknown] = (nudged[i] - terms.rate[i]) * (1 / NUDGE)
    return terms


cdef inline Flags is_violent(const Gas* gas, const Drive* drive) noexcept nogil:
    """Where the gas needs what only the driven march has.

    Above 18,000 K, impacts on helium reach 1e-4 of those on hydrogen. While the lines matter, the sources must not rule
    them, nor heat the gas much. Later, few electrons must be left, since Thomson scattering has faded out.
    """
    cdef double T = gas.now.temperature
    cdef Real usual = gas.hydrogen.neutral * (gas.now.hubble + gas.hydrogen.reduced.release)
    cdef Flags rules = flags(gas.hydrogen.warm) & less(0.3 * usual, lifts(drive))
    if T > 2700:
        return rules | less(1.1, gas.now.te_ratio)
    return rules | less(1.8e4, T * gas.now.te_ratio) | (flags(gas.hydrogen.warm and T < 2200) & less(0.1, gas.now.x_e))
