"""The entry point for planned marches that run abreast (see numerics/lanes.pxd). They give few columns."""

import numpy as np

from bindings cimport bind_course, bind_gas, bind_plan
from buffers cimport room
from numerics cimport lanes as vectors
from numerics.arena cimport Arena, release, reserve, reuse, zeros
from numerics.lanes cimport Real, lanes, log, where
from numerics.multistep cimport MAX_UNKNOWNS
from physics.gas.state cimport HELIUM, HYDROGEN, TEMPERATURE, Gas
from physics.march.planned cimport Course, run_planned
from physics.march.stepping cimport March
from workspace cimport allocate

cdef enum:
    LN_XE = MAX_UNKNOWNS
    ROW_SIZE = LN_XE + 1
    KEPT = 4

LANES = vectors.LANES
COLUMNS = "ln_xe", "ln_te_ratio", "hydrogen_logit", "helium_logit"


cdef void record_electrons(const Gas* gas, Real* row) noexcept nogil:
    row[LN_XE] = log(gas.now.x_e)


cdef struct Group:
    March march
    Course course
    double* out  # [LANES, KEPT, steps]
    Py_ssize_t steps  # the most of any


cdef object bind_group(Group* group, list problems, const March* planned):
    """Returns the array for the results. Spare lanes repeat the last march."""
    cdef int k
    group.march = planned[0]
    for k in range(vectors.LANES):
        problem = problems[min(k, len(problems) - 1)]
        bind_gas(&group.march, problem, k)
        group.steps = max(group.steps, bind_course(&group.course, &group.march, problem, k))
    results = np.empty((vectors.LANES, KEPT, group.steps))
    group.out = room(results, KEPT * group.steps * vectors.LANES)
    return results


cdef void sort_by_lane(const Group* group) noexcept nogil:
    cdef const Real* row
    cdef Py_ssize_t i, k, step
    cdef int[<int>KEPT] columns = [LN_XE, TEMPERATURE, HYDROGEN, HELIUM]
    for step in range(group.march.step):
        row = group.march.output + step * ROW_SIZE
        for k in range(vectors.LANES):
            for i in range(<int>KEPT):
                group.out[(k * KEPT + i) * group.steps + step] = lanes(row + columns[i])[k]


cdef bint run_groups(Group* groups, Py_ssize_t count) noexcept nogil:
    """False if there is no memory."""
    cdef Arena arena = Arena(NULL, NULL, 0, 0, False)
    cdef Group* group
    cdef Py_ssize_t i
    for i in range(count):
        group = groups + i
        group.march.output = <Real*>reserve(&arena, group.steps * ROW_SIZE * sizeof(Real))
        group.march.row_size, group.march.record = ROW_SIZE, record_electrons
        if allocate(&group.march, &arena):
            run_planned(&group.march, &group.course)
            sort_by_lane(group)
        reuse(&arena)
    release(&arena)
    return not arena.exhausted


cdef list histories(const Group* group, results, Py_ssize_t count):
    cdef Real taken = where(group.course.strayed, 0, group.course.steps)
    return [results[k, :, : <Py_ssize_t>lanes(&taken)[k]] if lanes(&taken)[k] else None for k in range(count)]


def run(list problems):
    """The COLUMNS on the steps of each march, or None for one that must run alone.

    They share a plan, and their kinds of collisions, drift and sources. The GIL is released once for all of them.
    """
    cdef Arena arena = Arena(NULL, NULL, 0, 0, False)
    cdef list parts = [problems[start : start + LANES] for start in range(0, len(problems), LANES)]
    cdef Py_ssize_t i, count = len(parts)
    cdef Group* groups = <Group*>zeros(&arena, (count + 1) * sizeof(Group) // sizeof(double))  # and their pattern
    try:
        if len({(each.plan, each.collisions is None) for each in problems}) != 1:
            raise ValueError("these marches cannot run abreast")
        if arena.exhausted:
            raise MemoryError
        bind_plan(&groups[count].march, problems[0].plan, &arena)
        results = [bind_group(groups + i, parts[i], &groups[count].march) for i in range(count)]
        with nogil:
            arena.exhausted = arena.exhausted or not run_groups(groups, count)
        if arena.exhausted:
            raise MemoryError
        return [each for i in range(count) for each in histories(groups + i, results[i], len(parts[i]))]
    finally:
        release(&arena)
