"""The march through a smooth expansion with no sources, on the plan's own steps.

They are fixed in temperature, which makes the result a smooth function of the parameters.
"""

from numerics.lanes cimport LANES, Flags, Real, any_of, exp, flags, greater, lanes, less, real, where
from numerics.multistep cimport MAX_ORDER
from physics.atoms.atom cimport Drive, no_drive
from physics.gas.quiet cimport solve_quiet
from physics.gas.state cimport HELIUM, HYDROGEN, STRIPPED, TEMPERATURE, Gas, growth, split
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


cdef struct Course:
    Real ln_alpha  # over today's value, as is the next
    Real ln_me
    Real steps
    const double* ln_hubble[LANES]  # [steps], at the nodes of the plan
    Real fading  # see `fade_helium`
    Flags strayed  # the marches that need an order of their own, or have failed. They must run again, alone


cdef inline void enter_node(March* march, const Course* course, Py_ssize_t node) noexcept nogil:
    """A march that has ended keeps its last H, while it waits for the others."""
    cdef Real ln_hubble = real(0)
    cdef int k
    for k in range(LANES):
        lanes(&ln_hubble)[k] = course.ln_hubble[k][min(node, <Py_ssize_t>lanes(&course.steps)[k] - 1)]
    march.place.on_node = True
    set_conditions(march, node, march.place.nodes[node], ln_hubble)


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


cdef inline Flags try_step(March* march, int order, Flags live) noexcept nogil:
    """Returns where Newton's method has failed, or the gas has changed too suddenly for the highest order."""
    begin_step(march, order)
    cdef Flags failed = solve_quiet(&march.gas, current_row(march), march.tolerance, live)
    return failed | (live & flags(order == MAX_ORDER) & less(0.1, miss(march, HYDROGEN) + miss(march, TEMPERATURE)))


cdef inline Outcome run_planned(March* march, Course* course) noexcept nogil:
    """The outcome is that of a march alone. Abreast, see `course.strayed`."""
    cdef Drive none = no_drive()
    cdef Flags failed, live = flags(True)
    cdef int order = 0
    march.gas.unknowns, march.times = STRIPPED + 1, march.place.nodes
    set_units(march, course.ln_alpha, course.ln_me)
    while any_of(live):
        enter_node(march, course, march.step)
        if march.step:
            drop_stripped(march, live)
            fade_helium(march, course, live)
        failed = try_step(march, order, live)
        if LANES == 1 and any_of(failed):
            if order <= 1 or any_of(try_step(march, 1, live)):
                return NO_SOLUTION
            order, failed = 1, flags(False)
        settle_atoms(march, &none, &none)
        course.strayed |= failed | (live & finish_step(march))
        order, live = next_order(order), ~course.strayed & less(<double>march.step, course.steps)
    return TOO_COLD if any_of(course.strayed) else SOLVED
