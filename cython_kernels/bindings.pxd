"""Fills the kernels' structs from the NumPy arrays of cosmorec_plugin._plan, and gives them working memory."""

from cpython.bytearray cimport PyByteArray_AS_STRING
from libc.stdint cimport uintptr_t

from numerics.banded cimport ROW, Band
from numerics.stencils cimport GHOSTS
from physics.atom cimport Atom
from physics.conditions cimport Couplings
from physics.field cimport Channel, Field, Line, LineState


cdef inline const double* values(const double[::1] array, Py_ssize_t least) except? NULL:
    """The data of a flat array that the caller keeps alive."""
    if array.shape[0] < least:
        raise ValueError(f"a kernel needs {least} values, and was given {array.shape[0]}")
    return &array[0] if array.shape[0] else NULL


cdef inline const double* table(array, Py_ssize_t least) except? NULL:
    if not array.flags.c_contiguous:
        raise ValueError("a kernel needs a contiguous array")
    return values(array.ravel(), least)


cdef inline const void* records(array, Py_ssize_t size) except? NULL:
    cdef const unsigned char[::1] raw = array.view("u1")
    if array.itemsize != size:
        raise ValueError(f"a kernel needs records of {size} bytes, and was given {array.itemsize}")
    return &raw[0] if raw.shape[0] else NULL


cdef inline double* zeros(list owner, Py_ssize_t count) except NULL:
    """Zeroed memory, aligned for vector loads, with GHOSTS more on each side. It lives as long as `owner`."""
    block = bytearray(sizeof(double) * (count + 2 * GHOSTS) + 31)
    owner.append(block)
    return <double*>((<uintptr_t>PyByteArray_AS_STRING(block) + 31) & ~<uintptr_t>31) + GHOSTS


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
    atom.ionization, atom.ln_recombination = table(plan.ionization, 2 * steps), table(plan.ln_recombination, 82 * steps)
    atom.boltzmann, atom.exit, atom.slope = table(plan.boltzmann, warm), table(plan.exit, warm), table(plan.slope, warm)
    atom.resistance, atom.branching = table(plan.resistance, warm), table(plan.branching, 3 * warm)
    atom.conductance, atom.offset, atom.feeding = zeros(owner, levels), zeros(owner, levels), zeros(owner, levels)
    atom.emitters = zeros(owner, warm)
    return 0


cdef inline int bind_field(Field* field, plan, const Atom* atom, double[:, ::1] photons, list owner) except -1:
    cdef Py_ssize_t size = len(plan.frequency), lines = len(plan.lines), channels = len(plan.channels)
    cdef Py_ssize_t steps = plan.last_step - plan.first_step
    if photons.shape[0] < steps or photons.shape[1] != size:
        raise ValueError("the array for the photons does not match the field")
    field.size, field.line_count, field.channel_count = size, lines, channels
    field.first_step, field.last_step = plan.first_step, plan.last_step
    field.wings, field.partial_redistribution, field.resonance_scattering = plan.processes[:3]
    field.thomson_diffusion, field.thomson_kernel, field.recoil = plan.processes[3:]
    field.order, field.theta = plan.order, plan.theta
    field.lines = <const Line*>records(plan.lines, sizeof(Line))
    field.channels = <const Channel*>records(plan.channels, sizeof(Channel))
    field.voigt = table(plan.voigt, 1024)
    field.frequency, field.cube = values(plan.frequency, size), values(plan.cube, size)
    field.cell, field.inverse_cell = values(plan.cell, size), values(plan.inverse_cell, size)
    field.absorption = values(plan.absorption, 0)
    field.wing, field.spectrum = table(plan.wing, lines * size), table(plan.spectrum, channels * size)
    field.escaping, field.corrected = table(plan.escaping, steps * channels), table(plan.corrected, steps * lines)
    field.resonant = table(plan.resonant, steps * lines * channels)
    field.photons = &photons[0, 0]
    return allocate_field(field, atom.levels, owner)


cdef inline int allocate_field(Field* field, Py_ssize_t levels, list owner) except -1:
    cdef Py_ssize_t k, size = field.size
    field.steps_done = field.started_at = 0
    field.emitters, field.growth, field.past = zeros(owner, levels), zeros(owner, size), zeros(owner, size)
    field.wien, field.capacity, field.scattering = zeros(owner, size), zeros(owner, size), zeros(owner, size)
    field.departure, field.response = zeros(owner, size), zeros(owner, size)
    field.profiles, field.scratch = zeros(owner, field.channel_count * size), zeros(owner, ROW * size)
    for k in range(5):
        field.work[k] = zeros(owner, size)
    field.band = new_band(owner, size, 4, 5)
    if field.thomson_kernel:
        field.wide_band = new_band(owner, size, 3, 4)
    field.states = <LineState*>zeros(owner, field.line_count * sizeof(LineState) // sizeof(double) + 1)
    for k in range(field.line_count):
        field.states[k].core = zeros(owner, field.lines[k].stop - field.lines[k].start)
    return 0
