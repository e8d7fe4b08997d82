"""The march through time. Gas and photon fields advance together, so there is no outer iteration.

Each step predicts the state, solves the fields for it, and then solves the rate equations implicitly with the rates
that the fields give. The steps are fixed in temperature, which makes the result a smooth function of the parameters.
"""

from libc.math cimport exp, fabs, log

from numerics.stiff cimport MAX_ORDER, MAX_UNKNOWNS, Formula, backward_formula, combine_past, newton
from physics.atom cimport Atom, capture_coefficient, find_departures, reduce_network, upward_rate
from physics.corrections cimport set_transfer_rates
from physics.escape cimport boltzmann_weight, set_escape_rates
from physics.field cimport Field
from physics.plasma cimport HELIUM, HYDROGEN, TEMPERATURE, Plasma, plasma_residual, set_injection, set_state
from physics.record cimport (
    HELIUM_CORE,
    HELIUM_RATE,
    HYDROGEN_CORE,
    HYDROGEN_RATE,
    LYMAN_SHARE,
    ROW_SIZE,
    TEMPERATURE_RESPONSE,
    X_E,
)
from physics.sensitivity cimport all_lines_share, line_share, slow_share, temperature_response
from physics.transfer cimport settle_field, solve_field

cdef enum:
    MAX_FIELDS = 20
    EMITTER_ORDER = 4


cdef struct March:
    Plasma plasma
    Py_ssize_t steps
    Py_ssize_t steps_done
    double tolerance
    # [steps]
    const double* log_a
    const double* temperature
    const double* hubble
    const double* density
    const double* helium_iii_saha
    double* output  # [steps, ROW_SIZE]
    int field_count
    Field fields[MAX_FIELDS]
    Atom* owners[MAX_FIELDS]
    double weights[MAX_FIELDS]  # 0 for a field that is idle on this step
    double helium_fading  # see `fade_helium`


cdef inline bint field_is_needed(const Field* field, const Atom* atom, Py_ssize_t step) noexcept nogil:
    """From when there are atoms to speak of, until the ions are gone or the gas is too cold to ionize an excited atom.
    """
    if not field.first_step <= step < field.last_step:
        return False
    if field.steps_done == 0:
        return atom.neutral > 1e-5 and atom.ionized > 3e-7
    return field.started_at + field.steps_done == step and (atom.ionized > 3e-7 or field.channel_count > 0)


cdef inline void advance_fields(March* march, Py_ssize_t step, int order) noexcept nogil:
    cdef Formula formula = backward_formula(march.log_a + step, min(order, EMITTER_ORDER))
    cdef Plasma* plasma = &march.plasma
    cdef Field* field
    cdef Atom* atom
    cdef Py_ssize_t level
    cdef int f
    for f in range(march.field_count):
        field, atom = &march.fields[f], march.owners[f]
        march.weights[f] = 0
        if not field_is_needed(field, atom, step):
            continue
        if field.steps_done == 0:
            field.started_at = step
        for level in range(atom.levels):
            field.emitters[level] = combine_past(
                formula.predictor, formula.order, atom.emitters + step * atom.levels + level, atom.levels
            )
        march.weights[f] = solve_field(field, atom, &plasma.couplings, &plasma.now, march.log_a + step)
        set_transfer_rates(atom, field, &plasma.couplings, &plasma.now)


cdef inline void settle_fields(March* march, Py_ssize_t step) noexcept nogil:
    cdef Field* field
    cdef Atom* atom
    cdef Py_ssize_t level
    cdef int f
    for f in range(march.field_count):
        if march.weights[f] > 0:
            field, atom = &march.fields[f], march.owners[f]
            level = field.lines[0].level
            settle_field(field, atom.emitters[step * atom.levels + level] - field.emitters[level], march.weights[f])


cdef inline void fade_helium(March* march, Py_ssize_t step) noexcept nogil:
    """With under 1e-7 of the helium ionized, let the rest go at its last rate, which eases off smoothly.

    That rate is at least Saha's, about 50 per e-fold. The multistep formula can read less where the ions reach it.
    """
    cdef double* row = march.output + step * ROW_SIZE
    cdef double floor = -40, last = row[HELIUM - ROW_SIZE], rate
    if march.plasma.unknowns > HELIUM:
        march.plasma.unknowns = HELIUM
        rate = max(50.0, -(march.plasma.weight * last + march.plasma.past[HELIUM]))
        march.helium_fading = rate / max(last - floor, 1.0)
    row[HELIUM] = floor + (last - floor) * exp(-march.helium_fading * (march.log_a[step] - march.log_a[step - 1]))
    cdef double decline = exp(row[HELIUM] - last)
    march.plasma.helium.core[0] *= decline
    march.plasma.helium.core[1] *= decline
    row[HELIUM_RATE] = row[HELIUM_RATE - ROW_SIZE] * decline


cdef inline void predict(March* march, Py_ssize_t step, int order) noexcept nogil:
    """Extrapolate the unknowns, and set their time derivative. Order 0 keeps the first row, and asks for equilibrium.
    """
    cdef Formula formula = backward_formula(march.log_a + step, order)
    cdef Plasma* plasma = &march.plasma
    cdef double* row = march.output + step * ROW_SIZE
    cdef int i
    plasma.weight = formula.derivative[0]
    for i in range(plasma.unknowns):
        plasma.past[i] = combine_past(formula.derivative, order, row + i, ROW_SIZE)
        if order:
            row[i] = combine_past(formula.predictor, order, row + i, ROW_SIZE)
    set_state(plasma, row)


cdef inline bint try_step(March* march, Py_ssize_t step, int order) noexcept nogil:
    """False if Newton's method fails, or if a high-order formula has met a sudden change."""
    cdef Plasma* plasma = &march.plasma
    cdef double* row = march.output + step * ROW_SIZE
    predict(march, step, order)
    cdef double hydrogen = row[HYDROGEN], temperature = row[TEMPERATURE]
    set_escape_rates(&plasma.hydrogen, &plasma.couplings, &plasma.now)
    if plasma.unknowns > HELIUM:
        set_escape_rates(&plasma.helium, &plasma.couplings, &plasma.now)
    advance_fields(march, step, order)
    reduce_network(&plasma.hydrogen, &plasma.now)
    plasma.predicted_x_1s, plasma.line_share = plasma.now.x_1s, all_lines_share(&plasma.hydrogen)
    if plasma.unknowns > HELIUM:
        reduce_network(&plasma.helium, &plasma.now)
    if not newton(plasma_residual, plasma, row, plasma.unknowns, march.tolerance):
        return False
    return order < MAX_ORDER or fabs(row[HYDROGEN] - hydrogen) + fabs(row[TEMPERATURE] - temperature) < 0.1


cdef inline double settle_atom(
    Plasma* plasma, Atom* atom, double logit_rate, double ionization, const double* excitation
) noexcept nogil:
    """Find the departures, and return the recombinations per e-fold.

    They are taken from the net rate. Near equilibrium that is far better known than the state's distance from Saha.
    """
    cdef double downward = upward_rate(atom, excitation) + ionization
    downward -= plasma.now.hubble * logit_rate * atom.ionized * atom.neutral
    cdef double flux = downward / capture_coefficient(atom, plasma.now.step, plasma.now.ln_te_ratio)
    find_departures(atom, &plasma.now, flux, excitation)
    return downward / plasma.now.hubble


cdef inline void record_core(const Atom* atom, Py_ssize_t step, double* out) noexcept nogil:
    cdef int a
    for a in range(2):
        out[a] = boltzmann_weight(atom, step, a) * (atom.core[a] + atom.neutral * atom.ground_boltzmann[step])


cdef inline bint finish_step(March* march, Py_ssize_t step) noexcept nogil:
    cdef Plasma* plasma = &march.plasma
    cdef double* row = march.output + step * ROW_SIZE
    set_state(plasma, row)
    if not set_injection(plasma):
        return False
    cdef double rate = plasma.weight * row[HYDROGEN] + plasma.past[HYDROGEN]
    row[HYDROGEN_RATE] = settle_atom(plasma, &plasma.hydrogen, rate, plasma.ionization, plasma.excitation)
    if plasma.unknowns > HELIUM:
        rate = plasma.weight * row[HELIUM] + plasma.past[HELIUM]
        row[HELIUM_RATE] = settle_atom(plasma, &plasma.helium, rate, 0, plasma.no_excitation)
    settle_fields(march, step)
    row[X_E] = plasma.now.x_e
    record_core(&plasma.hydrogen, step, row + HYDROGEN_CORE)
    record_core(&plasma.helium, step, row + HELIUM_CORE)
    cdef double share = line_share(&plasma.hydrogen, 1)
    cdef double slow = slow_share(&plasma.hydrogen, row[HYDROGEN_RATE] * plasma.now.hubble, share)
    row[HYDROGEN_RATE] *= slow
    row[LYMAN_SHARE] = 1 - (1 - share) / slow
    temperature_response(&plasma.hydrogen, &plasma.now, row + TEMPERATURE_RESPONSE)
    return True


cdef inline void begin_step(March* march, Py_ssize_t step) noexcept nogil:
    cdef Plasma* plasma = &march.plasma
    plasma.now.step, plasma.now.temperature = step, march.temperature[step]
    plasma.now.hubble, plasma.now.density = march.hubble[step], march.density[step]
    plasma.helium_iii_saha = march.helium_iii_saha[step]
    if step and (plasma.unknowns == HELIUM or march.output[(step - 1) * ROW_SIZE + HELIUM] < log(1e-7)):
        fade_helium(march, step)


cdef inline Py_ssize_t run_march(March* march) noexcept nogil:
    """Start from a guess in the first row of the output. Returns the number of steps that succeeded."""
    cdef Py_ssize_t step
    cdef int order = 0
    march.plasma.unknowns = MAX_UNKNOWNS
    for step in range(march.steps):
        begin_step(march, step)
        if not try_step(march, step, order):
            if order <= 1 or not try_step(march, step, 1):
                return step
            order = 1
        if not finish_step(march, step):
            return step
        order = min(order + 1, MAX_ORDER)
    return march.steps
