"""Energy injected into the gas, and its split into channels. Powers are per hydrogen nucleus, in kelvin per second."""

from libc.math cimport log

from numerics.interpolation cimport Bracket, bracket
from physics.conditions cimport Conditions

cdef enum:
    HEAT
    IONIZATION
    EXCITATION
    HELIUM_IONIZATION
    CHANNELS
    UNSPLIT = CHANNELS

# Sets out[0..UNSPLIT] for (ln a, x_e, T_e/T_gamma), or returns False after it has recorded an error.
ctypedef bint (*PowerFunction)(void* owner, double log_a, double x_e, double te_ratio, double* out) noexcept nogil


cdef struct Deposition:
    Py_ssize_t redshifts  # 0 for the default split
    Py_ssize_t fractions
    const double* ln_stretch  # ln(1 + z)
    const double* ln_xe
    const double* shares  # [redshifts, fractions, CHANNELS]


cdef struct Injection:
    double power  # the part that is known beforehand, at this moment
    Deposition deposition
    PowerFunction function  # NULL if there is none
    void* owner


cdef inline void default_shares(const Conditions* now, double* out) noexcept nogil:
    """On the spot, after Chen & Kamionkowski (2004)."""
    out[IONIZATION] = out[EXCITATION] = now.x_1s / 3
    out[HEAT], out[HELIUM_IONIZATION] = 1 - 2 * now.x_1s / 3, 0


cdef inline void tabulated_shares(const Deposition* table, const Conditions* now, double* out) noexcept nogil:
    cdef Bracket z = bracket(table.ln_stretch, table.redshifts, -now.log_a)
    cdef Bracket x = bracket(table.ln_xe, table.fractions, log(now.x_e))
    cdef const double* low = table.shares + CHANNELS * (z.low * table.fractions + x.low)
    cdef const double* high = low + CHANNELS * table.fractions
    cdef int k
    for k in range(CHANNELS):
        out[k] = (1 - z.share) * ((1 - x.share) * low[k] + x.share * low[CHANNELS + k])
        out[k] += z.share * ((1 - x.share) * high[k] + x.share * high[CHANNELS + k])


cdef inline bint deposited_power(const Injection* injection, const Conditions* now, double* out) noexcept nogil:
    """Set each channel. False if the user's function failed."""
    cdef double given[UNSPLIT + 1]
    cdef double shares[CHANNELS]
    cdef int k
    given[:] = [0, 0, 0, 0, 0]
    if injection.function != NULL and not injection.function(injection.owner, now.log_a, now.x_e, now.te_ratio, given):
        return False
    if injection.deposition.redshifts:
        tabulated_shares(&injection.deposition, now, shares)
    else:
        default_shares(now, shares)
    for k in range(CHANNELS):
        out[k] = given[k] + shares[k] * (given[UNSPLIT] + injection.power)
    return True
