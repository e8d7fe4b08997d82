"""What the recombination radiation needs of each step: EMISSION_COLUMNS in cosmorec_plugin/_engine/solution.py."""

from physics.atoms.atom cimport Atom
from physics.atoms.network cimport capture_coefficient
from physics.gas.conditions cimport expansion_rate
from physics.gas.plasma cimport arrivals
from physics.gas.state cimport HE_III, HELIUM, Gas, growth

cdef enum:
    OF_HYDROGEN = 0  # five
    OF_HELIUM = 5  # five
    OF_HELIUM_II = 10  # two
    EMISSION_COLUMNS = 12


cdef inline double from_core(const Atom* atom, int level) noexcept nogil:
    return atom.conductance[level] * atom.core[level] + atom.offset[level]


cdef inline void record_hydrogen(const Gas* gas, double per_e_fold, double* out) noexcept nogil:
    cdef const Atom* atom = &gas.hydrogen
    cdef double flux = gas.now.density * gas.now.x_e * atom.ionized
    out[0], out[1], out[2] = atom.decays, from_core(atom, 0) * per_e_fold, atom.excitations
    out[3], out[4] = flux * (atom.recombination[0] + atom.recombination[1]) * per_e_fold, gas.feedback * per_e_fold


cdef inline void record_helium(const Atom* atom, double per_e_fold, double* out) noexcept nogil:
    cdef Py_ssize_t level = atom.two_photon_level
    out[0], out[1], out[2] = atom.decays, from_core(atom, 0) * per_e_fold, from_core(atom, 1) * per_e_fold
    if atom.warm:
        out[3] = (atom.conductance[level] * atom.emitters[level] + atom.offset[level]) * per_e_fold
    out[4] = atom.excitations


cdef inline void record_helium_ii(const Gas* gas, const double* y, double per_e_fold, double* out) noexcept nogil:
    cdef const Atom* atom = &gas.helium_ii
    cdef double net_growth = (growth(gas, y, HE_III) + arrivals(gas, y)) * atom.ionized * atom.neutral
    cdef const double* inverse = atom.reduced.inverse[0]
    cdef double to_2s = inverse[0] * atom.recombination[0] + inverse[1] * atom.recombination[1]
    out[0] = gas.helium.ionized * (gas.helium_ii_ionization - gas.now.hubble * net_growth) * per_e_fold
    if atom.warm:  # the blackbody mixes 2s and 2p
        out[1] = out[0] * atom.conductance[0] / (atom.conductance[0] + atom.conductance[1])
    else:
        out[1] = out[0] * atom.conductance[0] * to_2s / capture_coefficient(atom)


cdef inline void record_emission(const Gas* gas, const double* y, double* out) noexcept nogil:
    cdef double per_e_fold = 1 / expansion_rate(&gas.now)
    cdef int i
    for i in range(<int>OF_HELIUM, <int>EMISSION_COLUMNS):
        out[i] = 0
    record_hydrogen(gas, per_e_fold, out + <int>OF_HYDROGEN)
    if not gas.held[HELIUM]:
        record_helium(&gas.helium, per_e_fold, out + <int>OF_HELIUM)
    if not gas.held[HE_III]:
        record_helium_ii(gas, y, per_e_fold, out + <int>OF_HELIUM_II)
