"""Ionizations of hydrogen by the photons of helium atoms that return to the ground state, per hydrogen nucleus.

Each return gives 0.96 such photons: one, but for the twelfth that go by two photons from 2^1S, which give 0.56. They
have about 0.3 e-folds in which to be absorbed. Above 3000 K, those of helium's own recombination are left out, as
hydrogen is then in Saha balance. Without sources, only a very thin gas has ions of helium left after that.
"""

from numerics.lanes cimport Real, real, where
from physics.gas.state cimport HELIUM, Gas, ion_growth
from physics.photons.blending cimport ramp

cdef enum:
    FEEDBACK_STARTS = 4500  # K. Before, `lateness` is under 1e-4


cdef inline double lateness(const Gas* gas) noexcept nogil:
    """The share of the photons of helium's own recombination that count: 1/[1 + (T/3000 K)^24]."""
    cdef double ratio = gas.now.temperature * (1. / 3000), power = ratio * ratio * ratio
    for _ in range(3):
        power *= power
    return 1 / (1 + power)


cdef inline Real absorbed_share(const Gas* gas) noexcept nogil:
    cdef Real depth = 0.3 * gas.helium.continuum[0] * gas.now.density * gas.now.x_1s / gas.couplings.radiative
    return depth / (gas.now.hubble + depth)


cdef inline Real feedback_yield(const Gas* gas) noexcept nogil:
    """For one return of each helium atom."""
    return 0.96 * gas.helium_ratio * absorbed_share(gas)


cdef inline bint has_feedback(const Gas* gas) noexcept nogil:
    return gas.unknowns > HELIUM and gas.now.temperature < FEEDBACK_STARTS


cdef inline Real recombination_yield(const Gas* gas) noexcept nogil:
    """For helium's own recombination. It fades out before the last ions are let go: see integration/fixed.pxd."""
    cdef Real fading = where(gas.keeps_helium, 1, ramp(1e7 * gas.helium.ionized))
    return where(gas.held[HELIUM], 0, lateness(gas) * feedback_yield(gas) * fading)


cdef inline Real recombination_feedback(const Gas* gas, const Real* y) noexcept nogil:
    if not has_feedback(gas):
        return real(0)
    return -recombination_yield(gas) * ion_growth(gas, &gas.helium, y, HELIUM)
