"""The state of the gas, from the unknowns of the march.

They are ln(X_p/X_1s), ln(T_e/T_gamma) and ln(ionized/neutral helium). They keep both ends of each fraction accurate and
positive, and are nearly linear in time while the gas follows Saha's equation. A march that follows sources has a
fourth, the logit of the share of helium's ions that they hold in He III.
"""

from numerics.lanes cimport Flags, Real, any_of, differ, exp, expm1, real, sqrt
from numerics.multistep cimport MAX_UNKNOWNS
from physics.atoms.atom cimport Atom, set_recombination
from physics.gas.conditions cimport Conditions, Couplings
from physics.gas.scaling cimport Units

cdef enum:  # in this order, so that the last ones can be left out
    HYDROGEN = 0
    TEMPERATURE = 1
    HELIUM = 2
    STRIPPED = 3


cdef struct Gas:
    Atom hydrogen
    Atom helium
    Real helium_ratio
    # The current step
    Units units
    Couplings couplings
    Conditions now
    int unknowns
    Flags faded  # where helium is no longer one of them: see march/planned.pxd
    Real te_excess  # T_e/T_gamma - 1
    Real helium_iii_saha  # x_e X_HeIII/X_HeII in the blackbody, or 0 once that is below rounding
    Real ln_helium_iii_saha
    Real stripped  # the share of the ions that sources hold in He III,
    Real unstripped  # and the rest, which follows Saha's equation
    Real singly_ionized  # X_HeII/(X_HeII + X_HeIII)
    double weight  # d(unknown)/d ln a = weight * unknown + past
    Real past[MAX_UNKNOWNS]


cdef inline void split(Real logit, Real* share, Real* rest) noexcept nogil:
    cdef Real ratio = exp(logit)
    rest[0] = 1 / (1 + ratio)
    share[0] = ratio * rest[0]


cdef inline void set_temperature(Gas* gas, Real ln_te_ratio) noexcept nogil:
    gas.te_excess = expm1(ln_te_ratio)
    gas.now.ln_te_ratio, gas.now.te_ratio = ln_te_ratio, 1 + gas.te_excess
    set_recombination(&gas.hydrogen, ln_te_ratio)
    if gas.unknowns > HELIUM:
        set_recombination(&gas.helium, ln_te_ratio)


cdef inline void set_fractions(Gas* gas, const Real* y) noexcept nogil:
    """The blackbody keeps He III in Saha balance (Switzer & Hirata 2008), which makes x_e the root of a quadratic."""
    cdef Conditions* now = &gas.now
    split(y[HYDROGEN], &gas.hydrogen.ionized, &gas.hydrogen.neutral)
    if gas.unknowns > HELIUM:
        split(y[HELIUM], &gas.helium.ionized, &gas.helium.neutral)
    gas.stripped, gas.unstripped = real(0), real(1)
    if gas.unknowns > STRIPPED:
        split(y[STRIPPED], &gas.stripped, &gas.unstripped)
    cdef Real ions = gas.helium_ratio * gas.helium.ionized, saha = gas.helium_iii_saha
    now.x_e = gas.hydrogen.ionized + ions * (1 + gas.stripped)
    gas.singly_ionized = gas.unstripped
    if any_of(differ(saha, 0)):
        ions *= gas.unstripped
        now.x_e += 2 * saha * ions / (now.x_e + saha + sqrt((now.x_e + saha) * (now.x_e + saha) + 4 * saha * ions))
        gas.singly_ionized *= now.x_e / (now.x_e + saha)
    now.x_1s, now.helium_neutral = gas.hydrogen.neutral, gas.helium.neutral


cdef inline void set_state(Gas* gas, const Real* y) noexcept nogil:
    set_fractions(gas, y)
    if any_of(differ(y[TEMPERATURE], gas.now.ln_te_ratio)):
        set_temperature(gas, y[TEMPERATURE])


cdef inline Real growth(const Gas* gas, const Real* y, int unknown) noexcept nogil:
    """d(unknown)/d ln a, as the multistep formula has it."""
    return gas.weight * y[unknown] + gas.past[unknown]


cdef inline Real ion_growth(const Gas* gas, const Atom* atom, const Real* y, int unknown) noexcept nogil:
    """d(ionized fraction)/dt. Near equilibrium this is far better known than the difference of the rates."""
    return gas.now.hubble * growth(gas, y, unknown) * atom.ionized * atom.neutral
