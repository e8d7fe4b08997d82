"""What the march records of each step. COLUMNS in cosmorec_plugin/_engine/solution.py says what each column means."""

from libc.math cimport log

from numerics.stiff cimport MAX_UNKNOWNS
from physics.atom cimport Atom
from physics.gas cimport STRIPPED, Gas
from physics.sensitivity cimport line_share, slow_share

cdef enum:  # after the unknowns
    X_E = MAX_UNKNOWNS
    HYDROGEN_CORE = X_E + 1  # two populations
    HELIUM_CORE = HYDROGEN_CORE + 2
    HYDROGEN_RATE = HELIUM_CORE + 2
    HELIUM_RATE = HYDROGEN_RATE + 1
    LYMAN_SHARE = HELIUM_RATE + 1
    RATE_SLOPE = LYMAN_SHARE + 1
    HELIUM_III = RATE_SLOPE + 1
    HUBBLE = HELIUM_III + 1
    CONSTANTS = HUBBLE + 1  # alpha and m_e
    ROW_SIZE = CONSTANTS + 2


cdef inline void record_core(const Atom* atom, double* out) noexcept nogil:
    cdef int a
    for a in range(2):
        out[a] = atom.boltzmann[a] * (atom.core[a] + atom.neutral * atom.ground_boltzmann)


cdef inline void record_gas(const Gas* gas, double ln_helium_iii_saha, double* row) noexcept nogil:
    """The row must hold the step's recombinations already."""
    cdef double share = line_share(&gas.hydrogen, 1)
    cdef double slow = slow_share(&gas.hydrogen, row[HYDROGEN_RATE] * gas.now.hubble, share)
    row[X_E] = gas.now.x_e
    record_core(&gas.hydrogen, row + HYDROGEN_CORE)
    record_core(&gas.helium, row + HELIUM_CORE)
    row[HYDROGEN_RATE] *= slow
    row[LYMAN_SHARE], row[RATE_SLOPE] = 1 - (1 - share) / slow, gas.hydrogen.capture_slope
    if gas.unknowns > STRIPPED:
        row[HELIUM_III] = log((gas.helium_iii_saha / gas.now.x_e + gas.stripped) / gas.unstripped)
    else:
        row[HELIUM_III] = ln_helium_iii_saha - log(gas.now.x_e)


cdef inline void take_logarithms(double* row) noexcept nogil:
    """Of the columns from X_E to HELIUM_RATE, once the march no longer reads them."""
    cdef int i
    for i in range(<int>X_E, <int>LYMAN_SHARE):
        row[i] = log(max(row[i], 1e-300))
