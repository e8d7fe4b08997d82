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
from physics.march.planned cimport Course, Curve
from physics.march.stepping cimport March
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


cdef inline int bind_plan(March* march, plan, Arena* arena) except -1:
    """All that no cosmology changes."""
    cdef double compton, thomson, electron_doppler
    compton, thomson, electron_doppler = plan.couplings
    march.today = Couplings(real(compton), real(thomson), real(electron_doppler), real(1))
    march.tolerance, march.place.nodes = plan.tolerance, values(plan.nodes, len(plan.temperature))
    bind_atom(&march.gas.hydrogen, plan.hydrogen)
    bind_atom(&march.gas.helium, plan.helium)
    bind_atom(&march.gas.helium_ii, plan.helium_ii)
    march.field_count, march.hydrogen_fields = len(plan.fields), len(plan.hydrogen.fields)
    march.fields = <Field*>reserve(arena, march.field_count * sizeof(Field))
    if march.fields == NULL:
        raise MemoryError
    memset(march.fields, 0, march.field_count * sizeof(Field))
    for index, field in enumerate(plan.fields):
        bind_field(&march.fields[<Py_ssize_t>index], field)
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


cdef inline int bind_gas(March* march, problem, int lane) except -1:
    lanes(&march.temperature_today)[lane] = problem.temperature_today
    lanes(&march.density_today)[lane] = problem.density_today
    lanes(&march.gas.helium_ratio)[lane] = problem.helium_ratio
    bind_species(&march.gas.hydrogen, problem.hydrogen, lane)
    bind_species(&march.gas.helium, problem.helium, lane)
    bind_species(&march.gas.helium_ii, problem.helium_ii, lane)
    if problem.collisions is not None:
        bind_mixing(&march.mixing, problem.collisions)
        lanes(&march.mixing.strength)[lane] = problem.collision_strength
    return 0


cdef inline int bind_curve(Curve* curve, given, Py_ssize_t steps, int lane) except -1:
    if lane and curve.varies == isinstance(given, float):
        raise ValueError("these marches cannot run abreast")
    curve.varies = not isinstance(given, float)
    if curve.varies:
        curve.samples[lane] = values(given, steps)
    else:
        lanes(&curve.steady)[lane] = given
    return 0


cdef inline Py_ssize_t bind_course(Course* course, const March* march, problem, int lane) except -1:
    """Returns the number of steps."""
    timeline = problem.timeline
    cdef Py_ssize_t steps = len(timeline.log_a)
    if not 0 < steps <= march.gas.hydrogen.rates.nodes:
        raise ValueError("the timeline's samples are not the plan's steps")
    ln_hubble, ln_alpha, ln_me, power, heat, ambipolar, drift = timeline.curves
    bind_curve(&course.ln_hubble, ln_hubble, steps, lane)
    bind_curve(&course.ln_alpha, ln_alpha, steps, lane)
    bind_curve(&course.ln_me, ln_me, steps, lane)
    bind_curve(&course.power, power, steps, lane)
    bind_curve(&course.heat, heat, steps, lane)
    bind_curve(&course.ambipolar, ambipolar, steps, lane)
    bind_curve(&course.drift, drift, steps, lane)
    lanes(&course.steps)[lane], lanes(&course.overdensity)[lane] = steps, problem.overdensity
    course.largest_miss, course.sources.wanted = timeline.largest_miss, course.power.varies or course.heat.varies
    return steps
