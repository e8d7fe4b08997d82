"""Fills the kernels' structs from the NumPy arrays of cosmorec_plugin._engine.plan, and gives them working memory."""

from buffers cimport ghosted_zeros, records, values, zeros
from numerics.banded cimport ROW, Band
from numerics.voigt cimport VOIGT_DENSITY, VOIGT_REACH
from physics.atom cimport RATIO_POINTS, Atom
from physics.conditions cimport Couplings
from physics.field cimport Channel, Field, Line, LineState


cdef inline Band new_band(list owner, Py_ssize_t size, int lower, int upper) except *:
    return Band(size, zeros(owner, size * (lower + 1 + upper)) + lower * size)


cdef inline int bind_couplings(Couplings* couplings, given) except -1:
    couplings.compton, couplings.thomson = given.compton, given.thomson
    couplings.electron_doppler, couplings.radiative = given.electron_doppler, given.radiative
    return 0


cdef inline int bind_atom(Atom* atom, species, Py_ssize_t steps, list owner) except -1:
    plan = species.plan
    atom.warm_steps, atom.levels = plan.boltzmann.shape
    cdef Py_ssize_t levels = atom.levels, warm = atom.warm_steps * levels
    atom.abundance, atom.modes, atom.doppler = species.abundance, species.modes, species.doppler
    atom.base_frequency, atom.excitation_temperature = plan.base_frequency, plan.excitation_temperature
    atom.lowest_ratio, atom.ratio_step = plan.lowest_ratio, plan.ratio_step
    atom.two_photon_level = plan.two_photon_level
    atom.frequency, atom.weight = values(plan.frequency, levels), values(plan.weight, levels)
    atom.line_rate, atom.continuum = values(species.line_rate, levels), values(species.continuum, levels)
    atom.two_photon_scale = values(species.two_photon_scale, levels)
    atom.coupling, atom.two_photon = values(plan.coupling, steps), values(plan.two_photon, steps)
    atom.ground_boltzmann, atom.saha = values(plan.ground_boltzmann, steps), values(plan.saha, steps)
    atom.ionization = values(plan.ionization, 2 * steps)
    atom.ln_recombination = values(plan.ln_recombination, 2 * RATIO_POINTS * steps)
    atom.boltzmann, atom.exit = values(plan.boltzmann, warm), values(plan.exit, warm)
    atom.slope = values(plan.slope, warm)
    atom.resistance, atom.branching = values(plan.resistance, warm), values(plan.branching, 3 * warm)
    atom.conductance, atom.offset, atom.feeding = zeros(owner, levels), zeros(owner, levels), zeros(owner, levels)
    atom.emitters = zeros(owner, warm)
    return 0


cdef inline int bind_field(Field* field, plan, const Atom* atom, photons, list owner) except -1:
    cdef Py_ssize_t size = len(plan.frequency), lines = len(plan.lines), channels = len(plan.channels)
    cdef Py_ssize_t steps = plan.last_step - plan.first_step
    field.size, field.line_count, field.channel_count = size, lines, channels
    field.first_step, field.last_step = plan.first_step, plan.last_step
    field.wings, field.partial_redistribution, field.resonance_scattering = plan.processes[:3]
    field.thomson_diffusion, field.thomson_kernel, field.recoil = plan.processes[3:]
    field.order, field.theta = plan.order, plan.theta
    field.lines = <const Line*>records(plan.lines, sizeof(Line), lines, NULL)
    field.channels = <const Channel*>records(plan.channels, sizeof(Channel), channels, NULL)
    field.voigt = values(plan.voigt, 4 * VOIGT_REACH * VOIGT_DENSITY)
    field.frequency, field.cube = values(plan.frequency, size), values(plan.cube, size)
    field.cell, field.inverse_cell = values(plan.cell, size), values(plan.inverse_cell, size)
    field.absorption = values(plan.absorption, 0)
    field.wing, field.spectrum = values(plan.wing, lines * size), values(plan.spectrum, channels * size)
    field.escaping = values(plan.escaping, steps * channels)
    field.corrected = values(plan.corrected, steps * lines)
    field.resonant = values(plan.resonant, steps * lines * channels)
    field.photons = values(photons, steps * size)
    return allocate_field(field, atom.levels, owner)


cdef inline int allocate_field(Field* field, Py_ssize_t levels, list owner) except -1:
    cdef Py_ssize_t k, size = field.size
    field.steps_done = field.started_at = 0
    field.emitters, field.growth, field.past = zeros(owner, levels), zeros(owner, size), zeros(owner, size)
    field.wien, field.capacity, field.scattering = zeros(owner, size), zeros(owner, size), zeros(owner, size)
    field.departure, field.response = zeros(owner, size), zeros(owner, size)
    field.profiles, field.scratch = zeros(owner, field.channel_count * size), zeros(owner, ROW * size)
    for k in range(5):
        field.work[k] = ghosted_zeros(owner, size)
    field.band = new_band(owner, size, 4, 5)
    if field.thomson_kernel:
        field.wide_band = new_band(owner, size, 3, 4)
    field.states = <LineState*>zeros(owner, field.line_count * sizeof(LineState) // sizeof(double) + 1)
    for k in range(field.line_count):
        field.states[k].core = zeros(owner, field.lines[k].stop - field.lines[k].start)
    return 0
