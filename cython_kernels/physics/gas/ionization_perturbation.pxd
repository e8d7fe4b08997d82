"""Linear perturbations of hydrogen's ionized fraction x, once helium is neutral.

Per e-fold of a, the background has x' = I - R. R counts the recombinations that reach the ground state, and I the
ionizations from it. Both carry the probability C that an atom in n = 2 decays before it is ionized, so

    R ~ C alpha(T) n x^2,    I ~ C beta(T) exp(-E_21/kT) (1 - x),

with beta ~ alpha T^(3/2) exp(-E_2/kT) by detailed balance. The solve gives R, the slope of alpha, and the answer of C
to the Lyman-alpha escape probability, P ~ (local expansion rate)/n_1s. The transfer corrections are held fixed, and the
radiation has the temperature perturbation of the gas: they are tightly coupled for as long as it ionizes.
"""

from libc.math cimport fmax, fmin


cdef struct HydrogenBalance:
    double ionized  # x
    double neutral  # 1 - x
    double change  # x'
    double recombinations  # R
    double slope  # d ln alpha/d ln T
    double lyman_share  # d ln C/d ln P
    double binding  # E_1/kT
    double ground_departure  # the population of 1s, over its Saha equilibrium with the continuum
    double excited_departure  # the same for n = 2


cdef inline double thermal_response(const HydrogenBalance* h) noexcept nogil:
    """dx'/d ln T.

    The blackbody's ionizations are R b_1, with b_n the departures. The steady state of n = 2 is b_2 = 1 - C + C b_1,
    which turns the change of C with beta, -(1 - C) x' d ln beta, into -R (b_1 - b_2) d ln beta.
    """
    cdef double ground = fmin(h.ground_departure, fmax(1 + h.change / h.recombinations, 0))
    cdef double excited = fmin(h.excited_departure, 1)
    return h.recombinations * (ground * 0.75 * h.binding + excited * (h.slope + 1.5 + 0.25 * h.binding) - h.slope)


cdef inline double perturbation_growth(
    const HydrogenBalance* h, double ionized, double density, double temperature, double expansion
) noexcept nogil:
    """d(dx/x)/d ln a, from the fractional perturbations of x, n, T and the local expansion rate."""
    cdef double neutral = -ionized * h.ionized / h.neutral
    cdef double change = (
        h.change * h.lyman_share * (expansion - density - neutral)
        + (h.change + h.recombinations) * neutral
        - h.recombinations * (density + 2 * ionized)
        + thermal_response(h) * temperature
    )
    return (change - h.change * ionized) / h.ionized
