"""What deposited energy and hot electrons do to hydrogen. Rates are in 1/s, and powers in K/s."""

from numerics.lanes cimport Real, real
from physics.atoms.atom cimport Atom, Drive, no_drive
from physics.gas.deposition cimport EXCITATION, HEAT, IONIZATION
from physics.gas.impacts cimport Impacts, free_free_cooling, on_hydrogen
from physics.gas.state cimport Gas

cdef extern from *:
    """
    #define FASTEST_IONIZATION 1e6
    """
    const double FASTEST_IONIZATION  # of one atom by injected energy, per e-fold. Power beyond that becomes heat.


cdef struct Heating:
    # In one state of the gas
    Drive hydrogen  # per nucleus of the species, as is the next
    Drive helium
    Real helium_ii  # ionizations of each He II ion
    Real heat  # net and per hydrogen nucleus, as are the next two
    Real dilution  # by helium's electrons: see plasma.pxd
    Real unabsorbed  # the power that was to ionize or excite hydrogen, found too few atoms, and became heat


cdef inline Heating no_heating() noexcept nogil:
    cdef Heating heating
    heating.hydrogen = no_drive()
    heating.helium = no_drive()
    heating.helium_ii = heating.heat = heating.dilution = heating.unabsorbed = real(0)
    return heating


cdef inline void excite(Drive* drive, Real rate) noexcept nogil:
    """Into the two core levels, by their statistical weights: 2s and 2p, or helium's singlets and triplets."""
    drive.excitation[0] += 0.25 * rate
    drive.excitation[1] += 0.75 * rate


cdef inline Real collide(Drive* drive, const Atom* atom, Real electrons, Impacts rates) noexcept nogil:
    """Collisional ionization and excitation. Returns the power that they take."""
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
    heating.heat -= collide(&heating.hydrogen, &gas.hydrogen, colliding_electrons(gas), rates)
    heating.heat -= charges * gas.now.density * gas.now.x_e * free_free_cooling(T_e, gas.now.temperature)


cdef inline Heating heat_hydrogen(const Gas* gas, const Real* power) noexcept nogil:
    """`power` is that of each channel, in the kernels' units."""
    cdef Heating heating = no_heating()
    heating.heat = power[HEAT]
    deposit_in_hydrogen(&heating, gas, power)
    cool(&heating, gas)
    return heating
