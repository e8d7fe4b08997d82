"""What the march records of each step. COLUMNS in cosmorec_plugin/_engine/solution.py says what each column means."""

from libc.math cimport log

from numerics.stiff cimport MAX_UNKNOWNS

cdef enum:  # after the unknowns
    X_E = MAX_UNKNOWNS
    HYDROGEN_CORE = X_E + 1  # two populations
    HELIUM_CORE = HYDROGEN_CORE + 2
    HYDROGEN_RATE = HELIUM_CORE + 2
    HELIUM_RATE = HYDROGEN_RATE + 1
    LYMAN_SHARE = HELIUM_RATE + 1
    TEMPERATURE_RESPONSE = LYMAN_SHARE + 1  # two derivatives
    ROW_SIZE = TEMPERATURE_RESPONSE + 2


cdef inline void take_logarithms(double* row) noexcept nogil:
    """Of the columns from X_E to HELIUM_RATE, once the march no longer reads them."""
    cdef int i
    for i in range(<int>X_E, <int>LYMAN_SHARE):
        row[i] = log(max(row[i], 1e-300))
