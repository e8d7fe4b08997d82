"""The entry point of the kernels. It is compiled twice: with AVX2, and portable."""

from libc.string cimport memset

import numpy as np

from bindings cimport bind_deposition, bind_field, bind_gas, bind_pace, bind_timeline
from buffers cimport values, zeros
from physics cimport injection as shares
from physics cimport record
from physics.atom cimport Atom
from physics.conditions cimport Conditions
from physics.driven_march cimport NO_ROOM, NO_SOLUTION, SOLVED, TOO_COLD, TOO_HOT, Outcome, Pace, run_driven
from physics.field cimport Field
from physics.gas cimport HELIUM, HYDROGEN, TEMPERATURE
from physics.injection cimport CHANNELS, Injection, deposited_power
from physics.planned_march cimport run_planned
from physics.stepping cimport March
from physics.timeline cimport POWER, Timeline, moment_at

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
    Timeline timeline
    Pace pace
    bint driven
    Outcome outcome


cdef class Marcher:
    """Owns the memory of one march of at most `capacity` steps. It can be run once."""

    cdef Task task
    cdef list memory, photons
    cdef object function, error, log_a, output

    def __cinit__(self, problem, Py_ssize_t capacity):
        cdef March* march = &self.task.march
        memset(&self.task, 0, sizeof(Task))
        self.memory, self.photons = [problem], []
        self.log_a, self.output = np.zeros(capacity), np.zeros((capacity, record.ROW_SIZE))
        march.capacity = capacity
        march.log_a = values(self.log_a, 2)
        march.output = values(self.output, capacity * record.ROW_SIZE)
        bind_gas(march, problem, self.memory)
        bind_timeline(&self.task.timeline, problem.timeline)
        self.task.driven = problem.pace is not None
        if self.task.driven:
            bind_pace(&self.task.pace, problem.pace, problem.plan)
            self.bind_injection(&march.plasma.sources.injection, problem.injection)
        elif not self.task.timeline.samples <= min(capacity, len(problem.plan.nodes)):
            raise ValueError("the timeline has more samples than there are steps")
        cdef Py_ssize_t fields = len(problem.hydrogen.plan.fields) + len(problem.helium.plan.fields)
        march.fields = <Field*>zeros(self.memory, fields * sizeof(Field) // sizeof(double) + 1)
        march.owners, march.weights = <Atom**>zeros(self.memory, fields), zeros(self.memory, fields)
        self.bind_fields(&march.plasma.gas.hydrogen, problem.hydrogen.plan.fields)
        self.bind_fields(&march.plasma.gas.helium, problem.helium.plan.fields)

    @property
    def outcome(self):
        self.raise_error()
        return OUTCOMES[self.task.outcome]

    @property
    def unabsorbed(self):
        return self.task.pace.unabsorbed

    def steps(self):
        """ln a and the row of each step that was solved."""
        return self.log_a[: self.task.march.step], self.output[: self.task.march.step]

    def field(self, int index):
        """The first step of a photon field, and its photons."""
        photons = self.photons[index]
        cdef const Field* field = &self.task.march.fields[index]
        return field.started_at, photons[: field.steps_done]

    def deposited_power(self, log_a, x_e, x_1s, te_ratio):
        """In each channel, for gas in these states, with neutral helium."""
        cdef Py_ssize_t i, size = len(log_a)
        cdef Injection injection = self.task.march.plasma.sources.injection
        cdef Conditions now
        now.helium_neutral = 1
        cdef const double* given[4]
        given[:] = [values(log_a, size), values(x_e, size), values(x_1s, size), values(te_ratio, size)]
        result = np.empty((size, CHANNELS))
        cdef double* out = values(result, size * CHANNELS)
        for i in range(size):
            now.log_a, now.x_e, now.x_1s, now.te_ratio = given[0][i], given[1][i], given[2][i], given[3][i]
            injection.power = moment_at(&self.task.timeline, now.log_a).value[<int>POWER]
            if not deposited_power(&injection, &now, out + i * CHANNELS):
                self.raise_error()
        return result.T

    cdef int raise_error(self) except -1:
        if self.error is not None:
            error, self.error = self.error, None  # its traceback will hold this object, so keeping it makes a cycle
            raise error
        return 0

    cdef int bind_fields(self, Atom* atom, plans) except -1:
        cdef March* march = &self.task.march
        for plan in plans:
            steps = march.capacity if self.task.driven else plan.last_step - plan.first_step
            self.photons.append(np.empty((steps, len(plan.frequency))))
            bind_field(&march.fields[march.field_count], plan, atom, self.photons[march.field_count], self.memory)
            march.owners[march.field_count] = atom
            march.field_count += 1
        return 0

    cdef int bind_injection(self, Injection* injection, given) except -1:
        injection.deposition.split = SPLITS[given.split]
        injection.deposition.helium_ratio = self.task.march.plasma.gas.helium_ratio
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


cdef void run_task(Task* task) noexcept nogil:
    cdef Py_ssize_t step
    if task.driven:
        task.outcome = run_driven(&task.march, &task.timeline, &task.pace)
    else:
        task.outcome = SOLVED if run_planned(&task.march, &task.timeline) else NO_SOLUTION
    for step in range(task.march.step):
        record.take_logarithms(task.march.output + step * record.ROW_SIZE)


def run(list marchers):
    """Run each, with the GIL released once for all of them."""
    cdef list memory = []
    cdef Py_ssize_t i, count = len(marchers)
    cdef Task** tasks = <Task**>zeros(memory, count)
    for i in range(count):
        tasks[i] = &(<Marcher?>marchers[i]).task
    with nogil:
        for i in range(count):
            run_task(tasks[i])
