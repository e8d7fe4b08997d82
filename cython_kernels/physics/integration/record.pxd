"""What is recorded of each step. COLUMNS in cosmorec_plugin/_engine/solution.py says what each column means."""

from libc.math cimport isfinite

from numerics.packs cimport WIDTH, Pack, logarithm, smaller, spread
from physics.atoms.atom cimport Atom
from physics.atoms.sensitivity cimport line_share, slow_share
from physics.gas.conditions cimport expansion_rate
from physics.gas.state cimport GAS_UNKNOWNS, HE_III, Gas, ln_saha
from physics.integration.emission cimport EMISSION_COLUMNS, record_emission

cdef enum:  # after the unknowns
    X_E = GAS_UNKNOWNS
    HYDROGEN_CORE = X_E + 1  # two populations
    HELIUM_CORE = HYDROGEN_CORE + 2
    HYDROGEN_RATE = HELIUM_CORE + 2
    HELIUM_RATE = HYDROGEN_RATE + 1
    HUBBLE = HELIUM_RATE + 1  # the last of the eight that become logarithms
    LYMAN_SHARE = HUBBLE + 1
    RATE_SLOPE = LYMAN_SHARE + 1
    HELIUM_III = RATE_SLOPE + 1
    CONSTANTS = HELIUM_III + 1  # alpha and m_e
    EMISSION = CONSTANTS + 2  # see emission.pxd
    ROW_SIZE = EMISSION + EMISSION_COLUMNS  # before the sources' variables


cdef inline void record_core(const Atom* atom, double* out) noexcept nogil:
    cdef int a
    for a in range(2):
        out[a] = atom.boltzmann[a] * (atom.core[a] + atom.neutral * atom.ground_boltzmann)


cdef inline void record_gas(const Gas* gas, double* row) noexcept nogil:
    cdef double share = line_share(&gas.hydrogen, 1)
    cdef double slow = slow_share(&gas.hydrogen, gas.hydrogen.recombinations * expansion_rate(&gas.now), share)
    row[X_E], row[HUBBLE] = gas.now.x_e, expansion_rate(&gas.now) * gas.units.rate
    record_core(&gas.hydrogen, row + HYDROGEN_CORE)
    record_core(&gas.helium, row + HELIUM_CORE)
    row[HYDROGEN_RATE], row[HELIUM_RATE] = slow * gas.hydrogen.recombinations, gas.helium.recombinations
    row[LYMAN_SHARE], row[RATE_SLOPE] = 1 - (1 - share) / slow, gas.hydrogen.capture_slope
    row[CONSTANTS], row[CONSTANTS + 1] = gas.units.ln_alpha, gas.units.ln_me
    row[HELIUM_III] = ln_saha(gas, &gas.helium_ii, gas.now.x_e) if gas.held[HE_III] else row[HE_III]
    record_emission(gas, row, row + EMISSION)


cdef inline Py_ssize_t finish_rows(double* rows, Py_ssize_t count, Py_ssize_t size) noexcept nogil:
    """Take the logarithms. Returns how many rows come before the first that is not finite."""
    cdef double* row
    cdef Pack* positive
    cdef double check
    cdef Py_ssize_t i, step
    for step in range(count):
        row = rows + step * size
        positive, check = <Pack*>(row + <int>X_E), 0
        for i in range(<int>(LYMAN_SHARE - X_E) // WIDTH):
            positive[i] = logarithm(-smaller(-positive[i], spread(-1e-300)))
        for i in range(size):
            check += row[i]
        if not isfinite(check):
            return step
    return count
