"""All that any source does to the gas: heating.pxd, with a user's injection and with helium."""

from physics.atoms.atom cimport Atom, Drive, no_drive
from physics.gas.heating cimport (
    CHANNELS,
    EXCITATION,
    FASTEST_IONIZATION,
    HEAT,
    HELIUM_IONIZATION,
    IONIZATION,
    Heating,
    Magnetic,
    colliding_electrons,
    heating_by,
    strike,
)
from physics.gas.impacts cimport Impacts, dielectronic_recombination, on_helium, on_helium_ii
from physics.gas.injection cimport Injection, deposited_power
from physics.gas.state cimport Gas


cdef struct Sources:
    # This moment
    Injection injection
    Magnetic field
    # This state
    Drive hydrogen  # per nucleus of the species, as is the next
    Drive helium
    double stripping  # ionizations of each He II ion
    double dielectronic  # recombinations of each He II ion
    double heating  # net, per hydrogen nucleus
    double unabsorbed  # the share of the injected power that found too few hydrogen atoms, and became heat


cdef inline void deposit_in_helium(Sources* sources, const Gas* gas, double power) noexcept nogil:
    """Each atom of He I and each ion of He II takes the same power."""
    cdef const Atom* atom = &gas.helium
    cdef double targets = gas.helium_ratio * (atom.neutral + atom.ionized * gas.helium_ii.neutral)
    cdef double each = power / (targets + power / (FASTEST_IONIZATION * gas.now.hubble * atom.ionization_temperature))
    sources.helium.ionization += each * atom.neutral / atom.ionization_temperature
    sources.stripping += each / gas.helium_ii.ionization_temperature
    sources.heating += power - each * targets


cdef inline void strike_helium(Sources* sources, const Gas* gas) noexcept nogil:
    cdef double T_gamma = gas.now.temperature, T_e = T_gamma * gas.now.te_ratio, electrons = colliding_electrons(gas)
    cdef double single = gas.helium_ratio * gas.helium.ionized * gas.helium_ii.neutral
    cdef double binding = gas.helium_ii.ionization_temperature
    cdef Impacts ions = on_helium_ii(T_e, T_gamma)
    sources.stripping += electrons * ions.ionization
    sources.dielectronic = gas.now.density * gas.now.x_e * dielectronic_recombination(T_e, T_gamma)
    sources.heating -= (
        strike(&sources.helium, &gas.helium, electrons, on_helium(T_e, T_gamma)) * gas.helium_ratio
        + single * electrons * (ions.ionization * binding + ions.line_cooling)
        + single * sources.dielectronic * 0.75 * binding
    )


cdef inline bint set_sources(Sources* sources, const Gas* gas) noexcept nogil:
    """False if the user's function failed."""
    cdef double power[CHANNELS]
    cdef double per_power = 1 / (gas.units.energy * gas.units.rate)
    cdef int k
    if not deposited_power(&sources.injection, &gas.now, power):
        return False
    for k in range(CHANNELS):
        power[k] *= per_power
    cdef Heating heating = heating_by(gas, power, &sources.field)
    sources.hydrogen, sources.heating, sources.unabsorbed = heating.hydrogen, heating.heat, heating.unabsorbed
    if heating.unabsorbed:
        sources.unabsorbed /= abs(power[HEAT]) + power[IONIZATION] + power[EXCITATION]
    sources.helium, sources.stripping = no_drive(), 0
    if power[HELIUM_IONIZATION]:
        deposit_in_helium(sources, gas, power[HELIUM_IONIZATION])
    strike_helium(sources, gas)
    return True
