"""The entry point for a single integration. It is compiled once for each instruction set."""

from libc.stdlib cimport free, malloc

import numpy as np

from bindings cimport bind_background, bind_fixed_steps, bind_gas, bind_plan
from buffers cimport room, values
from numerics.arena cimport Arena, release, reuse
from numerics.packs cimport Pack
from physics.gas.state cimport HELIUM, HYDROGEN, TEMPERATURE
from physics.integration cimport record, stepping
from physics.integration.adaptive cimport AdaptiveSteps, run_adaptive
from physics.integration.fixed cimport FixedSteps, run_fixed
from physics.integration.step_control cimport StepControl
from physics.integration.stepping cimport Integration, Outcome
from physics.photons.field cimport Field
from source_bindings cimport bind_sources, fault_of
from workspace cimport allocate

COLUMNS = {
    "hydrogen_logit": HYDROGEN,
    "ln_te_ratio": TEMPERATURE,
    "helium_logit": HELIUM,
    "ln_xe": record.X_E,
    "ln_2s": record.HYDROGEN_CORE,
    "ln_2p": record.HYDROGEN_CORE + 1,
    "ln_2_singlet_p": record.HELIUM_CORE,
    "ln_2_triplet_p": record.HELIUM_CORE + 1,
    "ln_hydrogen_rate": record.HYDROGEN_RATE,
    "ln_helium_rate": record.HELIUM_RATE,
    "lyman_share": record.LYMAN_SHARE,
    "rate_slope": record.RATE_SLOPE,
    "helium_iii_logit": record.HELIUM_III,
    "ln_hubble": record.HUBBLE,
    "ln_alpha": record.CONSTANTS,
    "ln_me": record.CONSTANTS + 1,
}
FIRST_OF_EMISSION = record.EMISSION
FIRST_VARIABLE = record.ROW_SIZE
OUTCOMES = {
    stepping.SOLVED: "solved",
    stepping.NO_SOLUTION: "no solution",
    stepping.NO_ROOM: "no room",
    stepping.TOO_COLD: "too cold",
    stepping.TOO_HOT: "too hot",
    stepping.TOO_STRONG: "too strong",
    stepping.RUNAWAY: "runaway",
}


cdef struct Task:
    Integration run
    bint is_adaptive
    AdaptiveSteps adaptive
    FixedSteps fixed
    double* photons  # of hydrogen's field, on all its steps; NULL if there is none
    Py_ssize_t photon_room  # in steps, as are the next two
    Py_ssize_t first_photons
    Py_ssize_t photon_steps
    Outcome outcome
    bint out_of_memory


cdef class Blueprint:
    """A plan, bound once for all the integrations that follow it."""

    cdef Integration run
    cdef Arena arena
    cdef object plan

    def __cinit__(self, plan):
        self.plan = plan
        bind_plan(&self.run, plan, &self.arena)

    def __dealloc__(self):
        release(&self.arena)


cdef class Integrator:
    """Owns the input and output of one integration, to be run once. An adaptive one takes at most `capacity` steps."""

    cdef Task task
    cdef object inputs, log_a, output, photons

    def __cinit__(self, Blueprint blueprint not None, problem, Py_ssize_t capacity):
        cdef Integration* run = &self.task.run
        self.inputs, run[0] = (blueprint, problem), blueprint.run
        bind_gas(run, problem, 0)
        bind_sources(&run.sources, &run.gas, problem.sources, problem.starts, 0)
        self.task.is_adaptive = problem.steps.is_adaptive
        if self.task.is_adaptive:
            self.bind_adaptive_steps(problem, capacity)
        else:
            self.log_a, capacity = problem.background.log_a, bind_fixed_steps(&self.task.fixed, run, problem, 0)
        run.row_size, run.record = record.ROW_SIZE + run.sources.variables.count, record.record_gas
        self.output = np.empty((capacity, run.row_size))
        run.output = room(self.output, capacity * run.row_size)
        if run.hydrogen_fields:
            self.bind_photons(&run.fields[0])

    @property
    def report(self):
        """The fields of a Report of cosmorec_plugin/_engine/integration.py."""
        cdef const Task* task = &self.task
        if task.out_of_memory:
            raise MemoryError
        fault = fault_of(&task.run.sources.lists[0])
        return OUTCOMES[task.outcome], task.fixed.strength, task.run.sources.most_unabsorbed, fault

    def steps(self):
        """ln a and the row of each step that was solved."""
        if self.task.run.step == len(self.log_a):
            return self.log_a, self.output
        return self.log_a[: self.task.run.step].copy(), self.output[: self.task.run.step].copy()

    def lyman_field(self):
        """The first step of hydrogen's photon field, and its photons. None if there is none."""
        if self.photons is None:
            return None
        photons = self.photons[: self.task.photon_steps]
        return self.task.first_photons, photons.copy() if self.task.is_adaptive else photons  # its room is mostly spare

    cdef int bind_adaptive_steps(self, problem, Py_ssize_t capacity) except -1:
        cdef AdaptiveSteps* steps = &self.task.adaptive
        self.log_a = np.empty(capacity)
        steps.capacity, steps.log_a = capacity, room(self.log_a, 2)
        bind_background(&self.task.run.background, problem.background, 0)
        return bind_control(&steps.control, problem.steps, problem.plan, self.task.run.sources.variables.count)

    cdef int bind_photons(self, const Field* field) except -1:
        cdef Task* task = &self.task
        task.photon_room = task.adaptive.capacity if task.is_adaptive else field.last_node - field.first_node
        self.photons = np.empty((task.photon_room, field.size))
        task.photons = room(self.photons, task.photon_room * field.size)
        return 0


cdef int bind_control(StepControl* control, given, plan, int variables) except -1:
    cdef int k
    control.start, control.roughness, control.hottest = given.start, given.roughness, given.hottest
    control.is_guided, control.nodes, control.limits = given.is_guided, len(plan.nodes), len(given.limit.log_a)
    control.nominal = values(plan.steps, control.nodes)
    control.limit_log_a, control.longest = values(given.limit.log_a, 2), values(given.limit.longest, control.limits)
    for k in range(variables):
        control.floor[k] = given.floors[k]
    return 0


cdef void integrate(Task* task) noexcept nogil:
    cdef Integration* run = &task.run
    if task.photons:
        run.fields[0].photons, run.fields[0].steps_kept = <Pack*>task.photons, task.photon_room
    if task.is_adaptive:
        task.outcome = run_adaptive(run, &task.adaptive)
    else:
        task.outcome = run_fixed(run, &task.fixed)
    if task.photons:
        task.first_photons, task.photon_steps = run.fields[0].started_at, run.fields[0].steps_done
    cdef Py_ssize_t sound = record.finish_rows(run.output, run.step, run.row_size)
    if sound < run.step:
        run.step, task.outcome = sound, stepping.NO_SOLUTION


cdef void run_tasks(Task** tasks, Py_ssize_t count) noexcept nogil:
    cdef Arena arena = Arena(NULL, NULL, 0, 0, False)
    cdef Task* task
    for task in tasks[:count]:
        task.out_of_memory = not allocate(&task.run, &arena)
        if not task.out_of_memory:
            integrate(task)
        reuse(&arena)
    release(&arena)


def run(list integrators, bint calls_python):
    """Run each. The GIL is released once for all of them, unless a source would take it back on every call."""
    cdef Py_ssize_t i, count = len(integrators)
    cdef Task** tasks = <Task**>malloc(count * sizeof(Task*) + 1)
    if tasks == NULL:
        raise MemoryError
    try:
        for i in range(count):
            tasks[i] = &(<Integrator?>integrators[i]).task
        if calls_python:
            run_tasks(tasks, count)
        else:
            with nogil:
                run_tasks(tasks, count)
    finally:
        free(tasks)
