"""The entry point for a march that runs alone. It is compiled once for each instruction set."""

from libc.stdlib cimport free, malloc

import numpy as np

from bindings cimport bind_course, bind_gas, bind_plan
from buffers cimport room, values
from driven_bindings cimport bind_deposition, bind_pace, bind_timeline
from numerics.arena cimport Arena, release, reuse
from numerics.packs cimport Pack
from physics.gas cimport injection as shares
from physics.gas.conditions cimport Conditions
from physics.gas.heating cimport CHANNELS
from physics.gas.injection cimport Injection, deposited_power
from physics.gas.state cimport HELIUM, HYDROGEN, TEMPERATURE
from physics.march cimport record
from physics.march.driven cimport Driven, run_driven
from physics.march.planned cimport Course, run_planned
from physics.march.stepping cimport NO_ROOM, NO_SOLUTION, SOLVED, TOO_COLD, TOO_HOT, March, Outcome
from physics.march.timeline cimport POWER, moment_at
from physics.photons.field cimport Field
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
SPLITS = {
    "default": shares.CHEN_KAMIONKOWSKI,
    "class": shares.AS_CLASS,
    "chluba2010": shares.CHLUBA,
    "cosmorec2": shares.AS_COSMOREC_2,
    "cosmorec3": shares.AS_COSMOREC_3,
    "table": shares.TABULATED,
}
OUTCOMES = {SOLVED: "solved", NO_SOLUTION: "no solution", NO_ROOM: "no room", TOO_COLD: "too cold", TOO_HOT: "too hot"}


cdef struct Task:
    March march
    bint is_driven
    Driven driven
    Course course
    double* photons  # of hydrogen's field, on all its steps; NULL if there is none
    Py_ssize_t photon_room  # in steps, as are the next two
    Py_ssize_t first_photons
    Py_ssize_t photon_steps
    Outcome outcome
    bint out_of_memory


cdef class Blueprint:
    """A plan, bound once for all the marches that follow it."""

    cdef March march
    cdef Arena arena
    cdef object plan

    def __cinit__(self, plan):
        self.plan = plan
        bind_plan(&self.march, plan, &self.arena)

    def __dealloc__(self):
        release(&self.arena)


cdef class Marcher:
    """Owns the input and output of one march, which can be run once. A driven one takes at most `capacity` steps."""

    cdef Task task
    cdef object inputs, function, error, log_a, output, photons

    def __cinit__(self, Blueprint blueprint not None, problem, Py_ssize_t capacity):
        cdef March* march = &self.task.march
        self.inputs, march[0] = (blueprint, problem), blueprint.march
        bind_gas(march, problem, 0)
        self.task.is_driven = problem.pace is not None
        if self.task.is_driven:
            self.bind_driven(problem, capacity)
        else:
            self.log_a, capacity = problem.timeline.log_a, bind_course(&self.task.course, march, problem, 0)
        self.output = np.empty((capacity, record.ROW_SIZE))
        march.output = room(self.output, capacity * record.ROW_SIZE)
        march.row_size, march.record = record.ROW_SIZE, record.record_gas
        if march.hydrogen_fields:
            self.bind_photons(&march.fields[0])

    @property
    def outcome(self):
        self.raise_error()
        if self.task.out_of_memory:
            raise MemoryError
        return OUTCOMES[self.task.outcome]

    @property
    def unabsorbed(self):
        return self.task.driven.unabsorbed

    def steps(self):
        """ln a and the row of each step that was solved."""
        if self.task.march.step == len(self.log_a):
            return self.log_a, self.output
        return self.log_a[: self.task.march.step].copy(), self.output[: self.task.march.step].copy()

    def lyman_field(self):
        """The first step of hydrogen's photon field, and its photons. None if there is none."""
        if self.photons is None:
            return None
        photons = self.photons[: self.task.photon_steps]
        return self.task.first_photons, photons.copy() if self.task.is_driven else photons  # most of its room is spare

    def deposited_power(self, log_a, x_e, x_1s, helium_neutral, te_ratio):
        """In each channel, for gas in these states."""
        cdef Py_ssize_t i, size = len(log_a)
        cdef Injection injection = self.task.driven.plasma.sources.injection
        cdef Conditions now
        cdef const double* helium = values(helium_neutral, size)
        cdef const double* given[4]
        given[:] = [values(log_a, size), values(x_e, size), values(x_1s, size), values(te_ratio, size)]
        result = np.empty((size, CHANNELS))
        cdef double* out = room(result, size * CHANNELS)
        for i in range(size):
            now.log_a, now.x_e, now.x_1s, now.te_ratio = given[0][i], given[1][i], given[2][i], given[3][i]
            now.helium_neutral = helium[i]
            injection.power = moment_at(&self.task.driven.timeline, now.log_a).value[<int>POWER]
            if not deposited_power(&injection, &now, out + i * CHANNELS):
                self.raise_error()
        return result.T

    cdef int raise_error(self) except -1:
        if self.error is not None:
            error, self.error = self.error, None  # its traceback will hold this object, so keeping it makes a cycle
            raise error
        return 0

    cdef int bind_driven(self, problem, Py_ssize_t capacity) except -1:
        cdef Driven* driven = &self.task.driven
        self.log_a = np.empty(capacity)
        driven.capacity, driven.log_a, driven.overdensity = capacity, room(self.log_a, 2), problem.overdensity
        bind_timeline(&driven.timeline, problem.timeline)
        bind_pace(&driven.pace, problem.pace, problem.plan)
        return self.bind_injection(&driven.plasma.sources.injection, problem.injection)

    cdef int bind_photons(self, const Field* field) except -1:
        self.task.photon_room = self.task.driven.capacity if self.task.is_driven else field.last_node - field.first_node
        self.photons = np.empty((self.task.photon_room, field.size))
        self.task.photons = room(self.photons, self.task.photon_room * field.size)
        return 0

    cdef int bind_injection(self, Injection* injection, given) except -1:
        injection.deposition.split = SPLITS[given.split]
        injection.deposition.helium_ratio = self.task.march.gas.helium_ratio
        if given.table is not None:
            bind_deposition(&injection.deposition, given.table)
        if given.function is not None:
            self.function = given.function
            injection.function, injection.owner = call_function, <void*>self
        return 0


cdef bint call_function(void* owner, double log_a, double x_e, double te_ratio, double* out) noexcept with gil:
    cdef Marcher marcher = <Marcher>owner
    if marcher.error is None:
        try:
            out[0], out[1], out[2], out[3], out[4] = marcher.function(log_a, x_e, te_ratio)
        except BaseException as error:  # raised again once the march has unwound
            marcher.error = error
    return marcher.error is None


cdef void march_through(Task* task) noexcept nogil:
    cdef March* march = &task.march
    if task.photons:
        march.fields[0].photons, march.fields[0].steps_kept = <Pack*>task.photons, task.photon_room
    if task.is_driven:
        task.outcome = run_driven(march, &task.driven)
    else:
        task.outcome = run_planned(march, &task.course)
    if task.photons:
        task.first_photons, task.photon_steps = march.fields[0].started_at, march.fields[0].steps_done
    cdef Py_ssize_t sound = record.finish_rows(march.output, march.step)
    if sound < march.step:
        march.step, task.outcome = sound, NO_SOLUTION


cdef void run_tasks(Task** tasks, Py_ssize_t count) noexcept nogil:
    cdef Arena arena = Arena(NULL, NULL, 0, 0, False)
    cdef Task* task
    for task in tasks[:count]:
        task.out_of_memory = not allocate(&task.march, &arena)
        if not task.out_of_memory:
            march_through(task)
        reuse(&arena)
    release(&arena)


def run(list marchers):
    """Run each, with the GIL released once for all of them."""
    cdef Py_ssize_t i, count = len(marchers)
    cdef Task** tasks = <Task**>malloc(count * sizeof(Task*) + 1)
    if tasks == NULL:
        raise MemoryError
    try:
        for i in range(count):
            tasks[i] = &(<Marcher?>marchers[i]).task
        with nogil:
            run_tasks(tasks, count)
    finally:
        free(tasks)
