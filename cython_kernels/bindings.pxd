"""Fills the kernels' structs from the NumPy arrays of cosmorec_plugin._engine, and gives them working memory."""

from buffers cimport ghosted_zeros, records, values, zeros
from numerics.banded cimport ROW, Band
from numerics.interpolation cimport Table
from numerics.voigt cimport VOIGT_DENSITY, VOIGT_REACH
from physics.atom cimport EMITTER_ORDER, RATIO_POINTS, Atom, Rates
from physics.driven_march cimport Pace
from physics.field cimport Channel, Field, Line, LineState
from physics.injection cimport CHANNELS, Deposition
from physics.level_mixing cimport MOST_RATIOS, Axis, Mixing
from physics.stepping cimport March, set_units
from physics.timeline cimport AMBIPOLAR, LN_ALPHA, LN_HUBBLE, LN_ME, POWER, PURE_HEAT, Timeline


cdef inline Band new_band(list owner, Py_ssize_t size, int lower, int upper) except *:
    return Band(size, zeros(owner, size * (lower + 1 + upper)) + lower * size)


cdef inline Table new_table(list owner, array, Py_ssize_t rows, Py_ssize_t width) except *:
    return Table(values(array, rows * width), width, zeros(owner, width))


cdef inline int bind_rates(Rates* rates, plan, Py_ssize_t levels, list owner) except -1:
    cdef Py_ssize_t nodes = len(plan.coupling), warm = len(plan.boltzmann)
    rates.nodes, rates.warm_nodes = nodes, warm
    rates.coupling = new_table(owner, plan.coupling, nodes, 1)
    rates.two_photon = new_table(owner, plan.two_photon, nodes, 1)
    rates.ionization = new_table(owner, plan.ionization, nodes, 2)
    rates.ln_recombination = new_table(owner, plan.ln_recombination, nodes, 2 * RATIO_POINTS)
    rates.boltzmann = new_table(owner, plan.boltzmann, warm, levels)
    rates.exit = new_table(owner, plan.exit, warm, levels)
    rates.resistance = new_table(owner, plan.resistance, warm, levels)
    rates.slope = new_table(owner, plan.slope, warm, levels)
    rates.branching = new_table(owner, plan.branching, warm, 3 * levels)
    return 0


cdef inline int bind_atom(Atom* atom, species, list owner) except -1:
    plan = species.plan
    cdef Py_ssize_t levels = len(plan.frequency)
    atom.levels, atom.two_photon_level, atom.abundance = levels, plan.two_photon_level, species.abundance
    atom.excitation_temperature, atom.ionization_temperature = plan.excitation_temperature, plan.ionization_temperature
    atom.saha_density, atom.base_frequency = plan.saha_density, plan.base_frequency
    atom.lowest_ratio, atom.ratio_step = plan.lowest_ratio, plan.ratio_step
    atom.frequency, atom.weight = values(plan.frequency, levels), values(plan.weight, levels)
    atom.continuum = values(plan.continuum, levels)
    atom.today.modes, atom.today.doppler = species.modes, species.doppler
    atom.today.line_rate, atom.today.forbidden = values(species.line_rate, levels), values(plan.forbidden, levels)
    atom.today.two_photon_scale = values(species.two_photon_scale, levels)
    atom.line_rate, atom.two_photon_scale = zeros(owner, levels), zeros(owner, levels)
    atom.conductance, atom.offset, atom.feeding = zeros(owner, levels), zeros(owner, levels), zeros(owner, levels)
    atom.emitters, atom.predicted = zeros(owner, (1 + EMITTER_ORDER) * levels), zeros(owner, levels)
    atom.thickness = zeros(owner, levels)
    return bind_rates(&atom.rates, plan, levels, owner)


cdef inline int bind_field(Field* field, plan, const Atom* atom, photons, list owner) except -1:
    cdef Py_ssize_t size = len(plan.frequency), lines = len(plan.lines), channels = len(plan.channels)
    cdef Py_ssize_t nodes = plan.last_step - plan.first_step
    field.size, field.line_count, field.channel_count = size, lines, channels
    field.first_node, field.last_node = plan.first_step, plan.last_step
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
    field.escaping_table = new_table(owner, plan.escaping, nodes, channels)
    field.corrected_table = new_table(owner, plan.corrected, nodes, lines)
    field.resonant_table = new_table(owner, plan.resonant, nodes, lines * channels)
    field.photons, field.emitters = values(photons, nodes * size), atom.predicted
    return allocate_field(field, owner)


cdef inline int allocate_field(Field* field, list owner) except -1:
    cdef Py_ssize_t k, size = field.size
    field.steps_done = field.started_at = 0
    field.growth, field.past = zeros(owner, size), zeros(owner, size)
    field.wien, field.capacity, field.scattering = zeros(owner, size), zeros(owner, size), zeros(owner, size)
    field.departure, field.response = zeros(owner, size), zeros(owner, size)
    field.profiles, field.scratch = zeros(owner, field.channel_count * size), zeros(owner, ROW * size)
    for k in range(6):
        field.work[k] = ghosted_zeros(owner, size)
    field.band = new_band(owner, size, 4, 5)
    if field.thomson_kernel:
        field.wide_band = new_band(owner, size, 3, 4)
    field.states = <LineState*>zeros(owner, field.line_count * sizeof(LineState) // sizeof(double) + 1)
    for k in range(field.line_count):
        field.states[k].core = zeros(owner, field.lines[k].stop - field.lines[k].start)
    return 0


cdef inline int bind_mixing(Mixing* mixing, plan, double strength, list owner) except -1:
    nodes, levels, ratios, densities = plan.log_gain.shape
    if not (4 <= ratios <= MOST_RATIOS and 4 <= densities):
        raise ValueError("the table of collisions has too many or too few points")
    mixing.strength, mixing.log_gain = strength, new_table(owner, plan.log_gain, nodes, levels * ratios * densities)
    mixing.log_density = Axis(densities, plan.log_density[0], plan.log_density[1])
    mixing.log_ratio = Axis(ratios, plan.log_ratio[0], plan.log_ratio[1])
    return 0


cdef inline int bind_gas(March* march, problem, list owner) except -1:
    """All of a march but its photon fields and its output."""
    march.today.compton, march.today.thomson, march.today.electron_doppler = problem.couplings
    march.temperature_today, march.density_today = problem.temperature_today, problem.density_today
    march.overdensity, march.tolerance = problem.overdensity, problem.tolerance
    march.thermal_density, march.plasma.sources.helium_ii_energy = problem.helium_ii
    march.place.nodes = values(problem.plan.nodes, len(problem.plan.temperature))
    march.plasma.gas.helium_ratio = problem.helium_ratio
    bind_atom(&march.plasma.gas.hydrogen, problem.hydrogen, owner)
    bind_atom(&march.plasma.gas.helium, problem.helium, owner)
    if problem.collisions is not None:
        bind_mixing(&march.mixing, problem.collisions, problem.collision_strength, owner)
    set_units(march, 0, 0)
    return 0


cdef inline int bind_timeline(Timeline* timeline, given) except -1:
    timeline.samples = len(given.log_a)
    timeline.log_a = values(given.log_a, 3)
    curves = given.curves
    for index, curve in (
        (LN_HUBBLE, curves.ln_hubble), (LN_ALPHA, curves.ln_alpha), (LN_ME, curves.ln_me),
        (POWER, curves.power), (PURE_HEAT, curves.heat), (AMBIPOLAR, curves.ambipolar),
    ):
        if isinstance(curve, float):
            timeline.steady[<int>index] = curve
        else:
            timeline.curves[<int>index] = values(curve, timeline.samples)
    return 0


cdef inline int bind_pace(Pace* pace, given, plan) except -1:
    pace.start, pace.roughness, pace.coldest, pace.hottest = given.start, given.roughness, given.coldest, given.hottest
    pace.nodes, pace.limits = len(plan.nodes), len(given.limit.log_a)
    pace.planned = values(plan.steps, pace.nodes)
    pace.limit_log_a, pace.longest = values(given.limit.log_a, 2), values(given.limit.longest, pace.limits)
    return 0


cdef inline int bind_deposition(Deposition* table, given) except -1:
    table.redshifts, table.fractions = len(given.ln_stretch), len(given.ln_xe)
    table.ln_stretch, table.ln_xe = values(given.ln_stretch, 2), values(given.ln_xe, 2)
    table.shares = values(given.shares, table.redshifts * table.fractions * CHANNELS)
    return 0
