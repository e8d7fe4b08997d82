"""Single kernels, called from Python by the tests and benchmarks. A solve does not use this module."""

from libc.string cimport memcpy, memset

import numpy as np

from bindings cimport bind_background, bind_gas, bind_plan
from buffers cimport values
from numerics cimport banded, packs
from numerics.arena cimport Arena, release
from numerics.banded cimport NARROW, Sides, System, block, scratch_size
from numerics.lanes cimport Pair, Shared, flags
from numerics.multistep cimport MAX_ORDER, Formula, set_formulas
from numerics.packs cimport WIDTH, Pack, spread
from numerics.stencils cimport GHOSTS, add_diffusion, close_advection, link_neighbours, set_advection
from numerics.voigt cimport VOIGT_TERMS, voigt_wing
from physics.atoms.atom cimport Atom, Drive, select_rates, set_recombination
from physics.atoms.escape cimport set_escape_rates
from physics.atoms.level_mixing cimport mix_levels
from physics.atoms.network cimport find_departures, reduce_network, set_feeding
from physics.gas.heating cimport colliding_electrons
from physics.gas.plasma cimport ionization_rate
from physics.gas.state cimport Gas
from physics.integration.fixed cimport enter_node
from physics.integration.stepping cimport Integration
from physics.photons.corrections cimport set_transfer_rates
from physics.photons.field cimport Field, photons_on, select_field_rates
from physics.photons.transfer cimport settle_field, solve_field
from workspace cimport allocate


cdef to_array(const double* data, Py_ssize_t size):
    return np.array([data[i] for i in range(size)])


cdef double first_of(Pack x):
    return (<double*>&x)[0]


cdef Pack* inside(padded) except NULL:
    return <Pack*>(values(padded, 2 * GHOSTS) + <int>GHOSTS)


def exponential(double x):
    return first_of(packs.exponential(spread(x)))


def logarithm(double x):
    return first_of(packs.logarithm(spread(x)))


def voigt_first_order(series, double x):
    return first_of(voigt_wing(values(series, VOIGT_TERMS), spread(x * x)))


def backward_weights(times):
    """The weights of the derivative at, and the extrapolation to, the last of the times. The newest comes first."""
    cdef Py_ssize_t order = len(times) - 1
    cdef Formula formulas[MAX_ORDER + 1]
    memset(formulas, 0, sizeof(formulas))
    set_formulas(formulas, values(times, 1) + order, order)
    return to_array(formulas[order].derivative, order + 1), to_array(formulas[order].predictor + 1, order)


cdef void keep_block(void* context, Py_ssize_t i, Pack* row) noexcept nogil:
    """For a band that is filled in already."""


def solve_band(diagonals, first, second, Py_ssize_t repeats=1):
    """Two solutions for 6 diagonals (-2..3) or 8 (-3..4), where diagonals[d, i] is in row i."""
    cdef Py_ssize_t size = len(first)
    cdef int reach = len(diagonals) // 2
    blocks = np.ascontiguousarray(np.reshape(diagonals, (2 * reach, -1, WIDTH)).transpose(1, 0, 2))
    results, room = np.empty((2, size)), np.zeros(scratch_size(size))
    cdef Sides given = Sides(<Pack*>values(first, size), <Pack*>values(second, size))
    cdef System system = System(size, NULL, <Pack*>values(blocks, 2 * reach * size), given)
    cdef Sides solved = Sides(<Pack*>values(results[0], size), <Pack*>values(results[1], size))
    cdef Pair* scratch = <Pair*>values(room, 1)
    for _ in range(repeats):
        if reach == NARROW:
            banded.solve_band(keep_block, system, NARROW, solved, scratch)
        else:
            banded.solve_band(keep_block, system, banded.WIDE, solved, scratch)
    return results


def transport_band(carried, conductivity, tilt):
    """The 6 diagonals of -d(carried f)/ds - d/ds [conductivity d(tilt f)/ds]."""
    cdef Py_ssize_t i, size = len(carried)
    carried, far, near, tilt = (np.pad(each, GHOSTS) for each in (carried, conductivity**0.5, tilt, tilt))
    blocks = np.empty(6 * size)
    cdef Pack* band = <Pack*>values(blocks, 1)
    link_neighbours(inside(near), inside(far), size // WIDTH)
    for i in range(size // WIDTH):
        set_advection(block(band, NARROW, i), 1, <Shared*>inside(carried) + i)
        add_diffusion(block(band, NARROW, i), inside(near) + i, inside(far) + i, inside(tilt) + i)
        close_advection(block(band, NARROW, i), 1, <Shared*>inside(carried) + i, i == 0, i == size // WIDTH - 1)
    return blocks.reshape(-1, 6, WIDTH).transpose(1, 0, 2).reshape(6, size)


cdef class Cell:
    """One species in conditions that are held at those of one step, with its first photon field if it has any."""

    cdef Integration run
    cdef Atom* atom
    cdef Field* field
    cdef Arena arena
    cdef object problem
    cdef double log_a[2]

    def __cinit__(self, problem, str species, Py_ssize_t step, double neutral, double x_e, double te_ratio=1):
        cdef Gas* gas = &self.run.gas
        self.problem = problem
        bind_plan(&self.run, problem.plan, &self.arena)
        bind_gas(&self.run, problem, 0)
        if not allocate(&self.run, &self.arena):
            raise MemoryError
        bind_background(&self.run.background, problem.background, 0)
        enter_node(&self.run, 0, flags(True))
        enter_node(&self.run, step, flags(True))
        self.atom = &gas.hydrogen if species == "hydrogen" else &gas.helium if species == "helium" else &gas.helium_ii
        self.atom.neutral, self.atom.ionized = neutral, 1 - neutral
        gas.now.x_e, gas.now.x_1s = x_e, neutral if species == "hydrogen" else 0
        gas.now.ln_te_ratio, gas.now.te_ratio = np.log(te_ratio), te_ratio
        select_rates(self.atom, &self.run.place, gas.now.temperature)
        if self.run.mixing.wanted and species == "hydrogen":
            mix_levels(&self.run.mixing, self.atom, &self.run.place, colliding_electrons(gas), gas.now.ln_te_ratio)
        set_escape_rates(self.atom, &gas.now)
        if getattr(problem.plan, species).fields:
            self.field = &self.run.fields[self.run.hydrogen_fields if species == "helium" else 0]
            select_field_rates(self.field, &self.run.place)

    def __dealloc__(self):
        release(&self.arena)

    @property
    def conditions(self):
        """In the kernels' units."""
        return self.run.gas.now

    def network(self):
        """The net rate to the ground state, and the two core departures."""
        cdef const Gas* gas = &self.run.gas
        cdef Drive none = Drive(0, [0, 0])
        set_feeding(self.atom, gas.now.ln_te_ratio)
        reduce_network(self.atom)
        set_recombination(self.atom, gas.now.ln_te_ratio)
        find_departures(self.atom, gas.now.density * gas.now.x_e * self.atom.ionized, none.excitation)
        return -ionization_rate(gas, self.atom, &none, self.atom.ionized), self.atom.core

    def escape_conductances(self):
        return to_array(self.atom.conductance, self.atom.levels)

    def transfer(self, emitters, photons, double interval):
        """A backward Euler step of `interval` e-folds. Returns the new photons, and the levels' rates to the ground."""
        cdef const Gas* gas = &self.run.gas
        cdef Py_ssize_t level, levels = self.atom.levels
        self.log_a[:] = [0, interval]
        set_formulas(self.run.formulas, &self.log_a[1], 1)
        memcpy(self.field.photons, values(photons, self.field.size), self.field.size * sizeof(double))
        self.field.steps_done, self.field.order, self.field.theta = 1, 1, 0
        self.field.blending_weight, self.field.active = 1, flags(True)
        for level in range(levels):
            self.atom.predicted[level] = emitters[level]
        solve_field(self.field, self.atom, &gas.couplings, &gas.now, self.run.formulas)
        set_escape_rates(self.atom, &gas.now)
        set_transfer_rates(self.atom, self.field, &gas.couplings)
        settle_field(self.field, 0)
        conductance = to_array(self.atom.conductance, levels)
        rates = conductance * emitters + to_array(self.atom.offset, levels)
        for level in range(levels):
            if self.atom.line_rate[level] > 0:  # from the level's departure to the emitter's
                rates[level] /= 1 + conductance[level] / self.atom.exit[level]
        return to_array(<double*>photons_on(self.field, 1), self.field.size), rates
