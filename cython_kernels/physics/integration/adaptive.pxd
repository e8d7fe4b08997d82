"""The integration through strong or abrupt sources, constants or H(z). It chooses its own steps, and keeps all ions.

Their lengths are from step_control.pxd. Only a step that meets something unforeseen is taken again.
"""

from libc.math cimport fabs, log
from libc.string cimport memcpy

from numerics.interpolation cimport linear, walk_to
from numerics.lanes cimport flags
from numerics.multistep cimport MAX_ORDER
from physics.atoms.atom cimport Atom, Drive
from physics.atoms.bottleneck cimport set_bottleneck
from physics.atoms.trapping cimport prepare_trapping
from physics.gas.newton cimport solve_gas
from physics.gas.state cimport GAS_UNKNOWNS, HELIUM, HYDROGEN, TEMPERATURE, Gas
from physics.integration.background cimport Moment, moment_at
from physics.integration.step_control cimport StepControl, following_step, largest_error, nominal_step
from physics.integration.stepping cimport (
    NO_ROOM,
    NO_SOLUTION,
    RUNAWAY,
    SOLVED,
    TOO_COLD,
    TOO_HOT,
    Integration,
    Outcome,
    begin_step,
    current_row,
    enter_moment,
    finish_step,
    next_order,
    prepare_atoms,
    settle_step,
)

cdef enum:
    MOST_REPEATS = 6

cdef extern from *:
    """
    #define SHORTEST_STEP 1e-11
    #define FASTEST_GROWTH 1.1
    #define FIRST_STEP 0.01
    #define FEWEST_ATOMS 3e-6
    #define FEW_IONS 1e-3
    #define LARGEST_VARIABLE 1e100
    """
    const double SHORTEST_STEP
    const double FASTEST_GROWTH  # of one step over the last. The fifth-order formula is unstable above 1.127
    const double FIRST_STEP  # over the plan's, if there are variables. Unlike the gas, they remember its low order
    const double FEWEST_ATOMS  # at which the fields start. With sources, a few atoms can make many photons
    const double FEW_IONS  # of helium. Below this share, their error matters less and less to X_e
    const double LARGEST_VARIABLE


cdef struct AdaptiveSteps:
    Integration* run
    StepControl control
    Py_ssize_t capacity  # in steps
    double* log_a  # [capacity]


cdef inline double source_fraction(const Gas* gas, const Atom* atom, const Drive* drive) noexcept nogil:
    """Between 0 and 1: how far it is the sources that decide how many atoms there are, and how many photons."""
    cdef double rate = fabs(drive.ionization) + drive.excitation[0] + drive.excitation[1]
    return atom.warm * rate / (rate + gas.now.hubble * atom.neutral)


cdef inline bint solve_step(Integration* run) noexcept nogil:
    """With helium's lines implicit too, and settled. False if Newton's method or a source fails."""
    prepare_trapping(&run.gas.helium)
    if solve_gas(&run.gas, &run.sources, current_row(run), run.tolerance, flags(True)):
        return False
    set_bottleneck(&run.gas.helium_ii, &run.gas.now)
    settle_step(run, flags(True))
    return not run.sources.lists[0].fault.found


cdef inline bint repeat_step(Integration* run) noexcept nogil:
    """Solve again, with the settled state in place of the prediction."""
    cdef Gas* gas = &run.gas
    memcpy(gas.hydrogen.predicted, gas.hydrogen.emitters, gas.hydrogen.levels * sizeof(double))
    memcpy(gas.helium.predicted, gas.helium.emitters, gas.helium.levels * sizeof(double))
    prepare_atoms(run)
    return solve_step(run)


cdef inline bint converge_lines(AdaptiveSteps* steps) noexcept nogil:
    """Where sources rule the lines, an error of the prediction can feed on itself, and must go.

    So it can on a step that is far shorter than the plan's, in which the atoms have no time to forget it.
    """
    cdef Integration* run = steps.run
    cdef const Gas* gas = &run.gas
    cdef const double* row = current_row(run)
    cdef double assumed[GAS_UNKNOWNS]
    cdef double thermal, hydrogen, helium, step = run.times[run.step] - run.times[max(run.step - 1, 0)]
    cdef double haste = gas.hydrogen.warm * max(1 - 5 * step / nominal_step(run, &steps.control), 0.0)
    memcpy(assumed, run.prediction, sizeof(assumed))
    for _ in range(MOST_REPEATS):
        thermal = fabs(row[TEMPERATURE] - assumed[TEMPERATURE])
        hydrogen = fabs(row[HYDROGEN] - assumed[HYDROGEN]) + thermal
        helium = fabs(row[HELIUM] - assumed[HELIUM]) + thermal
        hydrogen *= max(source_fraction(gas, &gas.hydrogen, &run.sources.heating.hydrogen), haste)
        helium *= source_fraction(gas, &gas.helium, &run.sources.heating.helium)
        if hydrogen + helium * min(gas.helium.ionized / FEW_IONS, 1.0) < 0.01 * steps.control.roughness:
            break
        memcpy(assumed, row, sizeof(assumed))
        if not repeat_step(run):
            return False
    return True


cdef inline void move_to(AdaptiveSteps* steps, double log_a) noexcept nogil:
    """`redshifting` is kept above zero. Where the lines fall faster than the photons, it is at most H."""
    cdef Integration* run = steps.run
    cdef Moment moment = moment_at(&run.background, log_a)
    cdef double x = log_a + 2 * moment.ln_alpha + moment.ln_me - log(run.temperature_today)
    cdef Py_ssize_t node = walk_to(run.place.nodes, steps.control.nodes - 1, run.place.node, x + 1e-9)
    steps.log_a[run.step] = log_a
    enter_moment(run, &moment, node, x, flags(True))
    run.gas.now.redshifting *= max(1 + moment.drift, min(-1 - moment.drift, 1.0), 0.05)


cdef inline bint step_to(AdaptiveSteps* steps, double log_a, int order) noexcept nogil:
    move_to(steps, log_a)
    begin_step(steps.run, order)
    return solve_step(steps.run) and converge_lines(steps)


cdef inline double advance(AdaptiveSteps* steps, double step, int* order) noexcept nogil:
    """Take this step or, if it ends far from its prediction, a shorter one. Returns its length, or 0 for none."""
    cdef const Integration* run = steps.run
    cdef double start = run.times[run.step - 1]
    while step > SHORTEST_STEP:
        if step_to(steps, start + step, order[0]):
            if largest_error(run, &steps.control) < max(3 * steps.control.roughness, 3e-3) or run.step < MAX_ORDER:
                return step
        step /= 3
    order[0] = 1  # the gas jumps
    return step if step_to(steps, start + step, 1) else 0


cdef inline Outcome accept(AdaptiveSteps* steps) noexcept nogil:
    cdef Integration* run = steps.run
    cdef int k
    if finish_step(run):
        return TOO_COLD
    if run.gas.now.temperature * run.gas.now.te_ratio * run.gas.units.energy > steps.control.hottest:
        return TOO_HOT
    for k in range(run.sources.variables.count):
        if run.sources.variables.envelope[k] > LARGEST_VARIABLE:
            return RUNAWAY
    return NO_ROOM if run.step == steps.capacity else SOLVED


cdef inline Outcome run_adaptive(Integration* run, AdaptiveSteps* steps) noexcept nogil:
    """From `control.start` to a = 1 exactly."""
    cdef const StepControl* control = &steps.control
    cdef double log_a = control.start, share = FIRST_STEP if run.sources.variables.count else 1, nominal, step
    cdef int f, order = 0
    for f in range(run.field_count):
        run.fields[f].fewest_atoms = min(run.fields[f].fewest_atoms, FEWEST_ATOMS)
        run.fields[f].thomson_ends = 0
    steps.run, run.times, run.sources.wanted = run, steps.log_a, True
    run.gas.unknowns, run.gas.keeps_helium = GAS_UNKNOWNS, flags(True)
    cdef Outcome outcome = accept(steps) if step_to(steps, log_a, order) else NO_SOLUTION
    while outcome == SOLVED and log_a < 0:
        order, nominal = next_order(order), nominal_step(run, control)
        step = nominal * min(share * FASTEST_GROWTH, 1.0)
        step = min(step, linear(control.limit_log_a, control.longest, control.limits, log_a))
        if order > 3 and not control.is_guided:
            step = min(step, following_step(run, control))
        step = -log_a if step >= -log_a else min(max(step, SHORTEST_STEP), -log_a / 2)
        step = advance(steps, step, &order)
        log_a, share = log_a + step, step / nominal
        outcome = accept(steps) if step else NO_SOLUTION
    return outcome
