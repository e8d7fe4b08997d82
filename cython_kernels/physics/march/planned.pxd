"""The march on the plan's own steps: through a smooth expansion, a smooth drift and gentle sources.

The steps are fixed in temperature, which makes the result a smooth function of the parameters.
"""

from numerics.lanes cimport LANES, Flags, Real, any_of, exp, flags, greater, lanes, less, real, where
from numerics.multistep cimport MAX_ORDER
from physics.atoms.atom cimport Drive, no_drive
from physics.gas.conditions cimport Conditions
from physics.gas.gentle cimport Gentle, gentle_heating, is_violent
from physics.gas.heating cimport magnetic_at
from physics.gas.quiet cimport solve_quiet
from physics.gas.relay cimport quiet_relay
from physics.gas.state cimport HELIUM, HYDROGEN, STRIPPED, TEMPERATURE, Gas, growth, set_temperature, split
from physics.march.stepping cimport (
    NO_SOLUTION,
    SOLVED,
    TOO_COLD,
    March,
    Outcome,
    begin_step,
    current_row,
    finish_step,
    miss,
    next_order,
    set_conditions,
    set_units,
    settle_atoms,
)


cdef struct Curve:
    bint varies
    Real steady
    const double* samples[LANES]  # [steps], at the nodes of the plan


cdef struct Course:
    Real steps
    Curve ln_hubble  # see timeline.pxd for these six
    Curve ln_alpha
    Curve ln_me
    Curve power
    Curve heat
    Curve ambipolar
    Curve drift  # d ln(the atoms' energies)/d ln a
    Real overdensity
    double largest_miss  # with sources or a drift; otherwise 0
    Gentle sources
    Real fading  # see `fade_helium`
    Flags strayed  # the marches that need an order of their own, or have failed. They must run again, alone


cdef inline Real value_at(const Curve* curve, const Course* course, Py_ssize_t node) noexcept nogil:
    """A march that has ended keeps its last value, while it waits for the others."""
    cdef Real value = curve.steady
    cdef int k
    for k in range(LANES if curve.varies else 0):
        lanes(&value)[k] = curve.samples[k][min(node, <Py_ssize_t>lanes(&course.steps)[k] - 1)]
    return value


cdef inline void enter_sources(const Gas* gas, Course* course, Py_ssize_t node) noexcept nogil:
    cdef Real heat = value_at(&course.heat, course, node), ambipolar = value_at(&course.ambipolar, course, node)
    course.sources.power = value_at(&course.power, course, node) / (gas.units.energy * gas.units.rate)
    course.sources.field = magnetic_at(gas, heat, ambipolar, course.overdensity)


cdef inline void enter_node(March* march, Course* course, Py_ssize_t node) noexcept nogil:
    cdef Conditions* now = &march.gas.now
    cdef Real speed = 1 + value_at(&course.drift, course, node)
    if node == 0 or course.drift.varies:
        set_units(march, value_at(&course.ln_alpha, course, node), value_at(&course.ln_me, course, node))
    march.place.on_node = True
    set_conditions(march, node, march.place.nodes[node], value_at(&course.ln_hubble, course, node))
    if course.drift.varies:
        now.redshifting = now.hubble = now.hubble * speed
        now.e_folds = 1 / speed
    if course.sources.wanted:
        enter_sources(&march.gas, course, node)


cdef inline void drop_stripped(March* march, Flags live) noexcept nogil:
    """He III is no longer solved for once it is lost in the rounding of X_e."""
    cdef Gas* gas = &march.gas
    cdef Real* row = current_row(march)
    cdef Real last = (row - march.row_size)[STRIPPED]
    gas.held[STRIPPED] |= gas.held[HELIUM] | less(last, -38)
    row[STRIPPED] = where(gas.held[STRIPPED], -38, last)
    if gas.unknowns > STRIPPED and not any_of(live & ~gas.held[STRIPPED]):
        gas.unknowns, gas.helium_ii.ionized, gas.helium_ii.neutral = STRIPPED, real(0), real(1)


cdef inline void fade_helium(March* march, Course* course, Flags live) noexcept nogil:
    """With under 1e-7 of the helium ionized, let the rest go at its last rate, which eases off smoothly.

    That rate is at least Saha's, about 50 per e-fold. The multistep formula can read less where the ions reach it.
    """
    cdef Gas* gas = &march.gas
    cdef Real* row = current_row(march)
    cdef const Real* last = row - march.row_size
    cdef Real height = last[HELIUM] + 40  # of the logit, over its floor
    cdef Flags starts = ~gas.held[HELIUM] & less(last[HELIUM], -16.11809565095832)
    if any_of(starts):
        course.fading = where(starts, greater(-growth(gas, last, HELIUM), 50) / greater(height, 1), course.fading)
        gas.held[HELIUM] |= starts
    row[HELIUM] = height * exp(-course.fading * (march.times[march.step] - march.times[march.step - 1])) - 40
    if any_of(live & ~gas.held[HELIUM]):
        return
    cdef Real decline = exp(row[HELIUM] - last[HELIUM])
    split(row[HELIUM], &gas.helium.ionized, &gas.helium.neutral)
    gas.unknowns = HELIUM
    gas.helium.core[0] *= decline
    gas.helium.core[1] *= decline
    gas.helium.recombinations *= decline


cdef inline Flags try_step(March* march, const Course* course, int order, Flags live) noexcept nogil:
    """Returns where Newton's method has failed, or the gas has changed too suddenly for the highest order."""
    begin_step(march, order)
    cdef Flags failed = solve_quiet(&march.gas, &course.sources, current_row(march), march.tolerance, live)
    return failed | (live & flags(order == MAX_ORDER) & less(0.1, miss(march, HYDROGEN) + miss(march, TEMPERATURE)))


cdef inline Flags settle_step(March* march, const Course* course) noexcept nogil:
    """Returns where these steps, or gentle sources, are not enough."""
    cdef Gas* gas = &march.gas
    cdef Drive drive = no_drive(), none = no_drive()
    cdef Flags rough = flags(False)
    if course.sources.wanted:
        set_temperature(gas, current_row(march)[TEMPERATURE])
        drive = gentle_heating(gas, &course.sources).hydrogen
        rough = is_violent(gas, &drive)
    gas.relayed = quiet_relay(gas, current_row(march))
    drive.ionization += gas.relayed
    settle_atoms(march, &drive, &none)
    if course.largest_miss and march.step > MAX_ORDER:
        rough |= less(course.largest_miss, gas.hydrogen.neutral * miss(march, HYDROGEN) + miss(march, TEMPERATURE))
    return rough


cdef inline Outcome run_planned(March* march, Course* course) noexcept nogil:
    """The outcome is that of a march alone. Abreast, see `course.strayed`."""
    cdef Flags failed, live = flags(True)
    cdef int order = 0
    march.gas.unknowns, march.times = STRIPPED + 1, march.place.nodes
    while any_of(live):
        enter_node(march, course, march.step)
        if march.step:
            drop_stripped(march, live)
            fade_helium(march, course, live)
        failed = try_step(march, course, order, live)
        if LANES == 1 and any_of(failed):
            if order <= 1 or course.largest_miss or any_of(try_step(march, course, 1, live)):
                return NO_SOLUTION
            order, failed = 1, flags(False)
        failed |= live & settle_step(march, course)
        course.strayed |= failed | (live & finish_step(march))
        order, live = next_order(order), ~course.strayed & less(<double>march.step, course.steps)
    return TOO_COLD if any_of(course.strayed) else SOLVED
