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

from libc.math cimport exp, sqrt
from libc.string cimport memmove

from numerics.interpolation cimport Place, Stencil, Table, even_cubic, row_at, stencil_at
from numerics.stiff cimport Formula
from numerics.vectors cimport add_scaled, fill
from physics.conditions cimport Conditions

cdef enum:
    RATIO_POINTS = 41  # on the axis of ln(T_e/T_gamma)
    EMITTER_ORDER = 4  # of the extrapolation of the departures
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


cdef struct Drive:
    # What sources do to the ground state, per nucleus of the species
    double ionization
    double excitation[2]  # into each core level


cdef struct Today:
    # What other constants change in `Atom`, with today's
    double modes
    double doppler
    const double* line_rate
    const double* two_photon_scale
    const double* forbidden  # the powers of alpha^2 by which each line is weaker than a dipole line


cdef struct Rates:
    # Members of `Atom`, with a row for each node of the plan,
    Py_ssize_t nodes
    Table coupling, two_photon, ionization, ln_recombination
    # or for each node that is warm. Later, the satellites' lines carry nothing.
    Py_ssize_t warm_nodes
    Table boltzmann, exit, resistance, slope, branching


cdef struct Atom:
    Py_ssize_t levels
    Py_ssize_t two_photon_level
    double abundance  # nuclei per hydrogen nucleus
    double excitation_temperature  # E_0/k
    double ionization_temperature
    double saha_density  # of the Saha equation, over T^(3/2)
    double base_frequency  # nu_0
    double lowest_ratio  # the start and spacing of the axis of ln(T_e/T_gamma)
    double ratio_step
    const double* frequency  # [levels], over nu_0
    const double* weight  # [levels]
    const double* continuum  # [levels]: c sigma of H I at the line
    Today today
    Rates rates
    # For the constants of the moment
    double modes  # 8 pi nu_0^3/c^3
    double doppler  # k/(M c^2)
    double* line_rate  # [levels]: Einstein A to the ground state
    double* two_photon_scale  # [levels]
    # For the temperature of the moment
    bint warm
    double coupling
    double ground_boltzmann  # exp(-E_0/kT)
    double saha  # flux/saha is X_0/b_0 in equilibrium with the continuum
    double two_photon  # b_i times the two-photon rate of `two_photon_level`, in a blackbody
    const double* ionization  # [2]
    const double* ln_recombination  # [2, RATIO_POINTS]
    const double* boltzmann  # [levels]: b_i. In cold gas these keep their last values, and every excited atom gets down
    const double* exit  # [levels]: b_i times the rate out of level i, but for its line to the ground state
    const double* resistance  # [levels]
    const double* slope  # [levels]
    const double* branching  # [levels, 3]
    # The current step
    double neutral
    double ionized
    double recombination[2]  # the core levels' coefficients at T_e,
    double ln_gain[2]  # and what collisions add to their logarithms
    double* conductance
    double* offset
    double* thickness  # -d ln(a line's conductance)/d ln X_ground
    double* feeding  # the departure that a satellite gets from the continuum, per unit flux and branching ratio
    double* emitters  # [1 + EMITTER_ORDER, levels]: the departures that drive the photon field, from this step back
    double* predicted  # [levels]: those that the field is solved for
    double core[2]
    double capture_slope  # d ln(capture coefficient)/d ln T_e
    double predicted_neutral  # see trapping.pxd, for the next too
    double through_lines
    Reduced reduced


cdef inline double boltzmann_factor(double energy_over_kT) noexcept nogil:
    """Zero when negligible, so that no product of it becomes a slow subnormal number."""
    return exp(-energy_over_kT) if energy_over_kT < 200 else 0


cdef inline void select_rates(Atom* atom, const Place* place, double T) noexcept nogil:
    """The two steep factors are computed, and all else is interpolated."""
    cdef const Rates* rates = &atom.rates
    cdef Stencil cold = stencil_at(place, 0, rates.nodes), warm = stencil_at(place, 0, rates.warm_nodes)
    cdef double binding = atom.ionization_temperature - atom.excitation_temperature
    atom.warm = place.node < rates.warm_nodes
    atom.ground_boltzmann = boltzmann_factor(atom.excitation_temperature / T)
    atom.saha = atom.saha_density * T * sqrt(T) * boltzmann_factor(binding / T)
    atom.coupling, atom.two_photon = row_at(&rates.coupling, &cold)[0], row_at(&rates.two_photon, &cold)[0]
    atom.ionization, atom.ln_recombination = row_at(&rates.ionization, &cold), row_at(&rates.ln_recombination, &cold)
    atom.boltzmann, atom.exit = row_at(&rates.boltzmann, &warm), row_at(&rates.exit, &warm)
    atom.resistance, atom.slope = row_at(&rates.resistance, &warm), row_at(&rates.slope, &warm)
    atom.branching = row_at(&rates.branching, &warm)


cdef inline Py_ssize_t active_levels(const Atom* atom) noexcept nogil:
    return atom.levels if atom.warm else 2


cdef inline double ln_recombination(const Atom* atom, int level, double ln_te_ratio) noexcept nogil:
    """ln of a core level's effective recombination coefficient. Beyond the table it goes on as a power of T_e."""
    cdef double position = (ln_te_ratio - atom.lowest_ratio) / atom.ratio_step
    return even_cubic(atom.ln_recombination + level * RATIO_POINTS, RATIO_POINTS, position)


cdef inline void fold_satellite(Atom* atom, const Conditions* now, Py_ssize_t level, double[3] matrix) noexcept nogil:
    """Add a satellite's path to the ground state to the core's equations. `matrix` is their (00, 01, 11) entries."""
    cdef Reduced* r = &atom.reduced
    cdef const double* to = atom.branching + 3 * level
    cdef double shielding = 1 / (1 + atom.conductance[level] * atom.resistance[level])
    cdef double conductance = shielding * atom.conductance[level], offset = shielding * atom.offset[level]
    cdef double lag = atom.slope[level] * now.ln_te_ratio
    atom.feeding[level] = (1 + lag * (1 + 0.5 * lag) if abs(lag) < 1e-3 else exp(lag)) / atom.saha
    cdef double capture = conductance * to[CONTINUUM] * atom.feeding[level]
    cdef double release = conductance * to[CONTINUUM] * atom.ground_boltzmann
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
    cdef double coupling = atom.coupling
    cdef double matrix[3]
    cdef double ionization, first, second
    cdef Py_ssize_t level
    cdef int a
    r.capture = r.release = 0
    r.offset = atom.offset[0] + atom.offset[1]
    matrix[1] = -coupling
    for a in range(2):
        ionization = atom.ionization[a]
        r.reach[a], r.gain[a], r.drain[a] = atom.conductance[a], 0, -atom.offset[a]
        r.loss[a] = ionization * atom.ground_boltzmann
        matrix[2 * a] = coupling + ionization + atom.conductance[a]
    for level in range(2, active_levels(atom)):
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


cdef inline void set_recombination(Atom* atom, double ln_te_ratio) noexcept nogil:
    cdef int a
    for a in range(2):
        atom.recombination[a] = exp(ln_recombination(atom, a, ln_te_ratio) + atom.ln_gain[a])


cdef inline double capture_coefficient(const Atom* atom) noexcept nogil:
    """Recombinations that reach the ground state, per unit of n_e X_ion."""
    cdef const Reduced* r = &atom.reduced
    return r.capture + r.reach[0] * atom.recombination[0] + r.reach[1] * atom.recombination[1]


cdef inline double upward_rate(const Atom* atom, const Drive* drive) noexcept nogil:
    """The rate at which ground-state atoms are ionized, directly or by way of the excited levels."""
    cdef const Reduced* r = &atom.reduced
    cdef double excited = (1 - r.reach[0]) * drive.excitation[0] + (1 - r.reach[1]) * drive.excitation[1]
    return r.release * atom.neutral - r.offset + drive.ionization + excited


cdef inline void find_departures(Atom* atom, double flux, const double* excitation) noexcept nogil:
    """Substitute back for the core departures, and for what drives the photon field."""
    cdef const Reduced* r = &atom.reduced
    cdef double source[2]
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
    memmove(atom.emitters + atom.levels, atom.emitters, EMITTER_ORDER * atom.levels * sizeof(double))


cdef inline void predict_departures(Atom* atom, const Formula* formula) noexcept nogil:
    cdef int p
    fill(atom.predicted, 0, atom.levels)
    for p in range(1, 1 + formula.order * atom.warm):
        add_scaled(atom.predicted, formula.predictor[p], atom.emitters + p * atom.levels, atom.levels)


cdef inline double emitter_departure(const Atom* atom, Py_ssize_t level, double flux) noexcept nogil:
    """For a line, the departure of the electrons that did not arrive through the line itself (eq:Dnem_kp1s)."""
    cdef const double* to = atom.branching + 3 * level
    cdef double departure = to[0] * atom.core[0] + to[1] * atom.core[1]
    if level >= 2:
        departure += to[CONTINUUM] * (flux * atom.feeding[level] - atom.neutral * atom.ground_boltzmann)
    cdef double rate = atom.conductance[level] * departure + atom.offset[level]
    rate /= 1 + atom.conductance[level] * atom.resistance[level]
    return departure + rate * ((atom.line_rate[level] > 0) / atom.exit[level] - atom.resistance[level])
