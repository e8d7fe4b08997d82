"""The implicit rate equations of a gas with no sources, or gentle ones, and Newton's method for them.

Their slopes are written out, which takes half the time of differences. They leave out helium's answer to T_e, which
is small: that slows the iteration a little, and does not move the root. He III is solved first and on its own, since it
is gone before anything else recombines.
"""

from numerics.lanes cimport Flags, Real, any_of, fabs, flags, greater, less, lesser, real, where
from numerics.multistep cimport MAX_UNKNOWNS
from physics.atoms.atom cimport Atom, Drive, no_drive
from physics.atoms.bottleneck cimport narrowing, set_bottleneck
from physics.atoms.network cimport capture_coefficient
from physics.atoms.trapping cimport trapped_slope
from physics.gas.gentle cimport Gentle, Terms, gentle_terms
from physics.gas.plasma cimport (
    arrivals,
    compton_rate,
    electron_dilution,
    logit_rate,
    particles,
    species_rate,
    temperature_rate,
)
from physics.gas.relay cimport absorbed_share, quiet_yield, relays
from physics.gas.state cimport (
    HELIUM,
    HYDROGEN,
    STRIPPED,
    TEMPERATURE,
    Gas,
    growth,
    ion_growth,
    set_fractions,
    set_temperature,
)

cdef enum:
    QUIET_UNKNOWNS = HELIUM + 1
    MOST_ITERATIONS = 60


cdef struct Equation:
    Real residual  # the rate of an unknown, less its growth by the multistep formula
    Real slope[MAX_UNKNOWNS]


cdef inline Equation without_slopes(Real residual) noexcept nogil:
    return Equation(residual, [real(0), real(0), real(0), real(0)])


cdef inline void add_electrons(Equation* equation, const Gas* gas, Real slope) noexcept nogil:
    """The equation's slope in X_e, as slopes in the logits."""
    equation.slope[HYDROGEN] += slope * gas.hydrogen.ionized * gas.hydrogen.neutral
    equation.slope[HELIUM] += slope * gas.helium_ratio * gas.helium.ionized * gas.helium.neutral
    equation.slope[STRIPPED] += slope * gas.helium_ratio * gas.helium_ii.ionized * gas.helium_ii.neutral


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
    add_electrons(&equation, gas, -capture)
    return equation


cdef inline Equation temperature_equation(const Gas* gas, const Real* y) noexcept nogil:
    """Helium recombines while Compton scattering holds T_e at T_gamma, so its electrons do not dilute the heat."""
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


cdef inline Equation helium_equation(const Gas* gas, const Real* y) noexcept nogil:
    """Divided by its own slope. Where helium has faded, it asks for no change."""
    cdef Equation equation = ionization_equation(gas, &gas.helium, gas.helium_ii.neutral, y, HELIUM)
    cdef Real scale = 1 / equation.slope[HELIUM]
    equation.residual = where(gas.held[HELIUM], 0, scale * equation.residual)
    equation.slope[HYDROGEN] = where(gas.held[HELIUM], 0, scale * equation.slope[HYDROGEN])
    return equation


cdef inline void eliminate_helium(Equation* equation, const Equation* helium) noexcept nogil:
    equation.residual -= equation.slope[HELIUM] * helium.residual
    equation.slope[HYDROGEN] -= equation.slope[HELIUM] * helium.slope[HYDROGEN]


cdef inline void add_terms(Equation* equation, const Terms* terms, int unknown) noexcept nogil:
    equation.residual += terms.rate[unknown]
    equation.slope[HYDROGEN] += terms.slope[unknown][HYDROGEN]
    equation.slope[TEMPERATURE] += terms.slope[unknown][TEMPERATURE]


cdef inline void add_relay(Equation* equation, const Gas* gas, const Real* y) noexcept nogil:
    """Helium's photons, in hydrogen's equation."""
    cdef const Atom* atom = &gas.hydrogen
    cdef const Atom* helium = &gas.helium
    cdef Real each = -logit_rate(gas, atom, quiet_yield(gas) * gas.now.hubble * helium.ionized * helium.neutral)
    cdef Real rate = each * growth(gas, y, HELIUM)
    equation.residual += rate
    equation.slope[HYDROGEN] += rate * (atom.ionized * absorbed_share(gas) - atom.neutral)
    equation.slope[HELIUM] += each * gas.weight + rate * (helium.neutral - helium.ionized)


cdef inline void find_change(Gas* gas, const Gentle* sources, const Real* y, Real* change) noexcept nogil:
    cdef Equation first = ionization_equation(gas, &gas.hydrogen, real(1), y, HYDROGEN)
    cdef Equation second = temperature_equation(gas, y)
    cdef Equation helium = without_slopes(real(0))
    cdef Terms terms
    if sources.wanted:
        terms = gentle_terms(gas, sources)
        add_terms(&first, &terms, HYDROGEN)
        add_terms(&second, &terms, TEMPERATURE)
    if relays(gas):
        add_relay(&first, gas, y)
    if gas.unknowns > HELIUM:
        helium = helium_equation(gas, y)
    eliminate_helium(&first, &helium)
    eliminate_helium(&second, &helium)
    cdef Real scale = 1 / (
        first.slope[HYDROGEN] * second.slope[TEMPERATURE] - first.slope[TEMPERATURE] * second.slope[HYDROGEN]
    )
    change[HYDROGEN] = scale * (first.slope[TEMPERATURE] * second.residual - second.slope[TEMPERATURE] * first.residual)
    change[TEMPERATURE] = scale * (second.slope[HYDROGEN] * first.residual - first.slope[HYDROGEN] * second.residual)
    change[HELIUM] = -helium.residual - helium.slope[HYDROGEN] * change[HYDROGEN]


cdef inline Real limited(Real change) noexcept nogil:
    return lesser(greater(change, -1), 1)


cdef inline Flags is_rough(Real change, double tolerance) noexcept nogil:
    """Each change is less than the square of the last. So stop when the next would be a thousandth of the tolerance."""
    return less(1e-3 * tolerance, change * change)


cdef inline Flags solve_stripped(Gas* gas, Real* y, double tolerance, Flags wanted) noexcept nogil:
    """Returns where it has failed."""
    cdef Atom* atom = &gas.helium_ii
    cdef Equation equation
    cdef Real change
    for _ in range(MOST_ITERATIONS):
        set_bottleneck(atom, &gas.now)
        equation = ionization_equation(gas, atom, real(1), y, STRIPPED)
        equation.slope[STRIPPED] += (equation.residual + growth(gas, y, STRIPPED)) * atom.ionized * narrowing(atom)
        change = (arrivals(gas, y) - equation.residual) / equation.slope[STRIPPED]
        y[STRIPPED] += where(wanted, limited(change), 0)
        set_fractions(gas, y)
        wanted &= is_rough(change, tolerance)
        if not any_of(wanted):
            break
    return wanted


cdef inline Flags solve_quiet(Gas* gas, const Gentle* sources, Real* y, double tolerance, Flags wanted) noexcept nogil:
    """From the gas in the state `y`, which both follow the iteration. Returns where it has failed.

    The gas is spared the last change of T_e, which would cancel in the departures.
    """
    cdef Real change[<int>QUIET_UNKNOWNS]
    cdef Real size
    cdef Flags failed = flags(False)
    cdef int i
    if gas.unknowns > STRIPPED:
        failed = solve_stripped(gas, y, tolerance, wanted & ~gas.held[STRIPPED])
    for _ in range(MOST_ITERATIONS):
        find_change(gas, sources, y, change)
        size = real(0)
        for i in range(<int>QUIET_UNKNOWNS):
            y[i] += where(wanted, limited(change[i]), 0)
            size += fabs(change[i])
        set_fractions(gas, y)
        failed |= wanted & ~less(size, 1e300)
        wanted &= ~failed & is_rough(size, tolerance)
        if not any_of(wanted):
            break
        set_temperature(gas, where(wanted, y[TEMPERATURE], gas.now.ln_te_ratio))
    return failed | wanted
