"""One step of the integration. Gas and photon fields advance together, so there is no outer iteration.

A step predicts the state, solves the fields for it, and then solves the rate equations implicitly with the rates that
the fields give. Until `finish_step`, it can be tried again at any other moment.
"""

from numerics.interpolation cimport Place
from numerics.lanes cimport Flags, Real, any_of, exp, fabs, flags, greater, less, log, real, where
from numerics.multistep cimport MAX_ORDER, Formula, combine_past, set_formulas
from numerics.packs cimport plain_exp
from physics.atoms.atom cimport EMITTER_ORDER, Atom, Drive, prefetch_rates, select_rates, total_rate
from physics.atoms.bottleneck cimport set_bottleneck
from physics.atoms.escape cimport set_escape_rates
from physics.atoms.level_mixing cimport Mixing, mix_levels
from physics.atoms.network cimport (
    capture_coefficient,
    capture_slope,
    find_departures,
    keep_departures,
    predict_departures,
    reduce_network,
    set_feeding,
    upward_rate,
)
from physics.atoms.trapping cimport prepare_trapping, trap_lines, trapping_factor
from physics.gas.conditions cimport Couplings, expansion_rate
from physics.gas.heating cimport Heating, colliding_electrons, no_heating
from physics.gas.helium_feedback cimport recombination_feedback
from physics.gas.scaling cimport scale_atom, scaled_couplings, units_for
from physics.gas.sources cimport Sources, enter_epoch, settle_sources
from physics.gas.state cimport (
    GAS_UNKNOWNS,
    HE_III,
    HELIUM,
    HYDROGEN,
    TEMPERATURE,
    Gas,
    ion_growth,
    ln_saha,
    set_fractions,
    set_temperature,
)
from physics.gas.variables cimport keep_variables, predict_variables
from physics.integration.background cimport Background, Moment
from physics.photons.blending cimport keep_blending, set_blending
from physics.photons.corrections cimport set_transfer_rates
from physics.photons.field cimport Field, select_field_rates
from physics.photons.transfer cimport settle_field, solve_field

cdef enum Outcome:
    SOLVED
    NO_SOLUTION
    NO_ROOM
    TOO_COLD
    TOO_HOT
    TOO_STRONG
    RUNAWAY

ctypedef void (*Recorder)(const Gas* gas, Real* row) noexcept nogil


cdef struct Integration:
    Gas gas
    Mixing mixing
    Sources sources
    Background background
    # In SI units, with today's constants
    Couplings today
    Real temperature_today
    Real density_today  # of hydrogen nuclei in this gas
    double tolerance
    const double* times  # ln a on each step, from any origin
    Real* output  # a row for each step: the unknowns, what `record` adds, and the sources' variables
    Py_ssize_t row_size
    Recorder record
    Real* watched  # see roughness.pxd
    int field_count
    int hydrogen_fields  # they come first
    Field* fields
    # For the constants of the moment
    Real density_scale  # the density, over T^3
    # The current step
    Py_ssize_t step
    Place place  # among the plan's temperatures, as -ln T
    Real prediction[GAS_UNKNOWNS]
    Formula formulas[MAX_ORDER + 1]  # by order


cdef inline Real* current_row(const Integration* run) noexcept nogil:
    return run.output + run.step * run.row_size


cdef inline Atom* owner_of(Integration* run, int field) noexcept nogil:
    return &run.gas.hydrogen if field < run.hydrogen_fields else &run.gas.helium


cdef inline Real predictor_error(const Integration* run, int unknown) noexcept nogil:
    """How far the step has ended from its prediction."""
    return fabs(current_row(run)[unknown] - run.prediction[unknown])


cdef inline int next_order(int order) noexcept nogil:
    return min(order + 1, <int>MAX_ORDER)


cdef inline void set_units(Integration* run, Real ln_alpha, Real ln_me) noexcept nogil:
    cdef Gas* gas = &run.gas
    gas.units = units_for(ln_alpha, ln_me)
    gas.couplings = scaled_couplings(&run.today, gas.units.alpha)
    scale_atom(&gas.hydrogen, &gas.units)
    scale_atom(&gas.helium, &gas.units)
    scale_atom(&gas.helium_ii, &gas.units)
    cdef Real ratio = gas.units.energy / run.temperature_today  # of 1 + z to the rescaled temperature
    run.density_scale = run.density_today * ratio * ratio * ratio / gas.units.density


cdef inline void enter_moment(
    Integration* run, const Moment* moment, Py_ssize_t node, double x, Flags live
) noexcept nogil:
    """At x = -ln T, on or after this node of the plan."""
    cdef Gas* gas = &run.gas
    cdef double T = plain_exp(-x)
    cdef Real hubble = exp(moment.ln_hubble)
    if run.step == 0 or run.background.ln_alpha.varies or run.background.ln_me.varies:
        set_units(run, moment.ln_alpha, moment.ln_me)
    run.place.node, run.place.x = node, x
    gas.now.temperature, gas.now.density = T, run.density_scale * (T * T * T)
    gas.now.redshifting = gas.now.hubble = hubble / gas.units.rate
    gas.now.e_folds = real(1)
    if run.sources.wanted:
        gas.now.log_a = moment.log_a
        enter_epoch(&run.sources, gas, hubble, moment.age, live)


cdef inline void guess_equilibrium(Gas* gas, Real* row) noexcept nogil:
    """For a gas that is fully ionized."""
    cdef Real x_e = 1 + 2 * gas.helium_ratio
    row[HYDROGEN], row[TEMPERATURE] = ln_saha(gas, &gas.hydrogen, x_e), real(0)
    row[HE_III] = ln_saha(gas, &gas.helium_ii, x_e)
    row[HELIUM] = ln_saha(gas, &gas.helium, x_e) + log(1 + exp(row[HE_III]))


cdef inline void predict(Integration* run, int order) noexcept nogil:
    """Extrapolate the unknowns, and set their time derivative. Order 0 asks for equilibrium."""
    cdef const Formula* formula = &run.formulas[order]
    cdef Gas* gas = &run.gas
    cdef Real* row = current_row(run)
    cdef int i
    gas.weight = formula.derivative[0]
    if order == 0:
        guess_equilibrium(gas, row)
    for i in range(gas.unknowns):
        gas.past[i] = combine_past(formula.derivative, order, row + i, run.row_size)
        if order:
            row[i] = where(gas.held[i], row[i], combine_past(formula.predictor, order, row + i, run.row_size))
        run.prediction[i] = row[i]
    set_fractions(gas, row)
    predict_variables(&run.sources.variables, formula, order, row + run.row_size, run.row_size)


cdef inline void advance_fields(Integration* run) noexcept nogil:
    cdef Gas* gas = &run.gas
    cdef Field* field
    cdef Atom* atom
    cdef int f
    for f in range(run.field_count):
        field, atom = &run.fields[f], owner_of(run, f)
        if set_blending(field, atom.neutral, atom.ionized, run.place.node, f < run.hydrogen_fields):
            select_field_rates(field, &run.place)
            solve_field(field, atom, &gas.couplings, &gas.now, run.formulas)
            set_transfer_rates(atom, field, &gas.couplings)


cdef inline int departure_order(const Integration* run, int order) noexcept nogil:
    """Only a shift of all departures together is implicit. On a very short step the rest must not be amplified."""
    if order and run.times[run.step] - run.times[run.step - 1] < 1e-5:
        return 1
    return min(order, <int>EMITTER_ORDER)


cdef inline void set_helium_slopes(Gas* gas) noexcept nogil:
    """They are zero where the ions are let go, since T_e is held at T_gamma while those last."""
    gas.helium.capture_slope = where(gas.keeps_helium, capture_slope(&gas.helium, gas.now.ln_te_ratio), 0)
    if gas.unknowns > HE_III:
        set_bottleneck(&gas.helium_ii, &gas.now)
        gas.helium_ii.capture_slope = where(gas.keeps_helium, capture_slope(&gas.helium_ii, gas.now.ln_te_ratio), 0)


cdef inline void prepare_atoms(Integration* run) noexcept nogil:
    """Everything that is held at its predicted value while the rate equations are solved."""
    cdef Gas* gas = &run.gas
    set_escape_rates(&gas.hydrogen, &gas.now)
    set_feeding(&gas.hydrogen, gas.now.ln_te_ratio)
    if gas.unknowns > HELIUM:
        set_escape_rates(&gas.helium, &gas.now)
        set_feeding(&gas.helium, gas.now.ln_te_ratio)
    advance_fields(run)
    reduce_network(&gas.hydrogen)
    if gas.unknowns > HELIUM:
        reduce_network(&gas.helium)
    prepare_trapping(&gas.hydrogen)
    gas.hydrogen.capture_slope = capture_slope(&gas.hydrogen, gas.now.ln_te_ratio)
    if gas.unknowns > HELIUM and any_of(gas.keeps_helium):
        set_helium_slopes(gas)


cdef inline void begin_step(Integration* run, int order) noexcept nogil:
    """From the conditions, up to the rate equations."""
    cdef Gas* gas = &run.gas
    cdef const Formula* formula = &run.formulas[departure_order(run, order)]
    set_formulas(run.formulas, run.times + run.step, run.step)
    select_rates(&gas.hydrogen, &run.place, gas.now.temperature)
    predict_departures(&gas.hydrogen, formula)
    if gas.unknowns > HELIUM:
        select_rates(&gas.helium, &run.place, gas.now.temperature)
        predict_departures(&gas.helium, formula)
    if gas.unknowns > HE_III:
        select_rates(&gas.helium_ii, &run.place, gas.now.temperature)
    predict(run, order)
    cdef Real ln_te_ratio = current_row(run)[TEMPERATURE]
    prefetch_rates(&gas.hydrogen, ln_te_ratio)
    if gas.unknowns > HELIUM:
        prefetch_rates(&gas.helium, ln_te_ratio)
    if run.mixing.wanted and gas.now.temperature < run.mixing.hottest:
        mix_levels(&run.mixing, &gas.hydrogen, &run.place, colliding_electrons(gas), ln_te_ratio)
    set_temperature(gas, ln_te_ratio)
    prepare_atoms(run)


cdef inline void settle_atom(Integration* run, Atom* atom, const Drive* drive, int unknown, Real ions) noexcept nogil:
    """Where it can, the net rate tells the distance from Saha's balance."""
    cdef Gas* gas = &run.gas
    trap_lines(atom)
    cdef Real capture = capture_coefficient(atom), flux = gas.now.density * gas.now.x_e * ions
    cdef Real net_growth = ion_growth(gas, atom, current_row(run), unknown)
    cdef Real per_e_fold = 1 / expansion_rate(&gas.now)
    cdef Real captured = upward_rate(atom, drive) - net_growth
    flux = where(flags(atom.warm) & less(drive.ionization, 1e3 * capture * flux), captured / capture, flux)
    find_departures(atom, flux, drive.excitation)
    atom.recombinations = capture * flux * per_e_fold
    atom.decays = (total_rate(drive) - net_growth) * per_e_fold
    atom.excitations = (drive.excitation[0] + drive.excitation[1]) * per_e_fold


cdef inline void settle_step(Integration* run, Flags live) noexcept nogil:
    """Bring the sources and the departures to the state that was solved for."""
    cdef Gas* gas = &run.gas
    cdef const Real* row = current_row(run)
    cdef Heating heating = no_heating()
    cdef Real feedback = recombination_feedback(gas, row)
    gas.feedback = real(0)
    if run.sources.wanted:
        set_temperature(gas, row[TEMPERATURE])
        settle_sources(&run.sources, gas, row, live)
        heating = run.sources.heating
    gas.feedback += feedback
    heating.hydrogen.ionization += feedback
    settle_atom(run, &gas.hydrogen, &heating.hydrogen, HYDROGEN, gas.hydrogen.ionized)
    if gas.unknowns > HELIUM:
        settle_atom(run, &gas.helium, &heating.helium, HELIUM, gas.helium.ionized * gas.helium_ii.neutral)


cdef inline void finish_field(Field* field, const Atom* atom, Py_ssize_t step) noexcept nogil:
    cdef Py_ssize_t level = field.lines[0].level
    keep_blending(field)
    if field.steps_done == 0:
        field.started_at = step
    if any_of(field.active):
        settle_field(field, trapping_factor(atom, level) * atom.emitters[level] - atom.predicted[level])


cdef inline Flags finish_step(Integration* run) noexcept nogil:
    """Accept the settled step. Returns where the gas has become too cold for the atomic tables."""
    cdef int f
    for f in range(run.field_count):
        finish_field(&run.fields[f], owner_of(run, f), run.step)
    keep_departures(&run.gas.hydrogen)
    keep_departures(&run.gas.helium)
    if run.sources.wanted:
        run.sources.most_unabsorbed = greater(run.sources.most_unabsorbed, run.sources.unabsorbed)
        keep_variables(&run.sources.variables, run.times[run.step] - run.times[max(run.step - 1, 0)])
    run.record(&run.gas, current_row(run))
    run.step += 1
    return less(run.gas.now.ln_te_ratio, run.gas.hydrogen.lowest_ratio)
