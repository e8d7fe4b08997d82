"""What deposited energy and hot electrons do to helium, where the gas keeps its ions."""

from numerics.lanes cimport Flags, Real, real, where
from physics.atoms.atom cimport Atom, total_rate
from physics.atoms.network cimport capture_coefficient
from physics.gas.heating cimport FASTEST_IONIZATION, Heating, collide, colliding_electrons, no_heating
from physics.gas.helium_feedback cimport feedback_yield, recombination_feedback
from physics.gas.impacts cimport Impacts, dielectronic_recombination, on_helium, on_helium_ii
from physics.gas.plasma cimport arrivals, electron_dilution
from physics.gas.state cimport HE_III, HELIUM, Gas, growth, ion_growth

cdef extern from *:
    """
    #define TRACE 1e-10
    """
    const double TRACE  # helium keeps this share of each ion, so that a source has a logarithm to start from


cdef inline Real seed(const Gas* gas, const Atom* atom) noexcept nogil:
    """The ionizations that keep up a TRACE of the ion."""
    return capture_coefficient(atom) * gas.now.density * gas.now.x_e * TRACE * atom.neutral


cdef inline void deposit_in_helium(Heating* heating, const Gas* gas, Real power) noexcept nogil:
    """Each atom of He I and each ion of He II takes the same power."""
    cdef const Atom* atom = &gas.helium
    cdef Real targets = gas.helium_ratio * (atom.neutral + atom.ionized * gas.helium_ii.neutral) + 1e-300
    cdef Real most = FASTEST_IONIZATION * gas.now.hubble * atom.ionization_temperature
    cdef Real each = power * most / (targets * most + power + 1e-300)
    heating.helium.ionization += each * atom.neutral * (1 / atom.ionization_temperature)
    heating.helium_ii += each * (1 / gas.helium_ii.ionization_temperature)
    heating.heat += power - each * targets


cdef inline Real collide_with_helium(Heating* heating, const Gas* gas) noexcept nogil:
    """Returns the dielectronic recombinations, per helium nucleus."""
    cdef double T_gamma = gas.now.temperature, binding = gas.helium_ii.ionization_temperature
    cdef Real T_e = T_gamma * gas.now.te_ratio, electrons = colliding_electrons(gas)
    cdef Real single = gas.helium.ionized * gas.helium_ii.neutral
    cdef Real dielectronic = single * gas.now.density * gas.now.x_e * dielectronic_recombination(T_e, T_gamma)
    cdef Impacts ions = on_helium_ii(T_e, T_gamma)
    heating.helium_ii += electrons * ions.ionization
    heating.heat -= gas.helium_ratio * (
        collide(&heating.helium, &gas.helium, electrons, on_helium(T_e, T_gamma))
        + single * electrons * (ions.ionization * binding + ions.line_cooling)
        + dielectronic * 0.75 * binding
    )
    return dielectronic


cdef inline Real helium_dilution(const Heating* heating, const Gas* gas, const Real* y) noexcept nogil:
    """By its own electrons, and by those that the photons of its recombination take from hydrogen."""
    cdef const Atom* atom = &gas.helium
    cdef const Atom* ion = &gas.helium_ii
    cdef Real net_growth = ion_growth(gas, atom, y, HELIUM), second
    cdef Real own = electron_dilution(heating.helium.ionization, net_growth, atom.capture_slope)
    if gas.unknowns > HE_III:
        net_growth = gas.now.hubble * (growth(gas, y, HE_III) + arrivals(gas, y)) * ion.ionized * ion.neutral
        second = atom.ionized * electron_dilution(heating.helium_ii * ion.neutral, net_growth, ion.capture_slope)
        own += where(gas.held[HE_III], 0, second)
    cdef Real freed = recombination_feedback(gas, y)
    return gas.helium_ratio * own + electron_dilution(freed, real(0), gas.hydrogen.capture_slope)


cdef inline Real heat_helium(Heating* heating, const Gas* gas, const Real* y, Real power) noexcept nogil:
    """Returns the ionizations of hydrogen by He I's photons, which `heating` includes. He II's are left out."""
    cdef Flags kept = gas.keeps_helium
    cdef Heating more = no_heating()
    cdef int level
    deposit_in_helium(&more, gas, power)
    cdef Real dielectronic = collide_with_helium(&more, gas)
    cdef Real feedback = where(kept, feedback_yield(gas) * total_rate(&more.helium), 0)
    more.helium.ionization -= dielectronic
    heating.dilution = where(kept, helium_dilution(&more, gas, y), 0)
    heating.helium.ionization = where(kept, more.helium.ionization + seed(gas, &gas.helium), 0)
    for level in range(2):
        heating.helium.excitation[level] = where(kept, more.helium.excitation[level], 0)
    heating.helium_ii = where(kept, more.helium_ii, 0)
    heating.heat += where(kept, more.heat, 0)
    heating.hydrogen.ionization += feedback
    return feedback
