"""The march through a smooth expansion with no sources, on the plan's own steps.

They are fixed in temperature, which makes the result a smooth function of the parameters.
"""

from libc.math cimport exp, fabs, log

from numerics.stiff cimport MAX_ORDER
from physics.gas cimport HELIUM, HYDROGEN, TEMPERATURE, Gas, split
from physics.record cimport HELIUM_RATE, ROW_SIZE
from physics.stepping cimport March, current_row, enter_moment, finish_step, settle_atoms, try_step
from physics.timeline cimport Moment, Timeline, moment_on


cdef inline double fade_helium(March* march, double fading) noexcept nogil:
    """With under 1e-7 of the helium ionized, let the rest go at its last rate, which eases off smoothly.

    That rate is at least Saha's, about 50 per e-fold. The multistep formula can read less where the ions reach it.
    Returns the `fading` for the next step.
    """
    cdef Gas* gas = &march.plasma.gas
    cdef double* row = current_row(march)
    cdef double floor = -40, last = row[HELIUM - ROW_SIZE]
    if gas.unknowns > HELIUM:
        gas.unknowns = HELIUM
        fading = max(50.0, -(gas.weight * last + gas.past[HELIUM])) / max(last - floor, 1.0)
    row[HELIUM] = floor + (last - floor) * exp(-fading * (march.log_a[march.step] - march.log_a[march.step - 1]))
    split(row[HELIUM], &gas.helium.ionized, &gas.helium.neutral)
    cdef double decline = exp(row[HELIUM] - last)
    gas.helium.core[0] *= decline
    gas.helium.core[1] *= decline
    row[HELIUM_RATE] = row[HELIUM_RATE - ROW_SIZE] * decline
    return fading


cdef inline bint is_sudden(const March* march) noexcept nogil:
    cdef const double* row = current_row(march)
    cdef const double* predicted = march.prediction
    return fabs(row[HYDROGEN] - predicted[HYDROGEN]) + fabs(row[TEMPERATURE] - predicted[TEMPERATURE]) > 0.1


cdef inline bint run_planned(March* march, const Timeline* timeline) noexcept nogil:
    """Sample k of the timeline is at node k of the plan. False if a step fails."""
    cdef Gas* gas = &march.plasma.gas
    cdef Moment moment
    cdef double fading = 0
    cdef int order = 0
    gas.unknowns, march.place.on_node = HELIUM + 1, True
    while march.step < timeline.samples:
        moment, march.place.node = moment_on(timeline, march.step), march.step
        enter_moment(march, &moment)
        if march.step and (gas.unknowns == HELIUM or current_row(march)[HELIUM - ROW_SIZE] < log(1e-7)):
            fading = fade_helium(march, fading)
        if not try_step(march, order) or (order == MAX_ORDER and is_sudden(march)):
            if order <= 1 or not try_step(march, 1):
                return False
            order = 1
        settle_atoms(march)
        finish_step(march)
        order = min(order + 1, <int>MAX_ORDER)
    return True
