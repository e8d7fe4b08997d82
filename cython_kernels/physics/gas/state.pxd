"""The state of the gas, from the unknowns of the integration.

They are ln(X_p/X_1s), ln(T_e/T_gamma), ln(ionized/neutral helium) and ln(X_HeIII/X_HeII). They keep both ends of each
fraction accurate and positive, and are nearly linear in time while the gas follows Saha's equation.
"""

from libc cimport math

from numerics.lanes cimport Flags, Real, exp, expm1, log, real
from physics.atoms.atom cimport Atom, set_recombination
from physics.gas.conditions cimport Conditions, Couplings
from physics.gas.scaling cimport Units

cdef enum:  # in this order, so that the last ones can be left out
    HYDROGEN = 0
    TEMPERATURE = 1
    HELIUM = 2
    HE_III = 3
    GAS_UNKNOWNS = 4


cdef struct Gas:
    Atom hydrogen
    Atom helium
    Atom helium_ii  # its `neutral` and `ionized` are the shares of He II and He III in helium's ions
    Real helium_ratio
    # The current step
    Units units
    Couplings couplings
    Conditions now
    int unknowns
    Flags held[GAS_UNKNOWNS]  # where one of them is no longer solved for: see integration/fixed.pxd
    Flags keeps_helium  # where its ions are followed to the end, with all that sources and hot electrons do to them
    Real te_excess  # T_e/T_gamma - 1
    Real feedback  # ionizations of hydrogen by helium's photons, in 1/s
    Real helium_ii_ionization  # and those of He II by sources, for each ion of helium
    double weight  # d(unknown)/d ln a = weight * unknown + past
    Real past[GAS_UNKNOWNS]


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
    if gas.unknowns > HE_III:
        set_recombination(&gas.helium_ii, ln_te_ratio)


cdef inline void count_electrons(Gas* gas) noexcept nogil:
    cdef Conditions* now = &gas.now
    now.x_e = gas.hydrogen.ionized + gas.helium_ratio * gas.helium.ionized * (1 + gas.helium_ii.ionized)
    now.x_1s, now.helium_neutral = gas.hydrogen.neutral, gas.helium.neutral


cdef inline void set_fractions(Gas* gas, const Real* y) noexcept nogil:
    split(y[HYDROGEN], &gas.hydrogen.ionized, &gas.hydrogen.neutral)
    if gas.unknowns > HELIUM:
        split(y[HELIUM], &gas.helium.ionized, &gas.helium.neutral)
    if gas.unknowns > HE_III:
        split(y[HE_III], &gas.helium_ii.ionized, &gas.helium_ii.neutral)
    count_electrons(gas)


cdef inline Real ln_saha(const Gas* gas, const Atom* atom, Real x_e) noexcept nogil:
    """ln(ionized/neutral) in equilibrium."""
    cdef double T = gas.now.temperature
    cdef Real states = real(atom.saha_density * T * math.sqrt(T))
    return log(states / (gas.now.density * x_e)) - atom.ionization_temperature / T


cdef inline Real growth(const Gas* gas, const Real* y, int unknown) noexcept nogil:
    """d(unknown)/d ln a, as the multistep formula has it."""
    return gas.weight * y[unknown] + gas.past[unknown]


cdef inline Real ion_growth(const Gas* gas, const Atom* atom, const Real* y, int unknown) noexcept nogil:
    """d(ionized fraction)/dt. Near equilibrium this is far better known than the difference of the rates."""
    return gas.now.hubble * growth(gas, y, unknown) * atom.ionized * atom.neutral
