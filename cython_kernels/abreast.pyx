"""The entry point for planned marches that run abreast (see numerics/lanes.pxd). They give X_e and T_e only."""

from libc.string cimport memset

import numpy as np

from bindings cimport bind_course, bind_gas, bind_plan
from buffers cimport room
from numerics cimport lanes as vectors
from numerics.arena cimport Arena, release, reserve
from numerics.lanes cimport Real, lanes, log, where
from numerics.multistep cimport MAX_UNKNOWNS
from physics.gas cimport TEMPERATURE, Gas
from physics.planned_march cimport Course, run_planned
from physics.stepping cimport March
from workspace cimport allocate

cdef enum:
    LN_XE = MAX_UNKNOWNS
    ROW_SIZE = LN_XE + 1

LANES = vectors.LANES


cdef void record_electrons(const Gas* gas, Real* row) noexcept nogil:
    row[LN_XE] = log(gas.now.x_e)


cdef void sort_by_lane(const March* march, double* out, Py_ssize_t steps) noexcept nogil:
    cdef const Real* row
    cdef Py_ssize_t k, step
    for step in range(march.step):
        row = march.output + step * ROW_SIZE
        for k in range(vectors.LANES):
            out[2 * k * steps + step] = lanes(row + <int>LN_XE)[k]
            out[(2 * k + 1) * steps + step] = lanes(row + <int>TEMPERATURE)[k]


cdef march_abreast(list problems, Arena* arena):
    cdef March march
    cdef Course course
    cdef Py_ssize_t k, steps = 0
    memset(&march, 0, sizeof(March))
    memset(&course, 0, sizeof(Course))
    bind_plan(&march, problems[0].plan, arena)
    for k in range(vectors.LANES):
        problem = problems[min(k, len(problems) - 1)]
        bind_gas(&march, problem, k)
        steps = max(steps, bind_course(&course, &march, problem.timeline, k))
    results = np.empty((vectors.LANES, 2, steps))
    cdef double* out = room(results, 2 * steps * vectors.LANES)
    march.output = <Real*>reserve(arena, steps * ROW_SIZE * sizeof(Real))
    march.row_size, march.record = ROW_SIZE, record_electrons
    with nogil:
        if allocate(&march, arena):
            run_planned(&march, &course)
            sort_by_lane(&march, out, steps)
    if arena.exhausted:
        raise MemoryError
    cdef Real taken = where(course.strayed, 0, course.steps)
    return [results[k, :, : <Py_ssize_t>lanes(&taken)[k]] if lanes(&taken)[k] else None for k in range(len(problems))]


def run(list problems):
    """ln X_e and ln(T_e/T_gamma) on the steps of each, or None for one that must run alone.

    There are at most LANES. They share a plan, and all or none of them have collisions.
    """
    cdef Arena arena = Arena(NULL, 0, 0, False)
    if not 0 < len(problems) <= vectors.LANES or len({(each.plan, each.collisions is None) for each in problems}) > 1:
        raise ValueError("these marches cannot run abreast")
    try:
        return march_abreast(problems, &arena)
    finally:
        release(&arena)
