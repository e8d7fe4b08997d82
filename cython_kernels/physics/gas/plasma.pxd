"""The terms of the rate equations: hydrogen, helium and the electron temperature, with one X_e for all."""

from numerics.lanes cimport Real
from physics.atoms.atom cimport Atom, Drive
from physics.atoms.network cimport capture_coefficient, upward_rate
from physics.atoms.trapping cimport trapped
from physics.gas.state cimport HELIUM, Gas, growth


cdef inline Real ionization_rate(const Gas* gas, const Atom* atom, const Drive* drive, Real ions) noexcept nogil:
    """d(ionized fraction)/dt, where `ions` is the fraction that can recombine."""
    cdef Real capture = capture_coefficient(atom) * gas.now.density * gas.now.x_e
    return upward_rate(atom, drive) - capture * ions


cdef inline Real logit_rate(const Gas* gas, const Atom* atom, Real rate) noexcept nogil:
    return rate / (gas.now.hubble * atom.ionized * atom.neutral)


cdef inline Real species_rate(const Gas* gas, const Atom* atom, const Drive* drive, Real ions) noexcept nogil:
    """d ln(ionized/neutral)/d ln a."""
    return logit_rate(gas, atom, ionization_rate(gas, atom, drive, ions) + trapped(atom))


cdef inline Real arrivals(const Gas* gas, const Real* y) noexcept nogil:
    """New ions of helium arrive as He II, and lower ln(X_HeIII/X_HeII) at this rate."""
    return gas.helium.neutral * growth(gas, y, HELIUM) / gas.helium_ii.neutral


cdef inline Real particles(const Gas* gas) noexcept nogil:
    """Per hydrogen nucleus."""
    return 1 + gas.helium_ratio + gas.now.x_e


cdef inline Real compton_rate(const Gas* gas) noexcept nogil:
    """At which one electron comes to the temperature of the photons."""
    cdef double T = gas.now.temperature
    return gas.couplings.compton * (T * T * T * T)


cdef inline Real warming_rate(const Gas* gas, Real heating, Real dilution) noexcept nogil:
    """d ln T_e/d ln a from heat, and from `dilution` by the change in particles."""
    cdef Real power = heating * (2 / (3 * gas.now.temperature))
    return (power * (1 / gas.now.te_ratio) - dilution) * (1 / (gas.now.hubble * particles(gas)))


cdef inline Real temperature_rate(const Gas* gas, Real heating, Real dilution) noexcept nogil:
    """d ln(T_e/T_gamma)/d ln a, with Compton scattering and the expansion too."""
    cdef Real compton = 1.5 * gas.now.temperature * compton_rate(gas) * gas.now.x_e * gas.te_excess
    return warming_rate(gas, heating - compton, dilution) - gas.now.e_folds


cdef inline Real electron_dilution(Real ionizations, Real net_growth, Real slope) noexcept nogil:
    """An electron that a source frees starts at rest, and one that recombines takes (3/2 + slope) kT_e with it.

    `slope` is d ln(recombination coefficient)/d ln T_e. The recombinations are `ionizations` less `net_growth`.
    """
    return ionizations + (2. / 3) * slope * (ionizations - net_growth)
