"""The march through sources, drifting constants or a narrow feature in H(z). It chooses its own steps.

A step is the plan's, shortened where the inputs are known to change quickly, and where the gas has just done so. Both
limits are continuous in the parameters, so the result is too. Only a step that meets something unforeseen is taken
again.
"""

from libc.math cimport cbrt, fabs, log, sqrt
from libc.string cimport memcpy

from numerics.interpolation cimport linear, walk_to
from numerics.stiff cimport MAX_ORDER, MAX_UNKNOWNS, third_derivative
from physics.atom cimport Atom, Drive
from physics.gas cimport HELIUM, HYDROGEN, STRIPPED, TEMPERATURE, Gas
from physics.record cimport ROW_SIZE
from physics.stepping cimport March, current_row, enter_moment, finish_step, repeat_step, settle_atoms, try_step
from physics.timeline cimport Moment, Timeline, moment_at

cdef enum:
    MOST_REPEATS = 6

cdef enum Outcome:
    SOLVED
    NO_SOLUTION
    NO_ROOM
    TOO_COLD
    TOO_HOT

cdef extern from *:
    """
    #define SHORTEST_STEP 1e-11
    #define FASTEST_GROWTH 1.1
    """
    const double SHORTEST_STEP
    const double FASTEST_GROWTH  # of one step over the last. The fifth-order formula is unstable above 1.127


cdef struct Pace:
    double start  # in ln a
    double roughness  # the largest third difference of an unknown, from step to step
    double coldest  # the limit on ln(T_e/T_gamma)
    double hottest  # and on T_e
    Py_ssize_t nodes  # of the plan
    const double* planned  # [nodes]: the step from each
    Py_ssize_t limits
    const double* limit_log_a  # [limits]
    const double* longest  # [limits]: the longest step that follows the inputs
    double unabsorbed  # the largest of Sources.unabsorbed so far


cdef inline double visibility(double fraction) noexcept nogil:
    """The weight of an error in the logarithm of a small fraction."""
    return sqrt(fraction / (fraction + 1))


cdef inline void set_weights(const Gas* gas, double* weights) noexcept nogil:
    """Hydrogen's ions count however few they are, since they are all the electrons.

    Gas above 1e4 K can run away, which magnifies every error, so it is followed ten times as closely.
    """
    cdef double excess = max(gas.now.temperature * (gas.now.te_ratio - 1), 0.0), care = 1 + 9 * excess / (excess + 5e3)
    cdef double helium = gas.helium_ratio * gas.helium.ionized / gas.now.x_e
    weights[HYDROGEN], weights[TEMPERATURE] = care * visibility(gas.hydrogen.neutral), care
    weights[HELIUM] = care * visibility(helium * gas.helium.neutral)
    weights[STRIPPED] = care * visibility(helium * gas.stripped * gas.unstripped)


cdef inline double surprise(const March* march) noexcept nogil:
    """How far the step has ended from its prediction."""
    cdef double weights[MAX_UNKNOWNS]
    cdef double largest = 0
    cdef int i
    set_weights(&march.plasma.gas, weights)
    for i in range(MAX_UNKNOWNS):
        largest = max(largest, max(weights[i], 3e-3) * fabs(current_row(march)[i] - march.prediction[i]))
    return largest


cdef inline double following_step(const March* march, const Pace* pace) noexcept nogil:
    """The longest step that follows the gas, as it has changed over the last four."""
    cdef Py_ssize_t last = march.step - 1
    cdef double weights[MAX_UNKNOWNS]
    cdef double square = 1e-30, third
    cdef int i
    set_weights(&march.plasma.gas, weights)
    for i in range(MAX_UNKNOWNS):
        third = weights[i] * third_derivative(march.log_a + last, march.output + last * ROW_SIZE + i, ROW_SIZE)
        square += third * third
    return cbrt(pace.roughness / sqrt(square))


cdef inline double planned_step(const March* march, const Pace* pace) noexcept nogil:
    """The plan's step in ln T. Where the lines rise to meet the photons, that takes less time."""
    cdef const Gas* gas = &march.plasma.gas
    cdef double step = linear(march.place.nodes, pace.planned, pace.nodes, march.place.x)
    return step / max(gas.now.redshifting / gas.now.hubble, 0.8)


cdef inline double stirring(const Gas* gas, const Atom* atom, const Drive* drive) noexcept nogil:
    """Between 0 and 1: how far it is the sources that decide how many atoms there are, and how many photons."""
    cdef double rate = fabs(drive.ionization) + drive.excitation[0] + drive.excitation[1]
    return atom.warm * rate / (rate + gas.now.hubble * atom.neutral)


cdef inline bint converge_lines(March* march, const Pace* pace) noexcept nogil:
    """Settle the step. Where sources rule the lines, an error of the prediction can feed on itself, and must go.

    So it can on a step that is far shorter than planned, in which the atoms have no time to forget it.
    """
    cdef const Gas* gas = &march.plasma.gas
    cdef const double* row = current_row(march)
    cdef double assumed[MAX_UNKNOWNS]
    cdef double thermal, hydrogen, helium
    cdef double length = (march.log_a[march.step] - march.log_a[max(march.step - 1, 0)]) / planned_step(march, pace)
    cdef double haste = gas.hydrogen.warm * max(1 - 5 * length, 0.0)
    memcpy(assumed, march.prediction, sizeof(assumed))
    for _ in range(MOST_REPEATS):
        if not settle_atoms(march):
            return False
        thermal = fabs(row[TEMPERATURE] - assumed[TEMPERATURE])
        hydrogen = fabs(row[HYDROGEN] - assumed[HYDROGEN]) + thermal
        helium = fabs(row[HELIUM] - assumed[HELIUM]) + thermal
        hydrogen *= max(stirring(gas, &gas.hydrogen, &march.plasma.sources.hydrogen), haste)
        helium *= stirring(gas, &gas.helium, &march.plasma.sources.helium)
        if hydrogen + helium < 0.01 * pace.roughness:
            return True
        memcpy(assumed, row, sizeof(assumed))
        if not repeat_step(march):
            return False
    return settle_atoms(march)


cdef inline bint step_to(March* march, Timeline* timeline, const Pace* pace, double log_a, int order) noexcept nogil:
    cdef Moment moment = moment_at(timeline, log_a)
    enter_moment(march, &moment)
    march.place.x = -log(march.plasma.gas.now.temperature)
    march.place.node = walk_to(march.place.nodes, pace.nodes - 1, march.place.node, march.place.x + 1e-9)
    return try_step(march, order) and converge_lines(march, pace)


cdef inline double advance(March* march, Timeline* timeline, const Pace* pace, double step, int* order) noexcept nogil:
    """Take this step or, if it is surprised, a shorter one. Returns its length, or 0 if there is none."""
    cdef double start = march.log_a[march.step - 1]
    while step > SHORTEST_STEP:
        if step_to(march, timeline, pace, start + step, order[0]):
            if surprise(march) < max(3 * pace.roughness, 3e-3) or march.step < MAX_ORDER:
                return step
        step /= 3
    order[0] = 1  # the gas jumps
    return step if step_to(march, timeline, pace, start + step, 1) else 0


cdef inline Outcome accept(March* march, Pace* pace) noexcept nogil:
    cdef const Gas* gas = &march.plasma.gas
    finish_step(march)
    pace.unabsorbed = max(pace.unabsorbed, march.plasma.sources.unabsorbed)
    if gas.now.ln_te_ratio < pace.coldest:
        return TOO_COLD
    if gas.now.temperature * gas.now.te_ratio * march.units.energy > pace.hottest:
        return TOO_HOT
    return NO_ROOM if march.step == march.capacity else SOLVED


cdef inline Outcome run_driven(March* march, Timeline* timeline, Pace* pace) noexcept nogil:
    """From `pace.start` to a = 1 exactly."""
    cdef double log_a = pace.start, share = 1, planned, step
    cdef int order = 0
    march.plasma.gas.unknowns, march.place.on_node = STRIPPED + 1, False
    cdef Outcome outcome = accept(march, pace) if step_to(march, timeline, pace, log_a, order) else NO_SOLUTION
    while outcome == SOLVED and log_a < 0:
        order, planned = min(order + 1, <int>MAX_ORDER), planned_step(march, pace)
        step = planned * min(share * FASTEST_GROWTH, 1.0)
        step = min(step, linear(pace.limit_log_a, pace.longest, pace.limits, log_a))
        if order > 3:
            step = min(step, following_step(march, pace))
        step = -log_a if step >= -log_a else min(max(step, SHORTEST_STEP), -log_a / 2)
        step = advance(march, timeline, pace, step, &order)
        log_a, share = log_a + step, step / planned
        outcome = accept(march, pace) if step else NO_SOLUTION
    return outcome
