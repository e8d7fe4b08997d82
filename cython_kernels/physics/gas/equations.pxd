"""The implicit rate equations of the gas, but for the terms of sources.pxd.

Their slopes are written out, which takes half the time of differences. They leave out how the slope of a recombination
coefficient changes with T_e: that slows Newton's method a little, and does not move the root.
"""

from numerics.lanes cimport Real, real
from physics.atoms.atom cimport Atom, Drive, no_drive
from physics.atoms.bottleneck cimport narrowing, set_bottleneck
from physics.atoms.network cimport capture_coefficient
from physics.atoms.trapping cimport trapped_slope
from physics.gas.helium_feedback cimport absorbed_share, has_feedback, recombination_yield
from physics.gas.plasma cimport (
    arrivals,
    compton_rate,
    electron_dilution,
    logit_rate,
    particles,
    species_rate,
    temperature_rate,
)
from physics.gas.state cimport GAS_UNKNOWNS, HE_III, HELIUM, HYDROGEN, TEMPERATURE, Gas, growth, ion_growth


cdef struct Equation:
    Real residual  # the rate of an unknown, less its growth by the multistep formula
    Real slope[GAS_UNKNOWNS]


cdef inline Equation without_slopes(Real residual) noexcept nogil:
    return Equation(residual, [real(0), real(0), real(0), real(0)])


cdef inline void add_electrons(Equation* equation, const Gas* gas, Real slope) noexcept nogil:
    """The equation's slope in X_e, as slopes in the logits."""
    cdef Real helium = slope * gas.helium_ratio * gas.helium.ionized
    equation.slope[HYDROGEN] += slope * gas.hydrogen.ionized * gas.hydrogen.neutral
    equation.slope[HELIUM] += helium * gas.helium.neutral * (1 + gas.helium_ii.ionized)
    equation.slope[HE_III] += helium * gas.helium_ii.ionized * gas.helium_ii.neutral


cdef inline Equation ionization_equation(
    const Gas* gas, const Atom* atom, Real share, const Real* y, int unknown
) noexcept nogil:
    """`share` is that of the ions which can recombine."""
    cdef Drive none = no_drive()
    cdef Real scale = logit_rate(gas, atom, real(1)), ions = share * atom.ionized
    cdef Real rate = species_rate(gas, atom, &none, ions)
    cdef Real capture = scale * capture_coefficient(atom) * gas.now.density * ions
    cdef Equation equation = without_slopes(rate - growth(gas, y, unknown))
    equation.slope[TEMPERATURE] = -capture * gas.now.x_e * atom.capture_slope
    equation.slope[unknown] = (
        scale * (trapped_slope(atom) - atom.reduced.release * atom.neutral) * atom.ionized
        - capture * gas.now.x_e * atom.neutral
        + rate * (atom.ionized - atom.neutral)
        - gas.weight
    )
    if unknown == HELIUM:
        equation.slope[HE_III] = capture * gas.now.x_e * gas.helium_ii.ionized
    add_electrons(&equation, gas, -capture)
    return equation


cdef inline Equation temperature_equation(const Gas* gas, const Real* y) noexcept nogil:
    """Without sources, helium recombines while T_e is held at T_gamma. So its electrons dilute no heat here."""
    cdef const Atom* atom = &gas.hydrogen
    cdef Real dilution = electron_dilution(real(0), ion_growth(gas, atom, y, HYDROGEN), atom.capture_slope)
    cdef Real rate = temperature_rate(gas, real(0), dilution), scale = 1 / (gas.now.hubble * particles(gas))
    cdef Real coupling = scale * compton_rate(gas) * (1 / gas.now.te_ratio)
    cdef Equation equation = without_slopes(rate - growth(gas, y, TEMPERATURE))
    cdef Real each = electron_dilution(real(0), gas.now.hubble * atom.ionized * atom.neutral, atom.capture_slope)
    equation.slope[HYDROGEN] = -scale * (each * gas.weight + dilution * (atom.neutral - atom.ionized))
    equation.slope[TEMPERATURE] = -coupling * gas.now.x_e - gas.weight
    add_electrons(&equation, gas, -coupling * gas.te_excess - (rate + gas.now.e_folds) * scale * gas.now.hubble)
    return equation


cdef inline Equation helium_iii_equation(Gas* gas, const Real* y) noexcept nogil:
    cdef Atom* atom = &gas.helium_ii
    set_bottleneck(atom, &gas.now)
    cdef Equation equation = ionization_equation(gas, atom, real(1), y, HE_III)
    cdef Real rate = equation.residual + growth(gas, y, HE_III), arriving = arrivals(gas, y)
    equation.residual -= arriving
    equation.slope[HE_III] += (rate * narrowing(atom) - arriving) * atom.ionized
    equation.slope[HELIUM] += arriving * gas.helium.ionized - gas.weight * gas.helium.neutral / atom.neutral
    return equation


cdef inline void add_feedback(Equation* equation, const Gas* gas, const Real* y) noexcept nogil:
    """Helium's photons, in hydrogen's equation."""
    cdef const Atom* atom = &gas.hydrogen
    cdef const Atom* helium = &gas.helium
    cdef Real each = -logit_rate(gas, atom, recombination_yield(gas) * gas.now.hubble * helium.ionized * helium.neutral)
    cdef Real rate = each * growth(gas, y, HELIUM)
    equation.residual += rate
    equation.slope[HYDROGEN] += rate * (atom.ionized * absorbed_share(gas) - atom.neutral)
    equation.slope[HELIUM] += each * gas.weight + rate * (helium.neutral - helium.ionized)


cdef inline void set_equations(Gas* gas, const Real* y, Equation* equations) noexcept nogil:
    """One for each unknown that is still solved for."""
    equations[HYDROGEN] = ionization_equation(gas, &gas.hydrogen, real(1), y, HYDROGEN)
    equations[TEMPERATURE] = temperature_equation(gas, y)
    if has_feedback(gas):
        add_feedback(&equations[HYDROGEN], gas, y)
    if gas.unknowns > HELIUM:
        equations[HELIUM] = ionization_equation(gas, &gas.helium, gas.helium_ii.neutral, y, HELIUM)
    if gas.unknowns > HE_III:
        equations[HE_III] = helium_iii_equation(gas, y)
