"""Single kernels, called from Python by the tests and benchmarks. A solve does not use this module."""

from libc.string cimport memcpy, memset

import numpy as np

from bindings cimport bind_field, bind_gas, bind_timeline, new_band
from buffers cimport ghosted_zeros, values, zeros
from numerics.banded cimport ROW, Band, diagonal, solve_narrow, solve_wide
from numerics.stencils cimport add_diffusion, link_neighbours, set_advection
from numerics.stiff cimport Formula, backward_formula
from numerics.vectors cimport branchless_exp
from numerics.voigt cimport voigt_wing
from physics.atom cimport Atom, Drive, find_departures, reduce_network, select_rates, set_recombination
from physics.corrections cimport set_transfer_rates
from physics.escape cimport set_escape_rates
from physics.field cimport Field, select_field_rates
from physics.gas cimport Gas
from physics.level_mixing cimport mix_levels
from physics.plasma cimport ionization_rate
from physics.record cimport ROW_SIZE
from physics.stepping cimport March, enter_moment
from physics.timeline cimport Moment, Timeline, moment_on
from physics.transfer cimport settle_field, solve_field


cdef double* padded_copy(list memory, array) except NULL:
    return <double*>memcpy(ghosted_zeros(memory, array.size), values(array, 1), array.nbytes)


cdef to_array(const double* data, Py_ssize_t size):
    return np.array([data[i] for i in range(size)])


def exponential(double x):
    return branchless_exp(x)


def voigt_first_order(table, double x):
    return voigt_wing(values(table, 1), x)


def backward_weights(times):
    """The weights of the derivative at, and the extrapolation to, the last of the times. The newest comes first."""
    cdef Py_ssize_t order = len(times) - 1
    cdef Formula formula = backward_formula(values(times, 1) + order, order)
    return to_array(formula.derivative, order + 1), to_array(formula.predictor + 1, order)


def solve_band(diagonals, first, second, Py_ssize_t repeats=1):
    """Two solutions for 6 diagonals (-2..3) or 8 (-3..4), where diagonals[d, i] is in row i."""
    cdef list memory = []
    cdef Py_ssize_t size = len(first)
    cdef bint wide = len(diagonals) == 8
    cdef Band band = Band(size, padded_copy(memory, diagonals) + (2 + wide) * size)
    cdef double* given[2]
    cdef double* solved[2]
    cdef double* scratch = zeros(memory, ROW * size)
    given[:] = [padded_copy(memory, first), padded_copy(memory, second)]
    solved[:] = [zeros(memory, size), zeros(memory, size)]
    for _ in range(repeats):
        memcpy(solved[0], given[0], size * sizeof(double))
        memcpy(solved[1], given[1], size * sizeof(double))
        if wide:
            solve_wide(band, solved[0], solved[1], scratch)
        else:
            solve_narrow(band, solved[0], solved[1], scratch)
    return to_array(solved[0], size), to_array(solved[1], size)


def transport_band(carried, conductivity, tilt):
    """The 6 diagonals of -d(carried f)/ds - d/ds [conductivity d(tilt f)/ds]."""
    cdef list memory = []
    cdef Py_ssize_t size = len(carried)
    cdef Band band = new_band(memory, size, 2, 3)
    cdef double* near = ghosted_zeros(memory, size)
    cdef double* far = ghosted_zeros(memory, size)
    set_advection(band, padded_copy(memory, carried))
    link_neighbours(padded_copy(memory, conductivity), near, far, size)
    add_diffusion(band, near, far, padded_copy(memory, tilt))
    return to_array(diagonal(band, -2), 6 * size).reshape(6, size)


cdef class Cell:
    """One species in conditions that are held at those of one step, with its first photon field if it has any."""

    cdef March march
    cdef Atom* atom
    cdef Field field
    cdef list memory
    cdef object photons
    cdef double log_a[2]
    cdef double row[<int>ROW_SIZE]

    def __cinit__(self, problem, str species, Py_ssize_t step, double neutral, double x_e, double te_ratio=1):
        cdef Gas* gas = &self.march.plasma.gas
        cdef Timeline timeline
        memset(&timeline, 0, sizeof(Timeline))
        self.memory = [problem]
        self.march.log_a, self.march.output = self.log_a, self.row
        self.march.place.node, self.march.place.on_node = step, True
        bind_gas(&self.march, problem, self.memory)
        bind_timeline(&timeline, problem.timeline)
        cdef Moment moment = moment_on(&timeline, step)
        enter_moment(&self.march, &moment)
        self.atom = &gas.hydrogen if species == "hydrogen" else &gas.helium
        self.atom.neutral, self.atom.ionized = neutral, 1 - neutral
        gas.now.x_e, gas.now.x_1s = x_e, neutral if species == "hydrogen" else 0
        gas.now.ln_te_ratio, gas.now.te_ratio = np.log(te_ratio), te_ratio
        select_rates(self.atom, &self.march.place, gas.now.temperature)
        if self.march.mixing.strength and species == "hydrogen":
            mix_levels(&self.march.mixing, self.atom, &self.march.place, &gas.now)
        set_escape_rates(self.atom, &gas.couplings, &gas.now)
        for plan in getattr(problem, species).plan.fields[:1]:
            self.photons = np.zeros((plan.last_step - plan.first_step, len(plan.frequency)))
            bind_field(&self.field, plan, self.atom, self.photons, self.memory)
            select_field_rates(&self.field, &self.march.place)

    @property
    def conditions(self):
        """In the kernels' units."""
        return self.march.plasma.gas.now

    def network(self):
        """The net rate to the ground state, and the two core departures."""
        cdef const Gas* gas = &self.march.plasma.gas
        cdef Drive none = Drive(0, [0, 0])
        reduce_network(self.atom, &gas.now)
        set_recombination(self.atom, gas.now.ln_te_ratio)
        find_departures(self.atom, gas.now.density * gas.now.x_e * self.atom.ionized, none.excitation)
        return -ionization_rate(gas, self.atom, &none, self.atom.ionized), self.atom.core

    def escape_conductances(self):
        return to_array(self.atom.conductance, self.atom.levels)

    def transfer(self, emitters, photons, double interval):
        """A backward Euler step of `interval` e-folds. Returns the new photons, and the levels' rates to the ground."""
        cdef const Gas* gas = &self.march.plasma.gas
        cdef Py_ssize_t level, levels = self.atom.levels
        self.log_a[:] = [0, interval]
        self.photons[0] = photons
        self.field.steps_done, self.field.order, self.field.theta = 1, 1, 0
        for level in range(levels):
            self.atom.predicted[level] = emitters[level]
        cdef double weight = solve_field(&self.field, self.atom, &gas.couplings, &gas.now, &self.log_a[1])
        set_escape_rates(self.atom, &gas.couplings, &gas.now)
        set_transfer_rates(self.atom, &self.field, &gas.couplings)
        settle_field(&self.field, 0, weight)
        conductance = to_array(self.atom.conductance, levels)
        rates = conductance * emitters + to_array(self.atom.offset, levels)
        for level in range(levels):
            if self.atom.line_rate[level] > 0:  # from the level's departure to the emitter's
                rates[level] /= 1 + conductance[level] / self.atom.exit[level]
        return self.photons[1].copy(), rates
