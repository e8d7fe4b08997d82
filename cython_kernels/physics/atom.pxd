"""An effective multi-level atom (Ali-Haimoud & Hirata 2010), for hydrogen and for He I alike.

Excited levels are quasi-stationary. The unknown for level i is its departure from equilibrium with the ground state,

    D_i = X_i/b_i - X_ground exp(-E_0/kT),    b_i = g_i exp(-(E_i - E_0)/kT),

with X per nucleus of the species. Every net rate is then a conductance times a difference of departures, so nothing
large is subtracted, and equilibrium gives exactly no rate. The net rate from level i to the ground state is

    R_i = conductance_i D_i + offset_i,

where the offset is the (negative) feedback of photons emitted earlier. Escape or transfer supplies both.

Levels 0 and 1 are the core, 2s and 2p or 2^1P and 2^3P. The others are satellites: they empty into the core and the
continuum some 1e5 times faster than into the ground state, so each is eliminated on its own.
"""

from libc.math cimport exp

from physics.conditions cimport Conditions

cdef enum:
    RATIO_POINTS = 41  # on the axis of ln(T_e/T_gamma)
    CONTINUUM = 2  # the third destination in `branching`, after the two core levels


cdef struct Reduced:
    # The net rate to the ground state is sum_a reach[a] * source_a + capture * flux - release * X_ground + offset,
    # where flux = n_e X_ion, and source_a = flux * recombination_a(T_e) + excitation_a.
    double reach[2]  # the probability that an atom in a core level gets to the ground state
    double capture
    double release
    double offset
    # The core departures are inverse @ (source + flux * gain - X_ground * loss + drain).
    double inverse[2][2]
    double gain[2]
    double loss[2]
    double drain[2]


cdef struct Atom:
    Py_ssize_t levels
    Py_ssize_t warm_steps  # the satellites are followed for this many steps; later, their lines carry nothing
    double abundance  # nuclei per hydrogen nucleus
    double excitation_temperature  # E_0/k
    double modes  # 8 pi nu_0^3/c^3
    double base_frequency  # nu_0
    double doppler  # k/(M c^2)
    double lowest_ratio  # the start and spacing of the axis of ln(T_e/T_gamma)
    double ratio_step
    # [levels]
    const double* frequency  # over nu_0
    const double* weight
    const double* line_rate  # Einstein A to the ground state
    const double* two_photon_scale
    const double* continuum  # c sigma of H I at the line
    # [steps]
    const double* coupling
    const double* ground_boltzmann  # exp(-E_0/kT)
    const double* saha  # flux/saha is X_0/b_0 in equilibrium with the continuum
    const double* two_photon  # b_i times the two-photon rate of `two_photon_level`, in a blackbody
    Py_ssize_t two_photon_level
    const double* ionization  # [steps, 2]
    const double* ln_recombination  # [steps, 2, RATIO_POINTS]
    # [warm_steps, levels]
    const double* boltzmann  # b_i
    const double* exit  # b_i times the rate out of level i, but for its line to the ground state
    const double* resistance
    const double* slope
    const double* branching  # [warm_steps, levels, 3]
    # The current step
    double neutral
    double ionized
    double* conductance
    double* offset
    double* feeding  # the departure that a satellite gets from the continuum, per unit flux and branching ratio
    double* emitters  # [warm_steps, levels]: the departures that drive the photon field
    double core[2]
    Reduced reduced


cdef inline Py_ssize_t active_levels(const Atom* atom, Py_ssize_t step) noexcept nogil:
    return atom.levels if step < atom.warm_steps else 2


cdef inline double ln_recombination(const Atom* atom, Py_ssize_t step, int level, double ln_te_ratio) noexcept nogil:
    """ln of a core level's effective recombination coefficient, by the cubic through four points of the table."""
    cdef double t = max(0.0, min(RATIO_POINTS - 1.0, (ln_te_ratio - atom.lowest_ratio) / atom.ratio_step))
    cdef Py_ssize_t node = max(1, min(RATIO_POINTS - 3, <Py_ssize_t>t))
    cdef const double* y = atom.ln_recombination + (2 * step + level) * RATIO_POINTS + node
    t -= node
    return y[0] + t * (
        (y[1] - y[0]) + (t - 1) * (0.5 * (y[1] - 2 * y[0] + y[-1]) + (t + 1) * (y[2] - y[-1] - 3 * (y[1] - y[0])) / 6)
    )


cdef inline void fold_satellite(Atom* atom, const Conditions* now, Py_ssize_t level, double[3] matrix) noexcept nogil:
    """Add a satellite's path to the ground state to the core's equations. `matrix` is their (00, 01, 11) entries."""
    cdef Reduced* r = &atom.reduced
    cdef Py_ssize_t entry = now.step * atom.levels + level
    cdef const double* to = atom.branching + 3 * entry
    cdef double shielding = 1 / (1 + atom.conductance[level] * atom.resistance[entry])
    cdef double conductance = shielding * atom.conductance[level], offset = shielding * atom.offset[level]
    cdef double lag = atom.slope[entry] * now.ln_te_ratio
    atom.feeding[level] = (1 + lag * (1 + 0.5 * lag) if abs(lag) < 1e-3 else exp(lag)) / atom.saha[now.step]
    cdef double capture = conductance * to[CONTINUUM] * atom.feeding[level]
    cdef double release = conductance * to[CONTINUUM] * atom.ground_boltzmann[now.step]
    cdef int a
    r.capture += capture
    r.release += release
    r.offset += offset
    for a in range(2):
        r.reach[a] += conductance * to[a]
        r.gain[a] -= capture * to[a]
        r.loss[a] -= release * to[a]
        r.drain[a] -= offset * to[a]
        matrix[2 * a] += conductance * to[a] * to[a]
    matrix[1] += conductance * to[0] * to[1]


cdef inline void reduce_network(Atom* atom, const Conditions* now) noexcept nogil:
    """Eliminate every excited level, which leaves the net rate as a linear function of the ion and ground state."""
    cdef Reduced* r = &atom.reduced
    cdef double coupling = atom.coupling[now.step]
    cdef double matrix[3]
    cdef double ionization, first, second
    cdef Py_ssize_t level
    cdef int a
    r.capture = r.release = 0
    r.offset = atom.offset[0] + atom.offset[1]
    matrix[1] = -coupling
    for a in range(2):
        ionization = atom.ionization[2 * now.step + a]
        r.reach[a], r.gain[a], r.drain[a] = atom.conductance[a], 0, -atom.offset[a]
        r.loss[a] = ionization * atom.ground_boltzmann[now.step]
        matrix[2 * a] = coupling + ionization + atom.conductance[a]
    for level in range(2, active_levels(atom, now.step)):
        fold_satellite(atom, now, level, matrix)

    cdef double scale = 1 / (matrix[0] * matrix[2] - matrix[1] * matrix[1])
    r.inverse[0][0], r.inverse[1][1] = scale * matrix[2], scale * matrix[0]
    r.inverse[0][1] = r.inverse[1][0] = -scale * matrix[1]
    first, second = r.reach[0], r.reach[1]
    for a in range(2):
        r.reach[a] = first * r.inverse[0][a] + second * r.inverse[1][a]
        r.capture += r.reach[a] * r.gain[a]
        r.release += r.reach[a] * r.loss[a]
        r.offset += r.reach[a] * r.drain[a]


cdef inline double capture_coefficient(const Atom* atom, Py_ssize_t step, double ln_te_ratio) noexcept nogil:
    """Recombinations that reach the ground state, per unit of n_e X_ion."""
    cdef const Reduced* r = &atom.reduced
    return (
        r.capture
        + r.reach[0] * exp(ln_recombination(atom, step, 0, ln_te_ratio))
        + r.reach[1] * exp(ln_recombination(atom, step, 1, ln_te_ratio))
    )


cdef inline double upward_rate(const Atom* atom, const double* excitation) noexcept nogil:
    """The rate at which ground-state atoms are ionized by way of the excited levels."""
    cdef const Reduced* r = &atom.reduced
    return r.release * atom.neutral - r.offset + (1 - r.reach[0]) * excitation[0] + (1 - r.reach[1]) * excitation[1]


cdef inline void find_departures(
    Atom* atom, const Conditions* now, double flux, const double* excitation
) noexcept nogil:
    """Substitute back for the core departures, and for what drives the photon field."""
    cdef const Reduced* r = &atom.reduced
    cdef double source[2]
    cdef Py_ssize_t level
    cdef int a
    for a in range(2):
        source[a] = flux * (exp(ln_recombination(atom, now.step, a, now.ln_te_ratio)) + r.gain[a])
        source[a] += excitation[a] + r.drain[a] - r.loss[a] * atom.neutral
    for a in range(2):
        atom.core[a] = r.inverse[a][0] * source[0] + r.inverse[a][1] * source[1]
    if now.step < atom.warm_steps:
        for level in range(atom.levels):
            atom.emitters[now.step * atom.levels + level] = emitter_departure(atom, now.step, level, flux)


cdef inline double emitter_departure(const Atom* atom, Py_ssize_t step, Py_ssize_t level, double flux) noexcept nogil:
    """For a line, the departure of the electrons that did not arrive through the line itself (eq:Dnem_kp1s)."""
    cdef Py_ssize_t entry = step * atom.levels + level
    cdef const double* to = atom.branching + 3 * entry
    cdef double departure = to[0] * atom.core[0] + to[1] * atom.core[1]
    if level >= 2:
        departure += to[CONTINUUM] * (flux * atom.feeding[level] - atom.neutral * atom.ground_boltzmann[step])
    cdef double rate = atom.conductance[level] * departure + atom.offset[level]
    rate /= 1 + atom.conductance[level] * atom.resistance[entry]
    return departure + rate * ((atom.line_rate[level] > 0) / atom.exit[entry] - atom.resistance[entry])
