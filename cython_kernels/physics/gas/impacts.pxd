"""What the electrons of a hot gas do to atoms and ions in their ground states, and what that costs them.

Coefficients are in m^3/s, and losses of energy in K m^3/s. The blackbody keeps up a population of excited atoms and
ions for the inverse processes to act on. So each Boltzmann factor has that at T_gamma taken off, and equilibrium gives
no rate.
"""

from libc.math cimport M_LOG10E

from numerics.lanes cimport Real, any_of, exp, less, lesser, log, real, sqrt, where
from numerics.packs cimport plain_exp

cdef extern from *:
    """
    #define ERG_CM3 (1e-13 / 1.380649e-23)
    #define ELECTRON_VOLT 11604.518
    """
    const double ERG_CM3  # 1 erg cm^3, in K m^3
    const double ELECTRON_VOLT  # in K


cdef struct Impacts:
    Real ionization
    Real line_cooling


cdef inline Real excess_boltzmann(double energy, Real T_e, double T_gamma) noexcept nogil:
    if not any_of(less(max(T_gamma, energy / 100), T_e)):
        return real(0)
    cdef Real excess = exp(real(-energy) / T_e) - plain_exp(-min(energy / T_gamma, 200.0))
    return where(less(max(T_gamma, energy / 100), T_e), excess, 0)


cdef inline Real ionization(
    Real T_e, double T_gamma, double electron_volts, double P, double A, double X, double K
) noexcept nogil:
    """Voronov's (1997) fit to measured cross-sections, with his symbols."""
    cdef double energy = electron_volts * ELECTRON_VOLT
    cdef Real boltzmann = excess_boltzmann(energy, T_e, T_gamma)
    if not any_of(less(0, boltzmann)):
        return real(0)
    cdef Real U = real(energy) / T_e
    return 1e-6 * A * (1 + P * sqrt(U)) * exp(K * log(U)) * boltzmann / (X + U)


cdef inline Real line_cooling(Real T_e, double T_gamma, double C, double T_0, double a, double b) noexcept nogil:
    """A fit to the collision strengths up to n = 5; see docs/physics.md."""
    cdef Real boltzmann = excess_boltzmann(T_0, T_e, T_gamma)
    if not any_of(less(0, boltzmann)):
        return real(0)
    cdef Real L = lesser(log(T_e * 1e-5), 1.6)
    return ERG_CM3 * C * exp(L * (a + b * L)) * boltzmann


cdef inline Impacts on_hydrogen(Real T_e, double T_gamma) noexcept nogil:
    return Impacts(
        ionization(T_e, T_gamma, 13.6, 0, 2.91e-8, 0.232, 0.39),
        line_cooling(T_e, T_gamma, 6.15e-19, 118352, 0.082, 0.029),
    )


cdef inline Impacts on_helium(Real T_e, double T_gamma) noexcept nogil:
    return Impacts(
        ionization(T_e, T_gamma, 24.6, 0, 1.75e-8, 0.180, 0.35),
        line_cooling(T_e, T_gamma, 2.76e-19, 229997, 0.118, 0.029),
    )


cdef inline Impacts on_helium_ii(Real T_e, double T_gamma) noexcept nogil:
    return Impacts(
        ionization(T_e, T_gamma, 54.4, 1, 2.05e-9, 0.265, 0.25),
        line_cooling(T_e, T_gamma, 6.22e-19, 473640, -0.223, 0.051),
    )


cdef inline Real dielectronic_recombination(Real T_e, double T_gamma) noexcept nogil:
    """Of He II: Badnell (2006)."""
    if not any_of(less(max(T_gamma, 4556), T_e)):
        return real(0)
    cdef Real terms = 5.966e-4 * excess_boltzmann(4.556e5, T_e, T_gamma)
    terms += 1.613e-4 * excess_boltzmann(5.552e5, T_e, T_gamma) - 2.223e-5 * excess_boltzmann(8.982e5, T_e, T_gamma)
    return 1e-6 * terms / (T_e * sqrt(T_e))


cdef inline Real free_free_cooling(Real T_e, double T_gamma) noexcept nogil:
    """For a charge of one, with Cen's (1992) Gaunt factor, less what the gas absorbs from the blackbody."""
    if not any_of(less(T_gamma, T_e)):
        return real(0)
    cdef Real distance = 5.5 - M_LOG10E * log(T_e), gaunt = 1.1 + 0.34 * exp(-distance * distance * (1. / 3))
    return where(less(T_gamma, T_e), ERG_CM3 * 1.43e-27 * gaunt * (T_e - T_gamma) / sqrt(T_e), 0)
