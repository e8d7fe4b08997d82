"""The entry point of the kernels. It is compiled twice: with AVX2, and portable."""

from libc.string cimport memset

import numpy as np

from bindings cimport bind_atom, bind_couplings, bind_field
from buffers cimport values, zeros
from physics cimport record
from physics.atom cimport Atom
from physics.field cimport Field
from physics.injection cimport Injection
from physics.plasma cimport HELIUM, HYDROGEN, TEMPERATURE
from physics.stepping cimport MAX_FIELDS, March, run_march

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
    "rate_slope": record.TEMPERATURE_RESPONSE,
    "rate_curvature": record.TEMPERATURE_RESPONSE + 1,
}


cdef class Marcher:
    """Owns the memory of one march. It can be run once."""

    cdef March march
    cdef list memory
    cdef list photons
    cdef object function
    cdef object error
    cdef object output

    def __cinit__(self, problem):
        memset(&self.march, 0, sizeof(March))
        self.memory, self.photons = [problem], []
        self.bind_background(problem)
        self.bind_species(&self.march.plasma.hydrogen, problem.hydrogen)
        self.bind_species(&self.march.plasma.helium, problem.helium)
        if problem.injection is not None:
            self.bind_injection(problem.injection)
        self.output = np.zeros((self.march.steps, record.ROW_SIZE))
        self.output[0, :3] = problem.start
        self.march.output = values(self.output, self.march.steps * record.ROW_SIZE)

    def result(self):
        """The rows that were solved, and for each photon field its first step and its photons."""
        cdef Field* fields = self.march.fields
        cdef int f
        if self.error is not None:
            error, self.error = self.error, None  # its traceback will hold this object, so keeping it makes a cycle
            raise error
        photons = [(fields[f].started_at, self.photons[f][: fields[f].steps_done]) for f in range(len(self.photons))]
        return self.output[: self.march.steps_done], photons

    cdef int bind_background(self, problem) except -1:
        cdef March* march = &self.march
        cdef Py_ssize_t steps = len(problem.log_a)
        march.steps, march.tolerance = steps, problem.tolerance
        march.log_a, march.temperature = values(problem.log_a, steps), values(problem.temperature, steps)
        march.hubble, march.density = values(problem.hubble, steps), values(problem.density, steps)
        march.helium_iii_saha = values(problem.helium_iii_saha, steps)
        march.plasma.helium_ratio = problem.helium_ratio
        march.plasma.ionization_temperature = problem.hydrogen.plan.ionization_temperature
        return bind_couplings(&march.plasma.couplings, problem.couplings)

    cdef int bind_species(self, Atom* atom, species) except -1:
        cdef March* march = &self.march
        bind_atom(atom, species, march.steps, self.memory)
        for plan in species.plan.fields:
            if march.field_count == MAX_FIELDS:
                raise ValueError("too many photon fields")
            self.photons.append(np.empty((plan.last_step - plan.first_step, len(plan.frequency))))
            bind_field(&march.fields[march.field_count], plan, atom, self.photons[march.field_count], self.memory)
            march.owners[march.field_count] = atom
            march.field_count += 1
        return 0

    cdef int bind_injection(self, given) except -1:
        cdef Injection* injection = &self.march.plasma.injection
        injection.power = values(given.power, self.march.steps)
        injection.table_points = len(given.table_axis)
        injection.table_axis = values(given.table_axis, 0)
        injection.table = values(given.table, 3 * self.march.steps * injection.table_points)
        if given.function is not None:
            self.function = given.function
            injection.function, injection.owner = call_function, <void*>self
        return 0


cdef bint call_function(void* owner, Py_ssize_t step, double x_e, double te_ratio, double* out) noexcept with gil:
    cdef Marcher marcher = <Marcher>owner
    if marcher.error is None:
        try:
            out[0], out[1], out[2], out[3] = marcher.function(step, x_e, te_ratio)
        except BaseException as error:  # raised again once the march has unwound
            marcher.error = error
    return marcher.error is None


def run(list marchers):
    """Run each, with the GIL released once for all of them."""
    cdef list memory = []
    cdef Py_ssize_t i, step, count = len(marchers)
    cdef March** marches = <March**>zeros(memory, count)
    for i in range(count):
        marches[i] = &(<Marcher?>marchers[i]).march
    with nogil:
        for i in range(count):
            marches[i].steps_done = run_march(marches[i])
            for step in range(marches[i].steps_done):
                record.take_logarithms(marches[i].output + step * record.ROW_SIZE)
