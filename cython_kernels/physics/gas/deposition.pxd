"""How injected power is split into channels."""

from numerics.interpolation cimport Bracket, bracket_near
from numerics.lanes cimport LANES, Real, any_of, differ, greater, lanes, log, real
from physics.gas.conditions cimport Conditions

cdef enum:  # in the order of Rates, after its `power`
    HEAT
    IONIZATION
    EXCITATION
    HELIUM_IONIZATION
    CHANNELS


cdef enum Split:
    CHEN_KAMIONKOWSKI
    AS_CLASS
    CHLUBA
    AS_COSMOREC_2
    AS_COSMOREC_3
    TABULATED


cdef struct ShareTable:
    Py_ssize_t redshifts
    Py_ssize_t fractions
    const double* ln_one_plus_z
    const double* ln_xe
    const double* shares  # [redshifts, fractions, CHANNELS]
    Bracket z  # of the last look-up, as is the next
    Bracket x


cdef struct Deposition:
    Split split
    ShareTable tables[LANES]
    Real log_a  # of the last look-up, as are the next two
    Real x_e
    Real shares[<int>CHANNELS]


cdef inline void hydrogen_shares(Real neutral, Real* out) noexcept nogil:
    """On the spot, after Chen & Kamionkowski (2004)."""
    out[IONIZATION] = out[EXCITATION] = neutral * (1. / 3)
    out[HEAT], out[HELIUM_IONIZATION] = 1 - neutral * (2. / 3), real(0)


cdef inline void shares_with_helium(Split split, const Conditions* now, Real helium_ratio, Real* out) noexcept nogil:
    """Chluba (2010) weights each species by its number. Helium's excitations are lost.

    CosmoRec drops helium's channels once its ions are gone. Version 2 loses hydrogen's excitations too, and version 3
    counts each excitation as an ionization.
    """
    cdef Real third = 1 / (3 * (1 + helium_ratio)), ions = 1 - now.helium_neutral
    out[IONIZATION] = out[EXCITATION] = third * now.x_1s
    out[HELIUM_IONIZATION] = third * helium_ratio * now.helium_neutral
    out[HEAT] = 1 - 2 * (out[IONIZATION] + out[HELIUM_IONIZATION])
    if split != CHLUBA:
        out[EXCITATION] = real(0)
        out[HELIUM_IONIZATION] *= ions * ions / (ions * ions + 1e-4)
    if split == AS_COSMOREC_3:
        out[IONIZATION] *= 1 + 13.6 / 10.2
        out[HELIUM_IONIZATION] *= 1 + 24.6 / 21.0


cdef inline void look_up(ShareTable* table, double log_a, double ln_xe, Real* out, int lane) noexcept nogil:
    cdef Bracket z = bracket_near(table.ln_one_plus_z, table.redshifts, table.z.low, -log_a)
    cdef Bracket x = bracket_near(table.ln_xe, table.fractions, table.x.low, ln_xe)
    cdef const double* low = table.shares + CHANNELS * (z.low * table.fractions + x.low)
    cdef const double* high = low + CHANNELS * table.fractions
    cdef int k
    table.z, table.x = z, x
    for k in range(CHANNELS):
        lanes(out + k)[lane] = (
            (1 - z.share) * ((1 - x.share) * low[k] + x.share * low[CHANNELS + k])
            + z.share * ((1 - x.share) * high[k] + x.share * high[CHANNELS + k])
        )


cdef inline void tabulated_shares(Deposition* deposition, const Conditions* now, Real* out) noexcept nogil:
    cdef Real ln_xe
    cdef int k
    if any_of(differ(now.x_e, deposition.x_e) | differ(now.log_a, deposition.log_a)):
        deposition.log_a, deposition.x_e, ln_xe = now.log_a, now.x_e, log(now.x_e)
        for k in range(LANES):
            look_up(&deposition.tables[k], lanes(&now.log_a)[k], lanes(&ln_xe)[k], deposition.shares, k)
    for k in range(CHANNELS):
        out[k] = deposition.shares[k]


cdef inline void deposit(
    Deposition* deposition, const Conditions* now, Real helium_ratio, const Real* powers, Real* out
) noexcept nogil:
    """Set each channel, from the POWERS of Rates."""
    cdef int k
    if deposition.split == CHEN_KAMIONKOWSKI:
        hydrogen_shares(now.x_1s, out)
    elif deposition.split == AS_CLASS:  # it takes helium's electrons for hydrogen's
        hydrogen_shares(greater(1 - now.x_e, 0), out)
    elif deposition.split == TABULATED:
        tabulated_shares(deposition, now, out)
    else:
        shares_with_helium(deposition.split, now, helium_ratio, out)
    for k in range(CHANNELS):
        out[k] = out[k] * powers[0] + powers[1 + k]
