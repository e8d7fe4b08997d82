"""The integration on the plan's own steps: through a smooth expansion, a smooth drift and weak sources.

The steps are fixed in temperature, which makes the result a smooth function of the parameters. Helium's ions are let go
once they no longer count, unless a source ionizes helium.
"""

from libc.math cimport sqrt

from numerics.lanes cimport LANES, Flags, Real, any_of, exp, flags, greater, less, real, where
from numerics.multistep cimport MAX_ORDER
from physics.gas.conditions cimport Conditions
from physics.gas.deposition cimport HEAT, HELIUM_IONIZATION
from physics.gas.newton cimport solve_gas
from physics.gas.state cimport GAS_UNKNOWNS, HE_III, HELIUM, HYDROGEN, TEMPERATURE, Gas, growth, split
from physics.gas.strength cimport strength_of
from physics.integration.background cimport Moment, moment_on
from physics.integration.roughness cimport roughness, watch_step, watched_count
from physics.integration.stepping cimport (
    NO_SOLUTION,
    SOLVED,
    TOO_COLD,
    TOO_STRONG,
    Integration,
    Outcome,
    begin_step,
    current_row,
    enter_moment,
    finish_step,
    next_order,
    predictor_error,
    settle_step,
)


cdef struct FixedSteps:
    # See FixedSteps in cosmorec_plugin/_engine/steps.py, for these three
    double largest_error
    double largest_bend
    double strongest
    Real strength  # the most so far: see gas/strength.pxd
    Real fading  # see `fade_helium`
    Flags failed  # in a batch, also the lanes that need an order of their own


cdef inline void enter_node(Integration* run, Py_ssize_t node, Flags live) noexcept nogil:
    cdef Conditions* now = &run.gas.now
    cdef Moment moment = moment_on(&run.background, node)
    run.place.on_node = True
    enter_moment(run, &moment, node, run.place.nodes[node], live)
    if run.background.drift.varies:
        now.redshifting = now.hubble = now.hubble * (1 + moment.drift)
        now.e_folds = 1 / (1 + moment.drift)


cdef inline void drop_helium_iii(Integration* run, Flags live) noexcept nogil:
    """It is no longer solved for once it is lost in the rounding of X_e, or has come down to the trace that is kept."""
    cdef Gas* gas = &run.gas
    cdef Real* row = current_row(run)
    cdef Real last = (row - run.row_size)[HE_III]
    gas.held[HE_III] |= gas.held[HELIUM] | less(last, where(gas.keeps_helium, -22, -38))
    row[HE_III] = where(gas.held[HE_III], -38, last)
    if gas.unknowns > HE_III and not any_of(live & ~gas.held[HE_III]):
        gas.unknowns, gas.helium_ii.ionized, gas.helium_ii.neutral = HE_III, real(0), real(1)


cdef inline void fade_helium(Integration* run, FixedSteps* steps, Flags live) noexcept nogil:
    """With under 1e-7 of the helium ionized, let the rest go at its last rate, which eases off smoothly.

    That rate is at least Saha's, about 50 per e-fold. The multistep formula can read less where the ions reach it.
    """
    cdef Gas* gas = &run.gas
    cdef Real* row = current_row(run)
    cdef const Real* last = row - run.row_size
    cdef Real height = last[HELIUM] + 40  # of the logit, over its floor
    cdef Flags starts = ~gas.held[HELIUM] & ~gas.keeps_helium & less(last[HELIUM], -16.11809565095832)
    if any_of(starts):
        steps.fading = where(starts, greater(-growth(gas, last, HELIUM), 50) / greater(height, 1), steps.fading)
        gas.held[HELIUM] |= starts
    row[HELIUM] = height * exp(-steps.fading * (run.times[run.step] - run.times[run.step - 1])) - 40
    if any_of(live & ~gas.held[HELIUM]):
        return
    cdef Real decline = exp(row[HELIUM] - last[HELIUM])
    split(row[HELIUM], &gas.helium.ionized, &gas.helium.neutral)
    gas.unknowns = HELIUM
    gas.helium.core[0] *= decline
    gas.helium.core[1] *= decline
    gas.helium.recombinations *= decline


cdef inline Flags try_step(Integration* run, int order, Flags live) noexcept nogil:
    """Returns where Newton's method has failed, or the gas has changed too suddenly for the highest order.

    Each of its changes is less than the square of the last. So it stops when the next would be 1e-3 of the tolerance.
    """
    begin_step(run, order)
    cdef Flags failed = solve_gas(&run.gas, &run.sources, current_row(run), sqrt(1e-3 * run.tolerance), live)
    cdef Real error = predictor_error(run, HYDROGEN) + predictor_error(run, TEMPERATURE)
    return failed | (live & flags(order == MAX_ORDER) & less(0.1, error))


cdef inline Real step_error(const Integration* run) noexcept nogil:
    """Of the predictor, in what it does to X_e and T_e."""
    cdef const Gas* gas = &run.gas
    cdef Real error = gas.hydrogen.neutral * predictor_error(run, HYDROGEN) + predictor_error(run, TEMPERATURE)
    if gas.unknowns <= HELIUM or not any_of(gas.keeps_helium):
        return error
    cdef Real helium = gas.helium_ratio * gas.helium.ionized * gas.helium.neutral / gas.now.x_e
    return error + where(gas.keeps_helium, helium * predictor_error(run, HELIUM), 0)


cdef inline Flags follow_sources(Integration* run, FixedSteps* steps, Flags live) noexcept nogil:
    """Returns where one has failed, or has begun to ionize helium after its ions were let go."""
    cdef Gas* gas = &run.gas
    cdef const Real* power = run.sources.power
    cdef Flags on_helium = live & less(0, power[HELIUM_IONIZATION])
    steps.strength = greater(steps.strength, where(live, strength_of(gas, &run.sources.heating), 0))
    gas.keeps_helium |= on_helium & ~gas.held[HELIUM]
    if watched_count(run):
        watch_step(run, steps.largest_error, steps.largest_bend, live)
    return (on_helium & gas.held[HELIUM]) | (live & ~less(power[HEAT], 1e300))


cdef inline Flags judge_step(Integration* run, FixedSteps* steps, Flags live) noexcept nogil:
    """Returns where these steps are not enough."""
    cdef Flags failed = follow_sources(run, steps, live) if run.sources.wanted else flags(False)
    if run.step > MAX_ORDER:
        steps.strength = greater(steps.strength, where(live, step_error(run) * (1 / steps.largest_error), 0))
    return failed | less(steps.strongest, steps.strength)


cdef inline Outcome run_fixed(Integration* run, FixedSteps* steps) noexcept nogil:
    """The outcome is that of a single integration. In a batch, see `steps.failed`."""
    cdef Flags failed, live = ~steps.failed
    cdef int order = 0
    run.gas.unknowns, run.times = GAS_UNKNOWNS, run.place.nodes
    while any_of(live):
        enter_node(run, run.step, live)
        if run.step:
            drop_helium_iii(run, live)
            fade_helium(run, steps, live)
        failed = try_step(run, order, live)
        if LANES == 1 and any_of(failed):
            if order <= 1 or steps.largest_error or any_of(try_step(run, 1, live)):
                steps.failed = failed  # for a batch of one lane, as in plain C
                return NO_SOLUTION
            order, failed = 1, flags(False)
        live &= ~failed
        settle_step(run, live)
        if steps.largest_error:
            failed |= judge_step(run, steps, live)
        steps.failed |= failed | (live & finish_step(run))
        order, live = next_order(order), ~steps.failed & less(<double>run.step, run.background.rows)
    steps.strength = greater(steps.strength, roughness(run))
    if any_of(steps.failed):
        return TOO_STRONG if steps.largest_error else TOO_COLD
    return SOLVED
