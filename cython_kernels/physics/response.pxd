"""How the rate network answers a departure from a solved history, with the radiative transfer held fixed.

For hydrogen or helium, with x the ionized fraction and 0 marking the solved history,

    dx/dln a = (dx0/dln a) eta - R (xi - eta),   eta = (1 - x)/(1 - x0),   xi = (x/x0) push,
    push = (x_e/x_e0) exp(slope d + curvature d^2/2),   d = ln(T_e/T_e0).

Recombinations to the ground state, R on the history, scale as xi, and ionizations from it as eta. The unknown here is
the odds ratio, x/(1 - x) over x0/(1 - x0). It stays at one unless something pushes, and it keeps x between 0 and 1.
"""

from libc.math cimport exp, log


cdef struct Species:
    double ionized  # x0
    double neutral  # 1 - x0


cdef inline double between(double low, double value, double high) noexcept nogil:
    """Keeps the formulas finite at whatever trial state an implicit stepper asks about."""
    return max(low, min(value, high))


cdef inline Species species_at(double logit) noexcept nogil:
    """From ln[x0/(1 - x0)]. A fraction below 1e-15 counts as none."""
    if logit < -34.5:
        return Species(0, 1)
    cdef double odds = exp(min(logit, 200.0)), neutral = 1 / (1 + odds)
    return Species(odds * neutral, neutral)


cdef inline double ionized_fraction(Species species, double odds_ratio) noexcept nogil:
    cdef double weighted = species.ionized * max(odds_ratio, 0.0)
    return weighted / (species.neutral + weighted)


cdef inline double recombination_push(
    double electron_ratio, double temperature_ratio, double slope, double curvature
) noexcept nogil:
    """The recombination rate per ion, over that on the history."""
    cdef double d = log(between(1e-4, temperature_ratio, 1e4))
    return electron_ratio * exp(d * (slope + 0.5 * curvature * d))


cdef inline double odds_ratio_slope(
    Species species, double logit_slope, double ln_rate, double odds_ratio, double push
) noexcept nogil:
    """d odds_ratio/dln a, from the history's d ln[x0/(1 - x0)]/dln a and ln R. The history must have some ions."""
    cdef double stiffness = exp(ln_rate) / (species.ionized * species.neutral)
    # Past 1e8 per e-fold the species is in balance whatever the rate. And ionizations, R + dx0/dln a, are not negative.
    stiffness = max(min(stiffness, 1e8), -logit_slope)
    cdef double drive = logit_slope - stiffness * (push * odds_ratio - 1)
    cdef double slope = drive * (species.neutral + species.ionized * odds_ratio) - logit_slope * odds_ratio
    # Ions too rare to count in x_e stay on the history, or the last He II would drift from it without bound.
    return slope * species.ionized / (species.ionized + 1e-10)
