"""One step of the march. Gas and photon fields advance together, so there is no outer iteration.

A step predicts the state, solves the fields for it, and then solves the rate equations implicitly with the rates that
the fields give. Until `finish_step`, it can be tried again at any other moment.
"""

from libc.math cimport exp, log, pow, sqrt
from libc.string cimport memcpy

from numerics.interpolation cimport Place
from numerics.stiff cimport MAX_UNKNOWNS, Formula, backward_formula, combine_past, newton
from physics.atom cimport (
    EMITTER_ORDER,
    Atom,
    Drive,
    capture_coefficient,
    find_departures,
    keep_departures,
    predict_departures,
    reduce_network,
    select_rates,
    upward_rate,
)
from physics.conditions cimport Couplings
from physics.corrections cimport set_transfer_rates
from physics.escape cimport set_escape_rates
from physics.field cimport Field, select_field_rates
from physics.gas cimport HELIUM, HYDROGEN, STRIPPED, TEMPERATURE, Gas, ion_growth, set_state, set_temperature
from physics.level_mixing cimport Mixing, mix_levels
from physics.plasma cimport Plasma, driven_residual, quiet_residual, stripped_recombination
from physics.record cimport CONSTANTS, HELIUM_RATE, HUBBLE, HYDROGEN_RATE, ROW_SIZE, record_gas
from physics.scaling cimport Units, scale_atom, scaled_couplings, units_for
from physics.sensitivity cimport capture_slope
from physics.timeline cimport AMBIPOLAR, LN_ALPHA, LN_HUBBLE, LN_ME, POWER, PURE_HEAT, Moment
from physics.transfer cimport settle_field, solve_field
from physics.trapping cimport prepare_trapping, trap_lines, trapping_factor


cdef struct March:
    Plasma plasma
    Mixing mixing
    # In SI units, with today's constants
    Couplings today
    double temperature_today
    double density_today  # of hydrogen nuclei in this gas
    double overdensity
    double thermal_density  # of the Saha equation, over T^(3/2)
    double tolerance
    Py_ssize_t capacity  # in steps
    double* log_a  # [capacity]
    double* output  # [capacity, ROW_SIZE]
    int field_count
    Field* fields  # [field_count], as is the next. Behind a pointer, their loops vectorise
    Atom** owners
    # The current step
    Py_ssize_t step
    Units units
    Place place  # among the plan's temperatures, as -ln T
    double ln_helium_iii_saha
    double prediction[MAX_UNKNOWNS]
    double* weights  # [field_count]: 0 for a field that is idle on this step


cdef inline double* current_row(const March* march) noexcept nogil:
    return march.output + march.step * ROW_SIZE


cdef inline bint is_driven(const March* march) noexcept nogil:
    return march.plasma.gas.unknowns > STRIPPED


cdef inline void set_units(March* march, double ln_alpha, double ln_me) noexcept nogil:
    cdef Gas* gas = &march.plasma.gas
    march.units = units_for(ln_alpha, ln_me)
    gas.couplings = scaled_couplings(&march.today, march.units.alpha)
    scale_atom(&gas.hydrogen, &march.units)
    scale_atom(&gas.helium, &march.units)


cdef inline void enter_moment(March* march, const Moment* moment) noexcept nogil:
    """Set the conditions. Where the lines keep pace with the photons, `redshifting` is kept above zero."""
    cdef Gas* gas = &march.plasma.gas
    cdef const double* value = moment.value
    cdef double* row = current_row(march)
    if value[<int>LN_ALPHA] != march.units.ln_alpha or value[<int>LN_ME] != march.units.ln_me:
        set_units(march, value[<int>LN_ALPHA], value[<int>LN_ME])
    cdef double stretch = exp(-moment.log_a), T = march.temperature_today * stretch / march.units.energy
    march.log_a[march.step] = gas.now.log_a = moment.log_a
    gas.now.temperature, gas.now.hubble = T, exp(value[<int>LN_HUBBLE]) / march.units.rate
    gas.now.redshifting = gas.now.hubble * max(abs(1 + moment.drift), 0.05)
    gas.now.density = march.density_today * stretch * stretch * stretch / march.units.density
    march.ln_helium_iii_saha = log(march.thermal_density * T * sqrt(T) / gas.now.density)
    march.ln_helium_iii_saha -= march.plasma.sources.helium_ii_energy / T
    gas.helium_iii_saha = exp(max(march.ln_helium_iii_saha, -200.0))
    row[HUBBLE], row[CONSTANTS], row[CONSTANTS + 1] = value[<int>LN_HUBBLE], march.units.ln_alpha, march.units.ln_me
    if is_driven(march):
        enter_sources(march, value, stretch)


cdef inline void enter_sources(March* march, const double* value, double stretch) noexcept nogil:
    """Every baryon takes the same power whatever the density of its zone, but for ambipolar diffusion."""
    cdef double per_power = 1 / (march.units.energy * march.units.rate), ambipolar = value[<int>AMBIPOLAR]
    if ambipolar:
        ambipolar /= pow(march.overdensity, 3) * pow(march.temperature_today * stretch, 0.375)
    march.plasma.sources.per_power, march.plasma.sources.injection.power = per_power, value[<int>POWER]
    march.plasma.sources.heat, march.plasma.sources.ambipolar = per_power * value[<int>PURE_HEAT], per_power * ambipolar


cdef inline void guess_equilibrium(Gas* gas, double* row) noexcept nogil:
    """Saha's equation, for a gas that is fully ionized."""
    cdef double x_e = 1 + 2 * gas.helium_ratio, electrons = gas.now.density * x_e
    row[:MAX_UNKNOWNS] = [0, 0, 0, -23]
    row[HYDROGEN] = log(gas.hydrogen.saha * gas.hydrogen.ground_boltzmann / electrons)
    row[HELIUM] = log(gas.helium.saha * gas.helium.ground_boltzmann / electrons * (1 + gas.helium_iii_saha / x_e))


cdef inline void predict(March* march, int order) noexcept nogil:
    """Extrapolate the unknowns, and set their time derivative. Order 0 asks for equilibrium."""
    cdef Formula formula = backward_formula(march.log_a + march.step, order)
    cdef Gas* gas = &march.plasma.gas
    cdef double* row = current_row(march)
    cdef int i
    gas.weight = formula.derivative[0]
    if order == 0:
        guess_equilibrium(gas, row)
    for i in range(gas.unknowns):
        gas.past[i] = combine_past(formula.derivative, order, row + i, ROW_SIZE)
        if order:
            row[i] = combine_past(formula.predictor, order, row + i, ROW_SIZE)
        march.prediction[i] = row[i]
    set_temperature(gas, row[TEMPERATURE])
    set_state(gas, row)


cdef inline bint field_is_needed(const Field* field, const Atom* atom, const March* march) noexcept nogil:
    """From when there are atoms to speak of, until the ions are gone or the gas is too cold to ionize an excited atom.
    """
    if not field.first_node <= march.place.node < field.last_node:
        return False
    if field.steps_done == 0:
        return atom.neutral > 1e-5 and atom.ionized > 3e-7
    return field.started_at + field.steps_done == march.step and (atom.ionized > 3e-7 or field.channel_count > 0)


cdef inline void advance_fields(March* march) noexcept nogil:
    cdef Gas* gas = &march.plasma.gas
    cdef Field* field
    cdef Atom* atom
    cdef int f
    for f in range(march.field_count):
        field, atom = &march.fields[f], march.owners[f]
        march.weights[f] = 0
        if not field_is_needed(field, atom, march):
            continue
        if field.steps_done == 0:
            field.started_at = march.step
        select_field_rates(field, &march.place)
        march.weights[f] = solve_field(field, atom, &gas.couplings, &gas.now, march.log_a + march.step)
        set_transfer_rates(atom, field, &gas.couplings)


cdef inline int departure_order(const March* march, int order) noexcept nogil:
    """Only a shift of all departures together is implicit. On a very short step the rest must not be amplified."""
    if order and march.log_a[march.step] - march.log_a[march.step - 1] < 1e-5:
        return 1
    return min(order, <int>EMITTER_ORDER)


cdef inline void prepare_atoms(March* march) noexcept nogil:
    """Everything that is held at its predicted value while the rate equations are solved."""
    cdef Gas* gas = &march.plasma.gas
    set_escape_rates(&gas.hydrogen, &gas.couplings, &gas.now)
    if gas.unknowns > HELIUM:
        set_escape_rates(&gas.helium, &gas.couplings, &gas.now)
    advance_fields(march)
    reduce_network(&gas.hydrogen, &gas.now)
    if gas.unknowns > HELIUM:
        reduce_network(&gas.helium, &gas.now)
    prepare_trapping(&gas.hydrogen)
    gas.hydrogen.capture_slope = capture_slope(&gas.hydrogen, gas.now.ln_te_ratio)


cdef inline void prepare_for_sources(Plasma* plasma) noexcept nogil:
    cdef Gas* gas = &plasma.gas
    cdef double ratio = gas.now.ln_te_ratio
    prepare_trapping(&gas.helium)
    gas.helium.capture_slope = capture_slope(&gas.helium, ratio)
    cdef double rise = stripped_recombination(gas, ratio + 0.1) / stripped_recombination(gas, ratio - 0.1)
    plasma.stripped_slope = log(rise) / 0.2


cdef inline bint solve_gas(March* march) noexcept nogil:
    cdef int unknowns = march.plasma.gas.unknowns
    prepare_atoms(march)
    if not is_driven(march):
        return newton(quiet_residual, &march.plasma, current_row(march), unknowns, march.tolerance)
    prepare_for_sources(&march.plasma)
    return newton(driven_residual, &march.plasma, current_row(march), unknowns, march.tolerance)


cdef inline bint try_step(March* march, int order) noexcept nogil:
    """Solve for the moment that was entered, at `march.place`. False if Newton's method fails."""
    cdef Gas* gas = &march.plasma.gas
    cdef Formula formula = backward_formula(march.log_a + march.step, departure_order(march, order))
    select_rates(&gas.hydrogen, &march.place, gas.now.temperature)
    predict_departures(&gas.hydrogen, &formula)
    if gas.unknowns > HELIUM:
        select_rates(&gas.helium, &march.place, gas.now.temperature)
        predict_departures(&gas.helium, &formula)
    predict(march, order)
    if march.mixing.strength:
        mix_levels(&march.mixing, &gas.hydrogen, &march.place, &gas.now)
        set_temperature(gas, gas.now.ln_te_ratio)
    return solve_gas(march)


cdef inline double settle_atom(March* march, Atom* atom, const Drive* drive, int unknown, double ions) noexcept nogil:
    """Find the departures, and return the recombinations per e-fold."""
    cdef Gas* gas = &march.plasma.gas
    trap_lines(atom, &gas.now)
    cdef double capture = capture_coefficient(atom), flux = gas.now.density * gas.now.x_e * ions
    if atom.warm and drive.ionization < 1e3 * capture * flux:  # the net rate tells the distance from Saha's balance
        flux = (upward_rate(atom, drive) - ion_growth(gas, atom, current_row(march), unknown)) / capture
    find_departures(atom, flux, drive.excitation)
    return capture * flux / gas.now.hubble


cdef inline bint settle_atoms(March* march) noexcept nogil:
    """Bring everything to the state that was solved for. False if the user's function failed."""
    cdef Plasma* plasma = &march.plasma
    cdef Gas* gas = &plasma.gas
    cdef double* row = current_row(march)
    cdef double unused[MAX_UNKNOWNS]
    if not is_driven(march):
        set_state(gas, row)
    elif not driven_residual(plasma, row, unused):
        return False
    row[HYDROGEN_RATE] = settle_atom(march, &gas.hydrogen, &plasma.sources.hydrogen, HYDROGEN, gas.hydrogen.ionized)
    cdef double ions = gas.helium.ionized * gas.singly_ionized
    if gas.unknowns > HELIUM:
        row[HELIUM_RATE] = settle_atom(march, &gas.helium, &plasma.sources.helium, HELIUM, ions)
    return True


cdef inline bint repeat_step(March* march) noexcept nogil:
    """Solve again, with the settled state in place of the prediction."""
    cdef Gas* gas = &march.plasma.gas
    memcpy(gas.hydrogen.predicted, gas.hydrogen.emitters, gas.hydrogen.levels * sizeof(double))
    memcpy(gas.helium.predicted, gas.helium.emitters, gas.helium.levels * sizeof(double))
    return solve_gas(march)


cdef inline void finish_step(March* march) noexcept nogil:
    """Accept the settled step."""
    cdef Gas* gas = &march.plasma.gas
    cdef Atom* atom
    cdef Py_ssize_t level
    cdef double shift
    cdef int f
    for f in range(march.field_count):
        if march.weights[f] > 0:
            atom, level = march.owners[f], march.fields[f].lines[0].level
            shift = trapping_factor(atom, level) * atom.emitters[level] - atom.predicted[level]
            settle_field(&march.fields[f], shift, march.weights[f])
    keep_departures(&gas.hydrogen)
    keep_departures(&gas.helium)
    record_gas(gas, march.ln_helium_iii_saha, current_row(march))
    march.step += 1
