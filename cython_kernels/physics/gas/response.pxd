"""How the rate network answers a departure from a solved history, with the radiative transfer held fixed.

For hydrogen or helium, with x the ionized fraction and 0 marking the solved history,

    dx/dln a = (dx0/dln a) eta - R (xi - eta),   eta = (1 - x)/(1 - x0),   xi = (x/x0) push,
    push = (x_e/x_e0) alpha(T_e)/alpha(T_e0),   with alpha the case-B coefficient.

Recombinations to the ground state, R on the history, scale as xi, and ionizations from it as eta. The unknown here is
the odds ratio, x/(1 - x) over x0/(1 - x0). It stays at one unless something pushes, and it keeps x between 0 and 1.
"""

from libc.math cimport exp, log

from numerics.interpolation cimport Bracket, bracket, even_cubic


cdef struct Species:
    double ionized  # x0
    double neutral  # 1 - x0


cdef struct Recombination:
    Py_ssize_t temperatures
    Py_ssize_t ratios
    const double* ln_temperature  # of the photons
    const double* ln_ratio  # ln(T_e/T_gamma), evenly spaced
    const double* ln_alpha  # [temperatures, ratios]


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


cdef inline double ln_coefficient(const Recombination* table, Bracket at, double ln_ratio) noexcept nogil:
    cdef const double* row = table.ln_alpha + at.low * table.ratios
    cdef double position = (ln_ratio - table.ln_ratio[0]) / (table.ln_ratio[1] - table.ln_ratio[0])
    cdef double low = even_cubic(row, table.ratios, position)
    return low + at.share * (even_cubic(row + table.ratios, table.ratios, position) - low)


cdef inline double thermal_push(
    const Recombination* table, double ln_temperature, double ln_ratio, double factor
) noexcept nogil:
    """alpha(T_e)/alpha(T_e0), for T_e = factor T_e0. The two logarithms are the history's."""
    cdef Bracket at = bracket(table.ln_temperature, table.temperatures, ln_temperature)
    cdef double shifted = ln_coefficient(table, at, ln_ratio + log(between(1e-6, factor, 1e6)))
    return exp(shifted - ln_coefficient(table, at, ln_ratio))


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
