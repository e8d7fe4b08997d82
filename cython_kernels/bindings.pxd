"""Points the kernels' structs at the NumPy arrays of cosmorec_plugin._engine, which the caller keeps alive."""

from libc.string cimport memset

from buffers cimport records, values
from numerics.arena cimport Arena, reserve
from numerics.interpolation cimport Table
from numerics.lanes cimport NODES, Shared, lanes, real
from numerics.packs cimport WIDTH
from numerics.voigt cimport VOIGT_TERMS
from physics.atoms.atom cimport RATIO_POINTS, Atom, Rates
from physics.atoms.level_mixing cimport TERMS, Mixing
from physics.gas.conditions cimport Couplings
from physics.integration.background cimport Background, Curve
from physics.integration.fixed cimport FixedSteps
from physics.integration.stepping cimport Integration
from physics.photons.field cimport Channel, Field, Line


cdef inline Table table_of(array, Py_ssize_t rows, Py_ssize_t width) except *:
    return Table(values(array, rows * width), width, NULL)


cdef inline const Shared* packs_of(array, Py_ssize_t size) except? NULL:
    return <const Shared*>values(array, size)


cdef inline int bind_rates(Rates* rates, plan, Py_ssize_t levels) except -1:
    rates.nodes, rates.warm_nodes = len(plan.coupling), len(plan.boltzmann)
    rates.core = table_of(plan.core_rows, rates.nodes, 4)
    rates.ln_recombination = table_of(plan.ln_recombination, rates.nodes, 2 * RATIO_POINTS)
    rates.levels = table_of(plan.level_rows, rates.warm_nodes, 7 * levels)
    return 0


cdef inline int bind_atom(Atom* atom, plan) except -1:
    cdef Py_ssize_t levels = len(plan.frequency)
    atom.levels, atom.two_photon_level = levels, plan.two_photon_level
    atom.excitation_temperature, atom.ionization_temperature = plan.excitation_temperature, plan.ionization_temperature
    atom.saha_density, atom.base_frequency = plan.saha_density, plan.base_frequency
    atom.lowest_ratio, atom.ratio_density = plan.lowest_ratio, 1 / plan.ratio_step
    atom.frequency, atom.weight = values(plan.frequency, levels), values(plan.weight, levels)
    atom.continuum = values(plan.continuum, levels)
    atom.today.modes, atom.today.doppler = plan.modes, plan.doppler
    atom.today.line_rate, atom.today.forbidden = values(plan.line_rate, levels), values(plan.forbidden, levels)
    atom.today.two_photon_scale = values(plan.two_photon_scale, levels)
    return bind_rates(&atom.rates, plan, levels)


cdef inline int bind_field(Field* field, plan) except -1:
    cdef Py_ssize_t size = len(plan.frequency), lines = len(plan.lines), channels = len(plan.channels)
    cdef Py_ssize_t nodes = plan.last_step - plan.first_step
    if size % WIDTH:
        raise ValueError(f"a field of {size} nodes does not fill its packs")
    field.size, field.packs, field.line_count, field.channel_count = size, size // NODES, lines, channels
    field.first_node, field.last_node = plan.first_step, plan.last_step
    field.wings, field.partial_redistribution, field.resonance_scattering = plan.processes[:3]
    field.thomson_diffusion, field.thomson_kernel, field.recoil = plan.processes[3:]
    field.order, field.theta, field.edge = plan.order, plan.theta, plan.edge
    field.fewest_atoms, field.thomson_ends = plan.fewest_atoms, plan.thomson_ends
    field.lines = <const Line*>records(plan.lines, sizeof(Line), lines, NULL)
    field.channels = <const Channel*>records(plan.channels, sizeof(Channel), channels, NULL)
    field.voigt = values(plan.voigt, VOIGT_TERMS)
    field.frequency, field.cube = packs_of(plan.frequency, size), packs_of(plan.cube, size)
    field.cell, field.inverse_cell = packs_of(plan.cell, size), packs_of(plan.inverse_cell, size)
    field.absorption, field.measure = packs_of(plan.absorption, size), packs_of(plan.measure, lines * size)
    field.wing, field.spectrum = packs_of(plan.wing, lines * size), packs_of(plan.spectrum, channels * size)
    field.escaping_table = table_of(plan.escaping, nodes, channels)
    field.corrected_table = table_of(plan.corrected, nodes, lines)
    field.resonant_table = table_of(plan.resonant, nodes, lines * channels)
    return 0


cdef inline int bind_plan(Integration* run, plan, Arena* arena) except -1:
    """All that no cosmology changes."""
    cdef double compton, thomson, electron_doppler
    compton, thomson, electron_doppler = plan.couplings
    run.today = Couplings(real(compton), real(thomson), real(electron_doppler), real(1))
    run.tolerance, run.place.nodes = plan.tolerance, values(plan.nodes, len(plan.temperature))
    bind_atom(&run.gas.hydrogen, plan.hydrogen)
    bind_atom(&run.gas.helium, plan.helium)
    bind_atom(&run.gas.helium_ii, plan.helium_ii)
    run.field_count, run.hydrogen_fields = len(plan.fields), len(plan.hydrogen.fields)
    run.fields = <Field*>reserve(arena, run.field_count * sizeof(Field))
    if run.fields == NULL:
        raise MemoryError
    memset(run.fields, 0, run.field_count * sizeof(Field))
    for index, field in enumerate(plan.fields):
        bind_field(&run.fields[<Py_ssize_t>index], field)
    return 0


cdef inline int bind_species(Atom* atom, species, int lane) except -1:
    lanes(&atom.abundance)[lane] = species.abundance
    lanes(&atom.today.two_photon_factor)[lane] = species.two_photon_factor
    lanes(&atom.today.line_factor)[lane] = species.line_factor
    return 0


cdef inline int bind_mixing(Mixing* mixing, plan) except -1:
    nodes, knots, levels, powers = plan.log_gain.shape
    if knots < 4 or levels * powers != TERMS:
        raise ValueError("the table of collisions has the wrong shape")
    mixing.wanted, mixing.log_gain = True, table_of(plan.log_gain, nodes, knots * TERMS)
    mixing.densities, mixing.widest_ratio, mixing.hottest = knots - 2, plan.widest_ratio, plan.hottest
    mixing.lowest_density, mixing.per_density = plan.lowest_density, plan.per_density
    return 0


cdef inline int bind_gas(Integration* run, problem, int lane) except -1:
    lanes(&run.temperature_today)[lane] = problem.temperature_today
    lanes(&run.density_today)[lane] = problem.density_today
    lanes(&run.gas.helium_ratio)[lane] = problem.helium_ratio
    bind_species(&run.gas.hydrogen, problem.hydrogen, lane)
    bind_species(&run.gas.helium, problem.helium, lane)
    bind_species(&run.gas.helium_ii, problem.helium_ii, lane)
    if problem.collisions is not None:
        bind_mixing(&run.mixing, problem.collisions)
        lanes(&run.mixing.strength)[lane] = problem.collision_strength
    return 0


cdef inline int bind_curve(Curve* curve, given, Py_ssize_t rows, int lane) except -1:
    if lane and curve.varies == isinstance(given, float):
        raise ValueError("these integrations cannot share a batch")
    curve.varies = not isinstance(given, float)
    if curve.varies:
        curve.samples[lane] = values(given, rows)
    else:
        lanes(&curve.steady)[lane] = given
    return 0


cdef inline Py_ssize_t bind_background(Background* background, given, int lane) except -1:
    """Returns the number of rows."""
    log_a, ln_hubble, ln_alpha, ln_me, drift, age = given
    cdef Py_ssize_t rows = len(log_a)
    if rows < 3:
        raise ValueError("a background needs three rows")
    lanes(&background.rows)[lane] = rows
    bind_curve(&background.log_a, log_a, rows, lane)
    bind_curve(&background.ln_hubble, ln_hubble, rows, lane)
    bind_curve(&background.ln_alpha, ln_alpha, rows, lane)
    bind_curve(&background.ln_me, ln_me, rows, lane)
    bind_curve(&background.drift, drift, rows, lane)
    bind_curve(&background.age, age, rows, lane)
    return rows


cdef inline Py_ssize_t bind_fixed_steps(FixedSteps* steps, Integration* run, problem, int lane) except -1:
    """With the background. Returns their number."""
    cdef Py_ssize_t rows = bind_background(&run.background, problem.background, lane)
    if rows > run.gas.hydrogen.rates.nodes:
        raise ValueError("the background's rows are not the plan's steps")
    steps.largest_error, steps.largest_bend, steps.strongest = problem.steps
    return rows
