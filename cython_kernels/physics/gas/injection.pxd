"""Energy injected into the gas, and its split into channels. Powers are per hydrogen nucleus, in kelvin per second."""

from libc.math cimport log

from numerics.interpolation cimport Bracket, bracket
from physics.gas.conditions cimport Conditions
from physics.gas.heating cimport CHANNELS, EXCITATION, HEAT, HELIUM_IONIZATION, IONIZATION, hydrogen_shares

cdef enum:
    UNSPLIT = CHANNELS

# Sets out[0..UNSPLIT] for (ln a, x_e, T_e/T_gamma), or returns False after it has recorded an error.
ctypedef bint (*PowerFunction)(void* owner, double log_a, double x_e, double te_ratio, double* out) noexcept nogil


cdef enum Split:
    CHEN_KAMIONKOWSKI
    AS_CLASS
    CHLUBA
    AS_COSMOREC_2
    AS_COSMOREC_3
    TABULATED


cdef struct Deposition:
    Split split
    double helium_ratio
    Py_ssize_t redshifts  # the rest is for a table
    Py_ssize_t fractions
    const double* ln_stretch  # ln(1 + z)
    const double* ln_xe
    const double* shares  # [redshifts, fractions, CHANNELS]


cdef struct Injection:
    double power  # the part that is known beforehand, at this moment
    Deposition deposition
    PowerFunction function  # NULL if there is none
    void* owner


cdef inline void shares_with_helium(const Deposition* deposition, const Conditions* now, double* out) noexcept nogil:
    """Chluba (2010) weights each species by its number. Helium's excitations are lost.

    CosmoRec drops helium's channels once its ions are gone. Version 2 loses hydrogen's excitations too, and version 3
    counts each excitation as an ionization.
    """
    cdef double third = 1 / (3 * (1 + deposition.helium_ratio)), ions = 1 - now.helium_neutral
    out[IONIZATION] = out[EXCITATION] = third * now.x_1s
    out[HELIUM_IONIZATION] = third * deposition.helium_ratio * now.helium_neutral
    out[HEAT] = 1 - 2 * (out[IONIZATION] + out[HELIUM_IONIZATION])
    if deposition.split != CHLUBA:
        out[EXCITATION] = 0
        out[HELIUM_IONIZATION] *= ions * ions / (ions * ions + 1e-4)
    if deposition.split == AS_COSMOREC_3:
        out[IONIZATION] *= 1 + 13.6 / 10.2
        out[HELIUM_IONIZATION] *= 1 + 24.6 / 21.0


cdef inline void tabulated_shares(const Deposition* table, const Conditions* now, double* out) noexcept nogil:
    cdef Bracket z = bracket(table.ln_stretch, table.redshifts, -now.log_a)
    cdef Bracket x = bracket(table.ln_xe, table.fractions, log(now.x_e))
    cdef const double* low = table.shares + CHANNELS * (z.low * table.fractions + x.low)
    cdef const double* high = low + CHANNELS * table.fractions
    cdef int k
    for k in range(CHANNELS):
        out[k] = (1 - z.share) * ((1 - x.share) * low[k] + x.share * low[CHANNELS + k])
        out[k] += z.share * ((1 - x.share) * high[k] + x.share * high[CHANNELS + k])


cdef inline void deposition_shares(const Deposition* deposition, const Conditions* now, double* out) noexcept nogil:
    if deposition.split == CHEN_KAMIONKOWSKI:
        hydrogen_shares(now.x_1s, out)
    elif deposition.split == AS_CLASS:  # it takes helium's electrons for hydrogen's
        hydrogen_shares(max(1 - now.x_e, 0.0), out)
    elif deposition.split == TABULATED:
        tabulated_shares(deposition, now, out)
    else:
        shares_with_helium(deposition, now, out)


cdef inline bint deposited_power(const Injection* injection, const Conditions* now, double* out) noexcept nogil:
    """Set each channel. False if the user's function failed."""
    cdef double given[UNSPLIT + 1]
    cdef double shares[CHANNELS]
    cdef int k
    given[:] = [0, 0, 0, 0, 0]
    if injection.function != NULL and not injection.function(injection.owner, now.log_a, now.x_e, now.te_ratio, given):
        return False
    deposition_shares(&injection.deposition, now, shares)
    for k in range(CHANNELS):
        out[k] = given[k] + shares[k] * (given[UNSPLIT] + injection.power)
    return True
