"""How the rate network answers a departure from a solved history, with the radiative transfer held fixed.

For hydrogen or helium, with x the ionized fraction and 0 marking the solved history,

    dx/dln a = (dx0/dln a) eta - R (xi - eta),   eta = (1 - x)/(1 - x0),   xi = (x/x0) push,
    push = (x_e/x_e0) exp(slope d + curvature d^2/2),   d = ln(T_e/T_e0).

Recombinations to the ground state, R on the history, scale as xi, and ionizations from it as eta. The unknown here is
the shift, ln[x/(1 - x)] - ln[x0/(1 - x0)]. It stays at zero unless something pushes, and it keeps x between 0 and 1.
"""

from libc.math cimport exp, fmax, fmin, log


cdef struct Species:
    double ionized  # x0
    double neutral  # 1 - x0
    double logit_slope  # d ln[x0/(1 - x0)]/dln a
    double ln_rate  # ln R


cdef inline double bounded(double value, double limit) noexcept nogil:
    """Keeps the exponentials finite at whatever trial state an implicit stepper asks about."""
    return fmax(-limit, fmin(value, limit))


cdef inline void set_fractions(Species* species, double logit) noexcept nogil:
    cdef double odds = exp(bounded(logit, 200))
    species.neutral = 1 / (1 + odds)
    species.ionized = odds * species.neutral


cdef inline double ionized_fraction(const Species* species, double shift) noexcept nogil:
    cdef double weighted = species.ionized * exp(bounded(shift, 50))
    return weighted / (species.neutral + weighted)


cdef inline double recombination_push(
    double electron_ratio, double temperature_ratio, double slope, double curvature
) noexcept nogil:
    """The recombination rate per ion, over that on the history."""
    cdef double d = bounded(log(fmax(temperature_ratio, 1e-300)), 10)
    return electron_ratio * exp(d * (slope + 0.5 * curvature * d))


cdef inline double shift_rate(const Species* species, double shift, double push) noexcept nogil:
    """d shift/dln a."""
    cdef double odds_ratio = exp(bounded(shift, 50))
    cdef double stiffness = exp(species.ln_rate) / (species.ionized * species.neutral)
    # Past 1e8 per e-fold the species is in balance whatever the rate. And ionizations, R + dx0/dln a, are not negative.
    stiffness = fmax(fmin(stiffness, 1e8), -species.logit_slope)
    cdef double drive = species.logit_slope - stiffness * (push * odds_ratio - 1)
    cdef double rate = drive * (species.neutral / odds_ratio + species.ionized) - species.logit_slope
    # Ions too rare to count in x_e stay on the history, or the shift of the last He II would grow without bound.
    return rate * species.ionized / (species.ionized + 1e-10)
