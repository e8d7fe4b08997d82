"""The march through sources, drifting constants or a narrow feature in H(z). It chooses its own steps.

Their lengths are from pace.pxd. Only a step that meets something unforeseen is taken again.
"""

from libc.math cimport fabs, log
from libc.string cimport memcpy

from numerics.interpolation cimport linear, walk_to
from numerics.multistep cimport MAX_ORDER, MAX_UNKNOWNS
from physics.atoms.atom cimport Atom, Drive
from physics.gas.driven cimport Plasma, driven_residual, solve_driven
from physics.gas.heating cimport magnetic_at
from physics.gas.sources cimport Sources
from physics.gas.state cimport HELIUM, HYDROGEN, STRIPPED, TEMPERATURE, Gas
from physics.march.pace cimport Pace, following_step, planned_step, surprise
from physics.march.stepping cimport (
    NO_ROOM,
    NO_SOLUTION,
    SOLVED,
    TOO_COLD,
    TOO_HOT,
    March,
    Outcome,
    begin_step,
    current_row,
    finish_step,
    next_order,
    prepare_atoms,
    set_conditions,
    set_units,
    settle_atoms,
)
from physics.march.timeline cimport AMBIPOLAR, LN_ALPHA, LN_HUBBLE, LN_ME, POWER, PURE_HEAT, Moment, Timeline, moment_at

cdef enum:
    MOST_REPEATS = 6

cdef extern from *:
    """
    #define SHORTEST_STEP 1e-11
    #define FASTEST_GROWTH 1.1
    #define FEWEST_ATOMS 3e-6
    #define FEW_IONS 1e-3
    """
    const double SHORTEST_STEP
    const double FASTEST_GROWTH  # of one step over the last. The fifth-order formula is unstable above 1.127
    const double FEWEST_ATOMS  # at which the fields start. With sources, a few atoms can make many photons
    const double FEW_IONS  # of helium. Below this share, their error matters less and less to X_e


cdef struct Driven:
    March* march
    Plasma plasma
    Timeline timeline
    Pace pace
    double overdensity
    Py_ssize_t capacity  # in steps
    double* log_a  # [capacity]
    double unabsorbed  # the largest of Sources.unabsorbed so far


cdef inline double stirring(const Gas* gas, const Atom* atom, const Drive* drive) noexcept nogil:
    """Between 0 and 1: how far it is the sources that decide how many atoms there are, and how many photons."""
    cdef double rate = fabs(drive.ionization) + drive.excitation[0] + drive.excitation[1]
    return atom.warm * rate / (rate + gas.now.hubble * atom.neutral)


cdef inline bint settle(Driven* driven) noexcept nogil:
    """Bring everything to the state that was solved for. False if the user's function failed."""
    cdef double unused[MAX_UNKNOWNS]
    if not driven_residual(&driven.plasma, current_row(driven.march), unused):
        return False
    settle_atoms(driven.march, &driven.plasma.sources.hydrogen, &driven.plasma.sources.helium)
    return True


cdef inline bint repeat_step(Driven* driven) noexcept nogil:
    """Solve again, with the settled state in place of the prediction."""
    cdef Gas* gas = &driven.march.gas
    memcpy(gas.hydrogen.predicted, gas.hydrogen.emitters, gas.hydrogen.levels * sizeof(double))
    memcpy(gas.helium.predicted, gas.helium.emitters, gas.helium.levels * sizeof(double))
    prepare_atoms(driven.march)
    return solve_driven(&driven.plasma, current_row(driven.march), driven.march.tolerance)


cdef inline bint converge_lines(Driven* driven) noexcept nogil:
    """Settle the step. Where sources rule the lines, an error of the prediction can feed on itself, and must go.

    So it can on a step that is far shorter than planned, in which the atoms have no time to forget it.
    """
    cdef const March* march = driven.march
    cdef const Gas* gas = &march.gas
    cdef const double* row = current_row(march)
    cdef double assumed[MAX_UNKNOWNS]
    cdef double thermal, hydrogen, helium, step = march.times[march.step] - march.times[max(march.step - 1, 0)]
    cdef double haste = gas.hydrogen.warm * max(1 - 5 * step / planned_step(march, &driven.pace), 0.0)
    memcpy(assumed, march.prediction, sizeof(assumed))
    for _ in range(MOST_REPEATS):
        if not settle(driven):
            return False
        thermal = fabs(row[TEMPERATURE] - assumed[TEMPERATURE])
        hydrogen = fabs(row[HYDROGEN] - assumed[HYDROGEN]) + thermal
        helium = fabs(row[HELIUM] - assumed[HELIUM]) + thermal
        hydrogen *= max(stirring(gas, &gas.hydrogen, &driven.plasma.sources.hydrogen), haste)
        helium *= stirring(gas, &gas.helium, &driven.plasma.sources.helium) * min(gas.helium.ionized / FEW_IONS, 1.0)
        if hydrogen + helium < 0.01 * driven.pace.roughness:
            return True
        memcpy(assumed, row, sizeof(assumed))
        if not repeat_step(driven):
            return False
    return settle(driven)


cdef inline void enter_sources(Driven* driven, const Moment* moment) noexcept nogil:
    """Every baryon takes the same power whatever the density of its zone, but for ambipolar diffusion."""
    cdef Sources* sources = &driven.plasma.sources
    cdef double heat = moment.value[<int>PURE_HEAT], ambipolar = moment.value[<int>AMBIPOLAR]
    sources.injection.power = moment.value[<int>POWER]
    sources.field = magnetic_at(&driven.march.gas, heat, ambipolar, driven.overdensity)


cdef inline void enter_moment(Driven* driven, double log_a) noexcept nogil:
    """`redshifting` is kept above zero. Where the lines fall faster than the photons, it is at most H."""
    cdef March* march = driven.march
    cdef Moment moment = moment_at(&driven.timeline, log_a)
    cdef double ln_alpha = moment.value[<int>LN_ALPHA], ln_me = moment.value[<int>LN_ME]
    if march.step == 0 or ln_alpha != march.gas.units.ln_alpha or ln_me != march.gas.units.ln_me:
        set_units(march, ln_alpha, ln_me)
    driven.log_a[march.step] = march.gas.now.log_a = log_a
    cdef double x = log_a + 2 * ln_alpha + ln_me - log(march.temperature_today)
    cdef Py_ssize_t node = walk_to(march.place.nodes, driven.pace.nodes - 1, march.place.node, x + 1e-9)
    set_conditions(march, node, x, moment.value[<int>LN_HUBBLE])
    march.gas.now.redshifting *= max(1 + moment.drift, min(-1 - moment.drift, 1.0), 0.05)
    enter_sources(driven, &moment)


cdef inline bint step_to(Driven* driven, double log_a, int order) noexcept nogil:
    enter_moment(driven, log_a)
    begin_step(driven.march, order)
    return solve_driven(&driven.plasma, current_row(driven.march), driven.march.tolerance) and converge_lines(driven)


cdef inline double advance(Driven* driven, double step, int* order) noexcept nogil:
    """Take this step or, if it is surprised, a shorter one. Returns its length, or 0 if there is none."""
    cdef const March* march = driven.march
    cdef double start = march.times[march.step - 1]
    while step > SHORTEST_STEP:
        if step_to(driven, start + step, order[0]):
            if surprise(march) < max(3 * driven.pace.roughness, 3e-3) or march.step < MAX_ORDER:
                return step
        step /= 3
    order[0] = 1  # the gas jumps
    return step if step_to(driven, start + step, 1) else 0


cdef inline Outcome accept(Driven* driven) noexcept nogil:
    cdef const Gas* gas = &driven.march.gas
    driven.unabsorbed = max(driven.unabsorbed, driven.plasma.sources.unabsorbed)
    if finish_step(driven.march):
        return TOO_COLD
    if gas.now.temperature * gas.now.te_ratio * gas.units.energy > driven.pace.hottest:
        return TOO_HOT
    return NO_ROOM if driven.march.step == driven.capacity else SOLVED


cdef inline Outcome run_driven(March* march, Driven* driven) noexcept nogil:
    """From `pace.start` to a = 1 exactly."""
    cdef const Pace* pace = &driven.pace
    cdef double log_a = pace.start, share = 1, planned, step
    cdef int f, order = 0
    for f in range(march.field_count):
        march.fields[f].fewest_atoms = min(march.fields[f].fewest_atoms, FEWEST_ATOMS)
        march.fields[f].thomson_ends = 0
    driven.march, driven.plasma.gas = march, &march.gas
    march.gas.unknowns, march.times = STRIPPED + 1, driven.log_a
    cdef Outcome outcome = accept(driven) if step_to(driven, log_a, order) else NO_SOLUTION
    while outcome == SOLVED and log_a < 0:
        order, planned = next_order(order), planned_step(march, pace)
        step = planned * min(share * FASTEST_GROWTH, 1.0)
        step = min(step, linear(pace.limit_log_a, pace.longest, pace.limits, log_a))
        if order > 3 and not pace.is_guided:
            step = min(step, following_step(march, pace))
        step = -log_a if step >= -log_a else min(max(step, SHORTEST_STEP), -log_a / 2)
        step = advance(driven, step, &order)
        log_a, share = log_a + step, step / planned
        outcome = accept(driven) if step else NO_SOLUTION
    return outcome
