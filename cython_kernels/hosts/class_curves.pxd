"""A solved history at the redshift that CLASS is at, and the part of its temperature that CLASS does not know of."""

from libc.math cimport exp, expm1, log

from numerics.piecewise cimport Cubic, cubic_slope, cubic_value, find_piece
from physics.gas.response cimport Recombination, Species, ionized_fraction, species_at, thermal_push

cdef enum Column:  # in the order of COLUMNS in class_callbacks.pyx
    LN_XE, LN_TE_RATIO, HYDROGEN_LOGIT, HELIUM_LOGIT, LN_HYDROGEN_RATE, LN_HELIUM_RATE, LN_ALPHA, LN_ME, COLUMN_COUNT


cdef struct Curves:
    Cubic columns[<int>COLUMN_COUNT]
    Recombination recombination
    double helium_ratio, T_cmb
    double early_thomson_slope  # d ln(sigma_T)/d ln a before the first knot
    # At the present redshift
    double z, log_a, xe, Te, excess  # the last is T_e - T_gamma
    Py_ssize_t piece
    Species hydrogen, helium


cdef inline double value(const Curves* curves, Column column) noexcept nogil:
    return cubic_value(&curves.columns[<int>column], curves.piece, curves.log_a)


cdef inline double slope(const Curves* curves, Column column) noexcept nogil:
    if curves.log_a <= curves.columns[0].knots[0]:
        return 0
    return cubic_slope(&curves.columns[<int>column], curves.piece, curves.log_a)


cdef inline void move_to(Curves* curves, double z) noexcept nogil:
    cdef const double* knots = curves.columns[0].knots
    if z == curves.z and curves.xe:
        return
    curves.z, curves.log_a = z, max(-log(1 + z), knots[0])
    if not knots[curves.piece] <= curves.log_a < knots[curves.piece + 1]:
        curves.piece = find_piece(&curves.columns[0], curves.log_a)
    curves.xe = exp(value(curves, LN_XE))
    curves.excess = expm1(value(curves, LN_TE_RATIO)) * curves.T_cmb * (1 + z)
    curves.Te = curves.T_cmb * (1 + z) + curves.excess
    curves.hydrogen, curves.helium = species_at(value(curves, HYDROGEN_LOGIT)), species_at(value(curves, HELIUM_LOGIT))


cdef inline double electrons(const Curves* curves, double hydrogen_odds, double helium_odds) noexcept nogil:
    """The history's X_e, which holds He III and any change asked for by the user, scaled with the number of ions."""
    cdef double solved = curves.hydrogen.ionized + curves.helium_ratio * curves.helium.ionized
    cdef double ions = ionized_fraction(curves.hydrogen, hydrogen_odds)
    ions += curves.helium_ratio * ionized_fraction(curves.helium, helium_odds)
    return curves.xe * ions / solved


cdef inline double thomson_ratio(const Curves* curves) noexcept nogil:
    cdef double early = curves.early_thomson_slope * (-log(1 + curves.z) - curves.log_a)
    return exp(2 * (value(curves, LN_ALPHA) - value(curves, LN_ME)) + early)


cdef inline double recombination_push(const Curves* curves, double xe, double Te) noexcept nogil:
    """The recombination rate of each ion, over that on the history. Helium takes hydrogen's answer to T_e."""
    cdef double ln_temperature = log(curves.T_cmb) - curves.log_a - 2 * value(curves, LN_ALPHA) - value(curves, LN_ME)
    return (
        xe / curves.xe * thermal_push(&curves.recombination, ln_temperature, value(curves, LN_TE_RATIO), Te / curves.Te)
    )


cdef inline double excess_slope(const Curves* curves) noexcept nogil:
    """d(T_e - T_gamma)/d ln a."""
    return curves.Te * slope(curves, LN_TE_RATIO) - curves.excess


cdef inline double own_heating(
    const Curves* curves, double coupling, double host_heat, double xe, double Te
) noexcept nogil:
    """The part of dT_e/d ln a that CLASS's equation lacks: our sources, the cooling of hot gas, clumping and drift.

    `coupling` is CLASS's Compton rate per e-fold, and `host_heat` its own heating of the history's gas, both times the
    particles per hydrogen nucleus. `xe` and `Te` are CLASS's: reionization shares the heat among more particles, and
    cooling falls with the temperature.
    """
    cdef double particles = 1 + curves.helium_ratio + curves.xe
    cdef double extra = (excess_slope(curves) + curves.Te + curves.excess) * particles
    extra += coupling * curves.xe * curves.excess - host_heat
    if extra < 0:
        extra *= Te / curves.Te
    return extra / (1 + curves.helium_ratio + xe)
