"""What injected energy, magnetic fields and hot electrons do to the gas. Rates are in 1/s, and powers in K/s."""

from libc.math cimport pow

from physics.atoms.atom cimport Atom, Drive
from physics.gas.impacts cimport (
    H_I,
    HE_I,
    HE_II,
    Impacts,
    dielectronic_recombination,
    electron_impacts,
    free_free_cooling,
)
from physics.gas.injection cimport CHANNELS, EXCITATION, HEAT, HELIUM_IONIZATION, IONIZATION, Injection, deposited_power
from physics.gas.state cimport Gas

cdef extern from *:
    """
    #define FASTEST_IONIZATION 1e6
    """
    const double FASTEST_IONIZATION  # of one atom by injected energy, per e-fold. Power beyond that becomes heat.


cdef struct Sources:
    Injection injection
    # This moment
    double per_power  # from K/s to the kernels' units
    double heat
    double ambipolar
    # This state
    Drive hydrogen  # per nucleus of the species, as is the next
    Drive helium
    double stripping  # ionizations of each He II ion
    double dielectronic  # recombinations of each He II ion
    double heating  # net, per hydrogen nucleus
    double unabsorbed  # the share of the injected power that found too few hydrogen atoms, and became heat


cdef inline void excite(Drive* drive, double rate) noexcept nogil:
    """Into the two core levels, by their statistical weights: 2s and 2p, or helium's singlets and triplets."""
    drive.excitation[0] += 0.25 * rate
    drive.excitation[1] += 0.75 * rate


cdef inline void deposit_in_hydrogen(Sources* sources, const Gas* gas, const double* power) noexcept nogil:
    cdef const Atom* atom = &gas.hydrogen
    cdef double ionization = power[IONIZATION] / atom.ionization_temperature
    cdef double excitation = power[EXCITATION] / atom.excitation_temperature
    cdef double most = atom.neutral * (FASTEST_IONIZATION * gas.now.hubble + atom.reduced.release)
    cdef double taken = most / (most + ionization + excitation)
    sources.hydrogen.ionization += taken * ionization
    excite(&sources.hydrogen, taken * excitation)
    cdef double left = (1 - taken) * (power[IONIZATION] + power[EXCITATION])
    sources.heating += left
    sources.unabsorbed = left / (abs(power[HEAT]) + power[IONIZATION] + power[EXCITATION]) if left else 0


cdef inline void deposit_in_helium(Sources* sources, const Gas* gas, double power) noexcept nogil:
    """Each atom of He I and each ion of He II takes the same power."""
    cdef const Atom* atom = &gas.helium
    cdef double targets = gas.helium_ratio * (atom.neutral + atom.ionized * gas.helium_ii.neutral)
    cdef double each = power / (targets + power / (FASTEST_IONIZATION * gas.now.hubble * atom.ionization_temperature))
    sources.helium.ionization += each * atom.neutral / atom.ionization_temperature
    sources.stripping += each / gas.helium_ii.ionization_temperature
    sources.heating += power - each * targets


cdef inline void add_impacts(Sources* sources, const Gas* gas) noexcept nogil:
    """Collisions go as 1/alpha^3 in these units, and radiative processes do not change."""
    cdef double T_gamma = gas.now.temperature, T_e = T_gamma * gas.now.te_ratio
    cdef double electrons = gas.now.density * gas.now.x_e, impacts = electrons / gas.couplings.radiative
    cdef Impacts rates = electron_impacts(T_e, T_gamma)
    cdef double single = gas.helium_ratio * gas.helium.ionized * gas.helium_ii.neutral
    cdef double charges = gas.hydrogen.ionized + 4 * gas.helium_ratio * gas.helium.ionized - 3 * single
    cdef double stripping = impacts * rates.ionization[<int>HE_II], binding = gas.helium_ii.ionization_temperature
    sources.stripping += stripping
    sources.dielectronic = electrons * dielectronic_recombination(T_e, T_gamma)
    sources.heating -= (
        strike(&sources.hydrogen, &gas.hydrogen, impacts, &rates, H_I)
        + strike(&sources.helium, &gas.helium, impacts, &rates, HE_I) * gas.helium_ratio
        + single * (stripping * binding + impacts * rates.line_cooling[<int>HE_II])
        + single * sources.dielectronic * 0.75 * binding
        + charges * electrons * free_free_cooling(T_e, T_gamma)
    )


cdef inline double strike(
    Drive* drive, const Atom* atom, double electrons, const Impacts* rates, int target
) noexcept nogil:
    """Ionize and excite the atoms. Returns the power that this takes."""
    cdef double ionization = electrons * atom.neutral * rates.ionization[target]
    cdef double lines = electrons * atom.neutral * rates.line_cooling[target]
    drive.ionization += ionization
    excite(drive, lines / atom.excitation_temperature)
    return ionization * atom.ionization_temperature + lines


cdef inline bint set_sources(Sources* sources, const Gas* gas) noexcept nogil:
    """False if the user's function failed."""
    cdef double power[CHANNELS]
    cdef int k
    if not deposited_power(&sources.injection, &gas.now, power):
        return False
    for k in range(CHANNELS):
        power[k] *= sources.per_power
    sources.hydrogen = sources.helium = Drive(0, [0, 0])
    sources.stripping, sources.heating = 0, power[HEAT] + sources.heat
    if sources.ambipolar:
        sources.heating += sources.ambipolar * gas.now.x_1s / (gas.hydrogen.ionized * pow(gas.now.te_ratio, 0.375))
    deposit_in_hydrogen(sources, gas, power)
    if power[HELIUM_IONIZATION]:
        deposit_in_helium(sources, gas, power[HELIUM_IONIZATION])
    add_impacts(sources, gas)
    return True
