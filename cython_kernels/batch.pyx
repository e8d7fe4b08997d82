"""The entry point for integrations on fixed steps in batches (see numerics/lanes.pxd). They give few columns."""

import numpy as np

from bindings cimport bind_fixed_steps, bind_gas, bind_plan
from buffers cimport room
from numerics cimport lanes as vectors
from numerics.arena cimport Arena, release, reserve, reuse, zeros
from numerics.lanes cimport Real, is_set, lanes, log
from physics.gas.state cimport GAS_UNKNOWNS, Gas
from physics.integration.fixed cimport FixedSteps, run_fixed
from physics.integration.stepping cimport Integration
from source_bindings cimport bind_sources, fault_of
from workspace cimport allocate

cdef enum:
    LN_XE = GAS_UNKNOWNS
    ROW_SIZE = LN_XE + 1  # before the sources' variables

LANES = vectors.LANES
COLUMNS = "hydrogen_logit", "ln_te_ratio", "helium_logit", "helium_iii_logit", "ln_xe"


cdef void record_electrons(const Gas* gas, Real* row) noexcept nogil:
    row[LN_XE] = log(gas.now.x_e)


cdef struct Batch:
    Integration run
    FixedSteps fixed
    double* out  # [LANES, row_size, steps]
    Py_ssize_t steps  # the most of any lane


cdef object bind_batch(Batch* batch, list problems, const Integration* blueprint):
    """Returns the array for the results. Spare lanes repeat the last problem, and start as failed."""
    cdef Integration* run = &batch.run
    cdef int k
    run[0] = blueprint[0]
    for k in range(vectors.LANES):
        problem = problems[min(k, len(problems) - 1)]
        bind_gas(run, problem, k)
        bind_sources(&run.sources, &run.gas, problem.sources, problem.starts, k)
        batch.steps = max(batch.steps, bind_fixed_steps(&batch.fixed, run, problem, k))
    batch.fixed.failed = vectors.from_lane(len(problems))
    run.row_size, run.record = ROW_SIZE + run.sources.variables.count, record_electrons
    results = np.empty((vectors.LANES, run.row_size, batch.steps))
    batch.out = room(results, vectors.LANES * run.row_size * batch.steps)
    return results


cdef void sort_by_lane(const Batch* batch) noexcept nogil:
    cdef Py_ssize_t i, k, step, size = batch.run.row_size
    for step in range(batch.run.step):
        for k in range(vectors.LANES):
            for i in range(size):
                batch.out[(k * size + i) * batch.steps + step] = lanes(batch.run.output + step * size + i)[k]


cdef bint run_batches(Batch* batches, Py_ssize_t count) noexcept nogil:
    """False if there is no memory."""
    cdef Arena arena = Arena(NULL, NULL, 0, 0, False)
    cdef Batch* batch
    cdef Py_ssize_t i
    for i in range(count):
        batch = batches + i
        batch.run.output = <Real*>reserve(&arena, batch.steps * batch.run.row_size * sizeof(Real))
        if allocate(&batch.run, &arena):
            run_fixed(&batch.run, &batch.fixed)
            sort_by_lane(batch)
        reuse(&arena)
    release(&arena)
    return not arena.exhausted


cdef tuple result_of(const Batch* batch, results, int lane):
    cdef const Integration* run = &batch.run
    cdef double strength = lanes(&batch.fixed.strength)[lane], unabsorbed = lanes(&run.sources.most_unabsorbed)[lane]
    outcome = "failed" if is_set(batch.fixed.failed, lane) else "solved"
    columns = results[lane, :, : <Py_ssize_t>lanes(&run.background.rows)[lane]]
    return (outcome, strength, unabsorbed, fault_of(&run.sources.lists[lane])), columns


def run(list problems, bint calls_python):
    """For each, its report as in single.pyx, and an array of the COLUMNS and the variables on its steps.

    They share a plan, their kinds of collisions, drift and deposition, and their number of variables.
    """
    cdef Arena arena = Arena(NULL, NULL, 0, 0, False)
    cdef list parts = [problems[start : start + LANES] for start in range(0, len(problems), LANES)]
    cdef Py_ssize_t i, count = len(parts)
    cdef Batch* batches = <Batch*>zeros(&arena, (count + 1) * sizeof(Batch) // sizeof(double))  # and their blueprint
    cdef bint has_memory
    try:
        if len({each.kind for each in problems}) != 1:
            raise ValueError("these integrations cannot share a batch")
        if arena.exhausted:
            raise MemoryError
        bind_plan(&batches[count].run, problems[0].plan, &arena)
        results = [bind_batch(batches + i, parts[i], &batches[count].run) for i in range(count)]
        if calls_python:
            has_memory = run_batches(batches, count)
        else:
            with nogil:
                has_memory = run_batches(batches, count)
        if not has_memory:
            raise MemoryError
        return [result_of(batches + i, results[i], lane) for i in range(count) for lane in range(len(parts[i]))]
    finally:
        release(&arena)
