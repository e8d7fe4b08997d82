"""What the electrons of a hot gas do to atoms and ions in their ground states, and what that costs them.

Coefficients are in m^3/s, and losses of energy in K m^3/s. The blackbody keeps up a population of excited atoms and
ions for the inverse processes to act on. So each Boltzmann factor has that at T_gamma taken off, and equilibrium gives
no rate.
"""

from libc.math cimport exp, log, log10, pow, sqrt

cdef enum:
    H_I
    HE_I
    HE_II
    TARGETS

cdef extern from *:
    """
    #define ERG_CM3 (1e-13 / 1.380649e-23)
    #define ELECTRON_VOLT 11604.518
    """
    const double ERG_CM3  # 1 erg cm^3, in K m^3
    const double ELECTRON_VOLT  # in K


cdef struct Impacts:
    double ionization[<int>TARGETS]
    double line_cooling[<int>TARGETS]


cdef inline double excess_boltzmann(double energy, double T_e, double T_gamma) noexcept nogil:
    return exp(-energy / T_e) - exp(-min(energy / T_gamma, 200.0)) if T_gamma < T_e > energy / 100 else 0


cdef inline double ionization(
    double T_e, double T_gamma, double electron_volts, double P, double A, double X, double K
) noexcept nogil:
    """Voronov's (1997) fit to measured cross-sections, with his symbols."""
    cdef double energy = electron_volts * ELECTRON_VOLT, U = energy / T_e
    cdef double boltzmann = excess_boltzmann(energy, T_e, T_gamma)
    return 1e-6 * A * (1 + P * sqrt(U)) * pow(U, K) * boltzmann / (X + U) if boltzmann else 0


cdef inline double line_cooling(double T_e, double T_gamma, double C, double T_0, double a, double b) noexcept nogil:
    """A fit to the collision strengths up to n = 5; see docs/physics.md."""
    cdef double boltzmann = excess_boltzmann(T_0, T_e, T_gamma)
    if not boltzmann:
        return 0
    cdef double L = min(log(T_e / 1e5), 1.6)
    return ERG_CM3 * C * exp(L * (a + b * L)) * boltzmann


cdef inline Impacts electron_impacts(double T_e, double T_gamma) noexcept nogil:
    cdef Impacts rates
    rates.ionization[<int>H_I] = ionization(T_e, T_gamma, 13.6, 0, 2.91e-8, 0.232, 0.39)
    rates.ionization[<int>HE_I] = ionization(T_e, T_gamma, 24.6, 0, 1.75e-8, 0.180, 0.35)
    rates.ionization[<int>HE_II] = ionization(T_e, T_gamma, 54.4, 1, 2.05e-9, 0.265, 0.25)
    rates.line_cooling[<int>H_I] = line_cooling(T_e, T_gamma, 6.15e-19, 118352, 0.082, 0.029)
    rates.line_cooling[<int>HE_I] = line_cooling(T_e, T_gamma, 2.76e-19, 229997, 0.118, 0.029)
    rates.line_cooling[<int>HE_II] = line_cooling(T_e, T_gamma, 6.22e-19, 473640, -0.223, 0.051)
    return rates


cdef inline double dielectronic_recombination(double T_e, double T_gamma) noexcept nogil:
    """Of He II: Badnell (2006)."""
    cdef double terms = 5.966e-4 * excess_boltzmann(4.556e5, T_e, T_gamma)
    terms += 1.613e-4 * excess_boltzmann(5.552e5, T_e, T_gamma) - 2.223e-5 * excess_boltzmann(8.982e5, T_e, T_gamma)
    return 1e-6 * terms / (T_e * sqrt(T_e))


cdef inline double free_free_cooling(double T_e, double T_gamma) noexcept nogil:
    """For a charge of one, with Cen's (1992) Gaunt factor, less what the gas absorbs from the blackbody."""
    if T_e <= T_gamma:
        return 0
    cdef double distance = 5.5 - log10(T_e)
    return ERG_CM3 * 1.43e-27 * (1.1 + 0.34 * exp(-distance * distance / 3)) * (T_e - T_gamma) / sqrt(T_e)
