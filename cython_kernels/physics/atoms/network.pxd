"""The rate network of an effective atom (see atom.pxd): its net rate to the ground state, and its departures."""

from libc.string cimport memmove

from numerics.lanes cimport Flags, Real, any_of, differ, exp, fabs, less, real, where
from numerics.multistep cimport Formula, combine_past
from physics.atoms.atom cimport (
    CONTINUUM,
    EMITTER_ORDER,
    Atom,
    Drive,
    Reduced,
    active_levels,
    has_line,
    ln_recombination,
)


cdef inline void set_feeding(Atom* atom, Real ln_te_ratio) noexcept nogil:
    cdef Real lag, rise
    cdef Flags large
    cdef Py_ssize_t level
    for level in range(2, active_levels(atom)):
        lag = atom.slope[level] * ln_te_ratio
        rise, large = 1 + lag * (1 + lag * (0.5 + lag * (1. / 6))), less(1e-3, fabs(lag))
        if any_of(large):
            rise = where(large, exp(lag), rise)
        atom.feeding[level] = rise * (1 / atom.saha)


cdef inline void fold_satellite(const Atom* atom, Py_ssize_t level, Reduced* r, Real[3] matrix) noexcept nogil:
    """Add a satellite's path to the ground state to the core's equations. `matrix` is their (00, 01, 11) entries."""
    cdef const double* to = atom.branching + 3 * level
    cdef Real conductance = atom.shielding[level] * atom.conductance[level]
    cdef Real offset = atom.shielding[level] * atom.offset[level]
    cdef Real capture = conductance * to[CONTINUUM] * atom.feeding[level]
    cdef Real release = conductance * (to[CONTINUUM] * atom.ground_boltzmann)
    cdef int a
    r.capture += capture
    r.release += release
    r.offset += offset
    for a in range(2):
        r.reach[a] += conductance * to[a]
        r.gain[a] -= capture * to[a]
        r.loss[a] -= release * to[a]
        r.drain[a] -= offset * to[a]
        matrix[2 * a] += conductance * (to[a] * to[a])
    matrix[1] += conductance * (to[0] * to[1])


cdef inline void eliminate_core(Reduced* r, const Real[3] matrix) noexcept nogil:
    cdef Real scale = 1 / (matrix[0] * matrix[2] - matrix[1] * matrix[1]), first = r.reach[0], second = r.reach[1]
    cdef int a
    r.inverse[0][0], r.inverse[1][1] = scale * matrix[2], scale * matrix[0]
    r.inverse[0][1] = r.inverse[1][0] = -scale * matrix[1]
    for a in range(2):
        r.reach[a] = first * r.inverse[0][a] + second * r.inverse[1][a]
        r.capture += r.reach[a] * r.gain[a]
        r.release += r.reach[a] * r.loss[a]
        r.offset += r.reach[a] * r.drain[a]


cdef inline void reduce_network(Atom* atom) noexcept nogil:
    """Eliminate every excited level, which leaves the net rate as a linear function of the ion and ground state."""
    cdef Reduced r
    cdef Real matrix[3]
    cdef Py_ssize_t level
    cdef int a
    r.capture = r.release = real(0)
    r.offset = atom.offset[0] + atom.offset[1]
    matrix[1] = -atom.coupling
    for a in range(2):
        r.reach[a], r.gain[a], r.drain[a] = atom.conductance[a], real(0), -atom.offset[a]
        r.loss[a] = atom.ionization[a] * atom.ground_boltzmann
        matrix[2 * a] = atom.coupling + atom.ionization[a] + atom.conductance[a]
    for level in range(atom.levels if atom.warm else 0):
        atom.shielding[level] = real(1)
        if any_of(differ(atom.conductance[level], 0)):
            atom.shielding[level] /= 1 + atom.conductance[level] * atom.resistance[level]
            if level >= 2:
                fold_satellite(atom, level, &r, matrix)
    eliminate_core(&r, matrix)
    atom.reduced = r


cdef inline Real capture_coefficient(const Atom* atom) noexcept nogil:
    """Recombinations that reach the ground state, per unit of n_e X_ion."""
    cdef const Reduced* r = &atom.reduced
    return r.capture + r.reach[0] * atom.recombination[0] + r.reach[1] * atom.recombination[1]


cdef inline Real capture_slope(const Atom* atom, Real ln_te_ratio) noexcept nogil:
    """d ln(capture coefficient)/d ln T_e."""
    cdef Real hotter[2]
    cdef Real colder[2]
    cdef Real total = real(0)
    cdef int a
    ln_recombination(atom, ln_te_ratio + 0.1, hotter)
    ln_recombination(atom, ln_te_ratio - 0.1, colder)
    for a in range(2):
        total += atom.reduced.reach[a] * atom.recombination[a] * (hotter[a] - colder[a])
    return total / (0.2 * capture_coefficient(atom))


cdef inline Real driven_ionization(const Atom* atom, const Drive* drive) noexcept nogil:
    """The rate at which sources ionize ground-state atoms, directly or by way of the excited levels."""
    cdef const Reduced* r = &atom.reduced
    return drive.ionization + (1 - r.reach[0]) * drive.excitation[0] + (1 - r.reach[1]) * drive.excitation[1]


cdef inline Real upward_rate(const Atom* atom, const Drive* drive) noexcept nogil:
    """The same with the photons' share."""
    return atom.reduced.release * atom.neutral - atom.reduced.offset + driven_ionization(atom, drive)


cdef inline void find_departures(Atom* atom, Real flux, const Real* excitation) noexcept nogil:
    """Substitute back for the core departures, and for what drives the photon field."""
    cdef const Reduced* r = &atom.reduced
    cdef Real source[2]
    cdef Py_ssize_t level
    cdef int a
    for a in range(2):
        source[a] = flux * (atom.recombination[a] + r.gain[a])
        source[a] += excitation[a] + r.drain[a] - r.loss[a] * atom.neutral
    for a in range(2):
        atom.core[a] = r.inverse[a][0] * source[0] + r.inverse[a][1] * source[1]
    for level in range(atom.levels if atom.warm else 0):
        atom.emitters[level] = emitter_departure(atom, level, flux)


cdef inline void keep_departures(Atom* atom) noexcept nogil:
    if atom.warm:
        memmove(atom.emitters + atom.levels, atom.emitters, EMITTER_ORDER * atom.levels * sizeof(Real))


cdef inline void predict_departures(Atom* atom, const Formula* formula) noexcept nogil:
    cdef Py_ssize_t level
    for level in range(atom.levels if atom.warm else 0):
        atom.predicted[level] = combine_past(formula.predictor, EMITTER_ORDER, atom.emitters + level, -atom.levels)


cdef inline Real emitter_departure(const Atom* atom, Py_ssize_t level, Real flux) noexcept nogil:
    """For a line, the departure of the electrons that did not arrive through the line itself (eq:Dnem_kp1s)."""
    cdef const double* to = atom.branching + 3 * level
    cdef Real departure = to[0] * atom.core[0] + to[1] * atom.core[1]
    if level >= 2:
        departure += to[CONTINUUM] * (flux * atom.feeding[level] - atom.neutral * atom.ground_boltzmann)
    cdef Real rate = atom.shielding[level] * (atom.conductance[level] * departure + atom.offset[level])
    cdef double own_line = 1 / atom.exit[level] if has_line(atom, level) else 0
    return departure + rate * (own_line - atom.resistance[level])
