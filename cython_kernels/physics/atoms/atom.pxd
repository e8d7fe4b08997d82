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

from libc cimport math

from numerics.interpolation cimport Place, Stencil, Table, cell_of, even_cubics, prefetch_after, row_at, stencil_at
from numerics.lanes cimport Real, exp, lanes, real
from numerics.packs cimport plain_exp, prefetch

cdef enum:
    RATIO_POINTS = 41  # on the axis of ln(T_e/T_gamma)
    EMITTER_ORDER = 4  # of the extrapolation of the departures
    CONTINUUM = 2  # the third destination in `branching`, after the two core levels


cdef struct Reduced:
    # The net rate to the ground state is sum_a reach[a] * source_a + capture * flux - release * X_ground + offset,
    # where flux = n_e X_ion, and source_a = flux * recombination_a(T_e) + excitation_a.
    Real reach[2]  # the probability that an atom in a core level gets to the ground state
    Real capture
    Real release
    Real offset
    # The core departures are inverse @ (source + flux * gain - X_ground * loss + drain).
    Real inverse[2][2]
    Real gain[2]
    Real loss[2]
    Real drain[2]


cdef struct Drive:
    # What sources do to the ground state, per nucleus of the species
    Real ionization
    Real excitation[2]  # into each core level


cdef struct Today:
    # What other constants change in `Atom`, with today's
    double modes
    double doppler
    const double* line_rate
    const double* two_photon_scale
    Real two_photon_factor  # the user's, on level 0
    Real line_factor  # and on level 1
    const double* forbidden  # the powers of alpha^2 by which each line is weaker than a dipole line


cdef struct Rates:
    # Members of `Atom`, with a row for each node of the plan,
    Py_ssize_t nodes
    Table core  # coupling, two_photon, ionization
    Table ln_recombination
    # or for each node that is warm. Later, the satellites' lines carry nothing.
    Py_ssize_t warm_nodes
    Table levels  # boltzmann, exit, resistance, slope, branching


cdef struct Atom:
    Py_ssize_t levels
    Py_ssize_t two_photon_level
    Real abundance  # nuclei per hydrogen nucleus
    double excitation_temperature  # E_0/k
    double ionization_temperature
    double saha_density  # of the Saha equation, over T^(3/2)
    double base_frequency  # nu_0
    double lowest_ratio  # the start of the axis of ln(T_e/T_gamma), and its points per unit
    double ratio_density
    const double* frequency  # [levels], over nu_0
    const double* weight  # [levels]
    const double* continuum  # [levels]: c sigma of H I at the line
    Today today
    Rates rates
    # For the constants of the moment
    Real modes  # 8 pi nu_0^3/c^3
    Real doppler  # k/(M c^2)
    Real* line_rate  # [levels]: Einstein A to the ground state
    Real* two_photon_scale  # [levels]
    # For the temperature of the moment
    bint warm
    Real coupling
    double ground_boltzmann  # exp(-E_0/kT)
    double saha  # flux/saha is X_0/b_0 in equilibrium with the continuum
    double two_photon  # b_i times the two-photon rate of `two_photon_level`, in a blackbody
    Real ionization[2]
    const double* ln_recombination  # [2, RATIO_POINTS]
    const double* boltzmann  # [levels]: b_i. In cold gas these keep their last values, and every excited atom gets down
    const double* exit  # [levels]: b_i times the rate out of level i, but for its line to the ground state
    const double* resistance  # [levels]
    const double* slope  # [levels]
    const double* branching  # [levels, 3]
    # The current step
    Real neutral
    Real ionized
    Real recombination[2]  # the core levels' coefficients at T_e,
    Real ln_gain[2]  # and what collisions add to their logarithms
    Real* conductance
    Real* offset
    Real* thickness  # -d ln(a line's conductance)/d ln X_ground
    Real* shielding  # by the level's own resistance, of its rate to the ground state
    Real* feeding  # the departure that a satellite gets from the continuum, per unit flux and branching ratio
    Real* emitters  # [1 + EMITTER_ORDER, levels]: the departures that drive the photon field, from this step back
    Real* predicted  # [levels]: those that the field is solved for
    Real core[2]
    Real recombinations  # that reach the ground state, per e-fold
    Real decays  # to the ground state, net and per e-fold, as is the next
    Real excitations  # by sources
    Real capture_slope  # d ln(capture coefficient)/d ln T_e
    bint traps  # see trapping.pxd, for the next two too
    Real predicted_neutral
    Real through_lines
    Reduced reduced


cdef inline Drive no_drive() noexcept nogil:
    return Drive(real(0), [real(0), real(0)])


cdef inline Real total_rate(const Drive* drive) noexcept nogil:
    return drive.ionization + drive.excitation[0] + drive.excitation[1]


cdef inline bint has_line(const Atom* atom, Py_ssize_t level) noexcept nogil:
    return atom.today.line_rate[level] > 0


cdef inline double boltzmann_factor(double energy_over_kT) noexcept nogil:
    """Zero when negligible, so that no product of it becomes a slow subnormal number."""
    return plain_exp(-energy_over_kT) if energy_over_kT < 200 else 0


cdef inline void select_rates(Atom* atom, const Place* place, double T) noexcept nogil:
    """The two steep factors are computed, and all else is interpolated."""
    cdef const Rates* rates = &atom.rates
    cdef Stencil cold = stencil_at(place, 0, rates.nodes), warm = stencil_at(place, 0, rates.warm_nodes)
    cdef double binding = atom.ionization_temperature - atom.excitation_temperature
    cdef const double* core = row_at(&rates.core, &cold)
    cdef const double* levels = row_at(&rates.levels, &warm)
    cdef Py_ssize_t n = atom.levels
    prefetch_after(&rates.core, core)
    atom.warm = place.node < rates.warm_nodes
    atom.ground_boltzmann = boltzmann_factor(atom.excitation_temperature / T)
    atom.saha = atom.saha_density * T * math.sqrt(T) * boltzmann_factor(binding / T)
    atom.coupling, atom.two_photon = real(core[0]), core[1]
    atom.ionization[0], atom.ionization[1] = real(core[2]), real(core[3])
    atom.ln_recombination = row_at(&rates.ln_recombination, &cold)
    atom.boltzmann, atom.exit, atom.resistance = levels, levels + n, levels + 2 * n
    atom.slope, atom.branching = levels + 3 * n, levels + 4 * n


cdef inline void prefetch_rates(const Atom* atom, Real ln_te_ratio) noexcept nogil:
    """For the next node but one. Of the recombination coefficients, only those near this T_e."""
    cdef Real position = ratio_position(atom, ln_te_ratio)
    cdef Py_ssize_t k, cell = cell_of(RATIO_POINTS, lanes(&position)[0])
    for k in range(4, 6):
        prefetch(atom.ln_recombination, k * RATIO_POINTS + cell - 2)
        prefetch(atom.ln_recombination, k * RATIO_POINTS + cell + 3)
    if atom.warm:
        prefetch_after(&atom.rates.levels, atom.boltzmann)


cdef inline Py_ssize_t active_levels(const Atom* atom) noexcept nogil:
    return atom.levels if atom.warm else 2


cdef inline Real ratio_position(const Atom* atom, Real ln_te_ratio) noexcept nogil:
    return (ln_te_ratio - atom.lowest_ratio) * atom.ratio_density


cdef inline void ln_recombination(const Atom* atom, Real ln_te_ratio, Real[2] out) noexcept nogil:
    """ln of the core levels' effective recombination coefficients. Beyond the table they go on as powers of T_e."""
    even_cubics(atom.ln_recombination, 2, RATIO_POINTS, ratio_position(atom, ln_te_ratio), out)


cdef inline void set_recombination(Atom* atom, Real ln_te_ratio) noexcept nogil:
    cdef Real logarithms[2]
    cdef int a
    ln_recombination(atom, ln_te_ratio, logarithms)
    for a in range(2):
        atom.recombination[a] = exp(logarithms[a] + atom.ln_gain[a])
