"""What injected energy, magnetic fields and hot electrons do to hydrogen. Rates are in 1/s, and powers in K/s."""

from numerics.lanes cimport Real, any_of, differ, exp, log, real
from physics.atoms.atom cimport Atom, Drive, no_drive
from physics.gas.impacts cimport Impacts, free_free_cooling, on_hydrogen
from physics.gas.state cimport Gas

cdef enum:
    HEAT
    IONIZATION
    EXCITATION
    HELIUM_IONIZATION
    CHANNELS

cdef extern from *:
    """
    #define FASTEST_IONIZATION 1e6
    """
    const double FASTEST_IONIZATION  # of one atom by injected energy, per e-fold. Power beyond that becomes heat.


cdef struct Magnetic:
    # At one moment, in the kernels' units
    Real heat
    Real ambipolar  # still to be multiplied by x_1s/(x_p (T_e/T_gamma)^0.375)


cdef struct Heating:
    # In one state of the gas, per hydrogen nucleus
    Drive hydrogen
    Real heat  # net
    Real unabsorbed  # the power that was to ionize or excite, found too few atoms, and became heat


cdef inline Magnetic magnetic_at(const Gas* gas, Real heat, Real ambipolar, Real overdensity) noexcept nogil:
    """From the curves of march/timeline.pxd."""
    cdef Real per_power = 1 / (gas.units.energy * gas.units.rate)
    if any_of(differ(ambipolar, 0)):
        ambipolar /= overdensity * overdensity * overdensity * exp(0.375 * log(gas.now.temperature * gas.units.energy))
    return Magnetic(per_power * heat, per_power * ambipolar)


cdef inline void hydrogen_shares(Real neutral, Real* out) noexcept nogil:
    """On the spot, after Chen & Kamionkowski (2004)."""
    out[IONIZATION] = out[EXCITATION] = neutral * (1. / 3)
    out[HEAT], out[HELIUM_IONIZATION] = 1 - neutral * (2. / 3), real(0)


cdef inline void excite(Drive* drive, Real rate) noexcept nogil:
    """Into the two core levels, by their statistical weights: 2s and 2p, or helium's singlets and triplets."""
    drive.excitation[0] += 0.25 * rate
    drive.excitation[1] += 0.75 * rate


cdef inline Real strike(Drive* drive, const Atom* atom, Real electrons, Impacts rates) noexcept nogil:
    """Ionize and excite the atoms. Returns the power that this takes."""
    cdef Real ionization = electrons * atom.neutral * rates.ionization
    cdef Real lines = electrons * atom.neutral * rates.line_cooling
    drive.ionization += ionization
    excite(drive, lines * (1 / atom.excitation_temperature))
    return ionization * atom.ionization_temperature + lines


cdef inline void deposit_in_hydrogen(Heating* heating, const Gas* gas, const Real* power) noexcept nogil:
    cdef const Atom* atom = &gas.hydrogen
    cdef Real ionization = power[IONIZATION] * (1 / atom.ionization_temperature)
    cdef Real excitation = power[EXCITATION] * (1 / atom.excitation_temperature)
    cdef Real most = atom.neutral * (FASTEST_IONIZATION * gas.now.hubble + atom.reduced.release)
    cdef Real taken = most / (most + ionization + excitation)
    heating.hydrogen.ionization += taken * ionization
    excite(&heating.hydrogen, taken * excitation)
    heating.unabsorbed = (1 - taken) * (power[IONIZATION] + power[EXCITATION])
    heating.heat += heating.unabsorbed


cdef inline Real colliding_electrons(const Gas* gas) noexcept nogil:
    """Collisions go as 1/alpha^3 in these units, and radiative processes do not change."""
    return gas.now.density * gas.now.x_e / gas.couplings.radiative


cdef inline void cool(Heating* heating, const Gas* gas) noexcept nogil:
    cdef Real T_e = gas.now.temperature * gas.now.te_ratio
    cdef Real charges = gas.now.x_e + 2 * gas.helium_ratio * gas.helium.ionized * gas.helium_ii.ionized
    cdef Impacts rates = on_hydrogen(T_e, gas.now.temperature)
    heating.heat -= strike(&heating.hydrogen, &gas.hydrogen, colliding_electrons(gas), rates)
    heating.heat -= charges * gas.now.density * gas.now.x_e * free_free_cooling(T_e, gas.now.temperature)


cdef inline Heating heating_by(const Gas* gas, const Real* power, const Magnetic* field) noexcept nogil:
    """`power` is that of each channel, in the kernels' units."""
    cdef Heating heating
    heating.hydrogen = no_drive()
    heating.heat = power[HEAT] + field.heat
    if any_of(differ(field.ambipolar, 0)):
        heating.heat += field.ambipolar * gas.now.x_1s * exp(-0.375 * gas.now.ln_te_ratio) / gas.hydrogen.ionized
    deposit_in_hydrogen(&heating, gas, power)
    cool(&heating, gas)
    return heating
