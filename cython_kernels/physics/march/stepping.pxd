"""One step of the march. Gas and photon fields advance together, so there is no outer iteration.

A step predicts the state, solves the fields for it, and then solves the rate equations implicitly with the rates that
the fields give. Until `finish_step`, it can be tried again at any other moment.
"""

from numerics.interpolation cimport Place
from numerics.lanes cimport Flags, Real, any_of, exp, fabs, flags, less, log, real, where
from numerics.multistep cimport MAX_ORDER, MAX_UNKNOWNS, Formula, combine_past, set_formulas
from numerics.packs cimport plain_exp
from physics.atoms.atom cimport EMITTER_ORDER, Atom, Drive, lifts, prefetch_rates, select_rates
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
from physics.gas.conditions cimport Couplings
from physics.gas.scaling cimport scale_atom, scaled_couplings, units_for
from physics.gas.state cimport (
    HELIUM,
    HYDROGEN,
    STRIPPED,
    TEMPERATURE,
    Gas,
    ion_growth,
    ln_saha,
    set_fractions,
    set_temperature,
)
from physics.photons.corrections cimport set_transfer_rates
from physics.photons.field cimport Field, select_field_rates
from physics.photons.presence cimport keep_presence, set_presence
from physics.photons.transfer cimport settle_field, solve_field

cdef enum Outcome:
    SOLVED
    NO_SOLUTION
    NO_ROOM
    TOO_COLD
    TOO_HOT

ctypedef void (*Recorder)(const Gas* gas, Real* row) noexcept nogil


cdef struct March:
    Gas gas
    Mixing mixing
    # In SI units, with today's constants
    Couplings today
    Real temperature_today
    Real density_today  # of hydrogen nuclei in this gas
    double tolerance
    const double* times  # ln a on each step, from any origin
    Real* output  # a row for each step: the unknowns, and what `record` adds
    Py_ssize_t row_size
    Recorder record
    int field_count
    int hydrogen_fields  # they come first
    Field* fields
    # For the constants of the moment
    Real density_scale  # the density, over T^3
    # The current step
    Py_ssize_t step
    Place place  # among the plan's temperatures, as -ln T
    Real prediction[MAX_UNKNOWNS]
    Formula formulas[MAX_ORDER + 1]  # by order


cdef inline Real* current_row(const March* march) noexcept nogil:
    return march.output + march.step * march.row_size


cdef inline Atom* owner_of(March* march, int field) noexcept nogil:
    return &march.gas.hydrogen if field < march.hydrogen_fields else &march.gas.helium


cdef inline Real miss(const March* march, int unknown) noexcept nogil:
    """How far the step has ended from its prediction."""
    return fabs(current_row(march)[unknown] - march.prediction[unknown])


cdef inline int next_order(int order) noexcept nogil:
    return min(order + 1, <int>MAX_ORDER)


cdef inline void set_units(March* march, Real ln_alpha, Real ln_me) noexcept nogil:
    cdef Gas* gas = &march.gas
    gas.units = units_for(ln_alpha, ln_me)
    gas.couplings = scaled_couplings(&march.today, gas.units.alpha)
    scale_atom(&gas.hydrogen, &gas.units)
    scale_atom(&gas.helium, &gas.units)
    scale_atom(&gas.helium_ii, &gas.units)
    cdef Real stretch = gas.units.energy / march.temperature_today
    march.density_scale = march.density_today * stretch * stretch * stretch / gas.units.density


cdef inline void set_conditions(March* march, Py_ssize_t node, double x, Real ln_hubble) noexcept nogil:
    """At x = -ln T, on or after this node of the plan."""
    cdef Gas* gas = &march.gas
    cdef double T = plain_exp(-x)
    march.place.node, march.place.x = node, x
    gas.now.temperature, gas.now.density = T, march.density_scale * (T * T * T)
    gas.now.redshifting = gas.now.hubble = exp(ln_hubble) / gas.units.rate


cdef inline void guess_equilibrium(Gas* gas, Real* row) noexcept nogil:
    """For a gas that is fully ionized."""
    cdef Real x_e = 1 + 2 * gas.helium_ratio
    row[HYDROGEN], row[TEMPERATURE] = ln_saha(gas, &gas.hydrogen, x_e), real(0)
    row[STRIPPED] = ln_saha(gas, &gas.helium_ii, x_e)
    row[HELIUM] = ln_saha(gas, &gas.helium, x_e) + log(1 + exp(row[STRIPPED]))


cdef inline void predict(March* march, int order) noexcept nogil:
    """Extrapolate the unknowns, and set their time derivative. Order 0 asks for equilibrium."""
    cdef const Formula* formula = &march.formulas[order]
    cdef Gas* gas = &march.gas
    cdef Real* row = current_row(march)
    cdef int i
    gas.weight = formula.derivative[0]
    if order == 0:
        guess_equilibrium(gas, row)
    for i in range(gas.unknowns):
        gas.past[i] = combine_past(formula.derivative, order, row + i, march.row_size)
        if order:
            row[i] = where(gas.held[i], row[i], combine_past(formula.predictor, order, row + i, march.row_size))
        march.prediction[i] = row[i]
    set_fractions(gas, row)


cdef inline void advance_fields(March* march) noexcept nogil:
    cdef Gas* gas = &march.gas
    cdef Field* field
    cdef Atom* atom
    cdef int f
    for f in range(march.field_count):
        field, atom = &march.fields[f], owner_of(march, f)
        if set_presence(field, atom.neutral, atom.ionized, march.place.node, f < march.hydrogen_fields):
            select_field_rates(field, &march.place)
            solve_field(field, atom, &gas.couplings, &gas.now, march.formulas)
            set_transfer_rates(atom, field, &gas.couplings)


cdef inline int departure_order(const March* march, int order) noexcept nogil:
    """Only a shift of all departures together is implicit. On a very short step the rest must not be amplified."""
    if order and march.times[march.step] - march.times[march.step - 1] < 1e-5:
        return 1
    return min(order, <int>EMITTER_ORDER)


cdef inline void prepare_atoms(March* march) noexcept nogil:
    """Everything that is held at its predicted value while the rate equations are solved."""
    cdef Gas* gas = &march.gas
    set_escape_rates(&gas.hydrogen, &gas.now)
    set_feeding(&gas.hydrogen, gas.now.ln_te_ratio)
    if gas.unknowns > HELIUM:
        set_escape_rates(&gas.helium, &gas.now)
        set_feeding(&gas.helium, gas.now.ln_te_ratio)
    advance_fields(march)
    reduce_network(&gas.hydrogen)
    if gas.unknowns > HELIUM:
        reduce_network(&gas.helium)
    prepare_trapping(&gas.hydrogen)
    gas.hydrogen.capture_slope = capture_slope(&gas.hydrogen, gas.now.ln_te_ratio)


cdef inline Real colliders(const Gas* gas) noexcept nogil:
    """Collisions go as 1/alpha^3 in these units."""
    return gas.now.density * gas.now.x_e / gas.couplings.radiative


cdef inline void begin_step(March* march, int order) noexcept nogil:
    """From the conditions, up to the rate equations."""
    cdef Gas* gas = &march.gas
    cdef const Formula* formula = &march.formulas[departure_order(march, order)]
    set_formulas(march.formulas, march.times + march.step, march.step)
    select_rates(&gas.hydrogen, &march.place, gas.now.temperature)
    predict_departures(&gas.hydrogen, formula)
    if gas.unknowns > HELIUM:
        select_rates(&gas.helium, &march.place, gas.now.temperature)
        predict_departures(&gas.helium, formula)
    if gas.unknowns > STRIPPED:
        select_rates(&gas.helium_ii, &march.place, gas.now.temperature)
    predict(march, order)
    cdef Real ln_te_ratio = current_row(march)[TEMPERATURE]
    prefetch_rates(&gas.hydrogen, ln_te_ratio)
    if gas.unknowns > HELIUM:
        prefetch_rates(&gas.helium, ln_te_ratio)
    if march.mixing.wanted and gas.now.temperature < march.mixing.hottest:
        mix_levels(&march.mixing, &gas.hydrogen, &march.place, colliders(gas), ln_te_ratio)
    set_temperature(gas, ln_te_ratio)
    prepare_atoms(march)


cdef inline void settle_atom(March* march, Atom* atom, const Drive* drive, int unknown, Real ions) noexcept nogil:
    """Where it can, the net rate tells the distance from Saha's balance."""
    cdef Gas* gas = &march.gas
    trap_lines(atom)
    cdef Real capture = capture_coefficient(atom), flux = gas.now.density * gas.now.x_e * ions
    cdef Real net_growth = ion_growth(gas, atom, current_row(march), unknown), per_e_fold = 1 / gas.now.hubble
    cdef Real captured = upward_rate(atom, drive) - net_growth
    flux = where(flags(atom.warm) & less(drive.ionization, 1e3 * capture * flux), captured / capture, flux)
    find_departures(atom, flux, drive.excitation)
    atom.recombinations = capture * flux * per_e_fold
    atom.descents = (lifts(drive) - net_growth) * per_e_fold
    atom.excitations = (drive.excitation[0] + drive.excitation[1]) * per_e_fold


cdef inline void settle_atoms(March* march, const Drive* hydrogen, const Drive* helium) noexcept nogil:
    """Find the departures for the state that was solved for."""
    cdef Gas* gas = &march.gas
    settle_atom(march, &gas.hydrogen, hydrogen, HYDROGEN, gas.hydrogen.ionized)
    if gas.unknowns > HELIUM:
        settle_atom(march, &gas.helium, helium, HELIUM, gas.helium.ionized * gas.helium_ii.neutral)


cdef inline void finish_field(Field* field, const Atom* atom, Py_ssize_t step) noexcept nogil:
    cdef Py_ssize_t level = field.lines[0].level
    keep_presence(field)
    if field.steps_done == 0:
        field.started_at = step
    if any_of(field.active):
        settle_field(field, trapping_factor(atom, level) * atom.emitters[level] - atom.predicted[level])


cdef inline Flags finish_step(March* march) noexcept nogil:
    """Accept the settled step. Returns where the gas has become too cold for the atomic tables."""
    cdef int f
    for f in range(march.field_count):
        finish_field(&march.fields[f], owner_of(march, f), march.step)
    keep_departures(&march.gas.hydrogen)
    keep_departures(&march.gas.helium)
    march.record(&march.gas, current_row(march))
    march.step += 1
    return less(march.gas.now.ln_te_ratio, march.gas.hydrogen.lowest_ratio)
