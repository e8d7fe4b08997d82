"""How strong the sources are. Above 1, the gas needs what only adaptive steps have."""

from numerics.lanes cimport Real, any_of, greater, lesser, real, where
from physics.atoms.atom cimport total_rate
from physics.gas.heating cimport Heating
from physics.gas.state cimport HE_III, HELIUM, Gas


cdef inline Real on_the_lines(const Gas* gas, const Heating* heating) noexcept nogil:
    """While the lines matter, the sources must not rule them.

    Nor may they act on each nucleus once an e-fold before the photon field begins, at about 1e-4 of atoms.
    """
    if not gas.hydrogen.warm:
        return real(0)
    cdef Real before_field = gas.now.hubble * (1 + 1e8 * gas.hydrogen.neutral * gas.hydrogen.neutral)
    cdef Real usual = gas.hydrogen.neutral * (gas.now.hubble + gas.hydrogen.reduced.release)
    return total_rate(&heating.hydrogen) / lesser(0.3 * usual, before_field)


cdef inline Real on_the_electrons(const Gas* gas) noexcept nogil:
    """Nor may they heat the gas much then. Later, few electrons must be left, since Thomson scattering has faded out.

    Above 18,000 K, impacts on helium reach 1e-4 of those on hydrogen.
    """
    cdef double T = gas.now.temperature
    if T > 2700:
        return 10 * gas.te_excess
    return greater(gas.now.te_ratio * (T / 1.8e4), gas.now.x_e * (10. if gas.hydrogen.warm and T < 2200 else 0.))


cdef inline Real on_helium_iii(const Gas* gas, const Heating* heating) noexcept nogil:
    """Once it is let go, what they would make of it must stay under 3e-5 of X_e. It recombines at over 1e-18 m^3/s."""
    cdef Real made = gas.helium_ratio * gas.helium.ionized * heating.helium_ii
    cdef Real loss = gas.now.hubble + 1e-18 * gas.now.density * gas.now.x_e
    return where(gas.held[HE_III], made / (3e-5 * gas.now.x_e * loss), 0)


cdef inline Real strength_of(const Gas* gas, const Heating* heating) noexcept nogil:
    cdef Real strength = greater(on_the_lines(gas, heating), on_the_electrons(gas))
    if gas.unknowns > HELIUM and any_of(gas.keeps_helium):
        return greater(strength, on_helium_iii(gas, heating))
    return strength
