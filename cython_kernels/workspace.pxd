"""The working memory of an integration. It is held only while that runs, so the next one finds it in the cache."""

from libc.string cimport memcpy

from numerics.arena cimport Arena, doubles, reserve, zeros
from numerics.banded cimport NARROW, WIDE, scratch_size
from numerics.interpolation cimport Table
from numerics.lanes cimport LANES, NODES, Pair, Real, Shared, real
from numerics.packs cimport Pack
from numerics.stencils cimport GHOSTS
from physics.atoms.atom cimport EMITTER_ORDER, Atom
from physics.integration.roughness cimport watched_size
from physics.integration.stepping cimport Integration, owner_of
from physics.photons.field cimport FIELD_ORDER, Broad, Core, Field, Line, LineState


cdef inline Real* reals(Arena* arena, Py_ssize_t count) noexcept nogil:
    return <Real*>zeros(arena, count * LANES)


cdef inline Pack* packs(Arena* arena, Py_ssize_t nodes) noexcept nogil:
    """Not cleared."""
    return <Pack*>doubles(arena, nodes * LANES)


cdef inline void* ghosted(Arena* arena, Py_ssize_t nodes, Py_ssize_t each) noexcept nogil:
    """For a stencil to read beyond the ends."""
    cdef double* piece = zeros(arena, (nodes + 2 * GHOSTS) * each)
    return piece + <int>GHOSTS * each if piece else NULL


cdef inline void allocate_row(Table* table, Arena* arena) noexcept nogil:
    table.scratch = doubles(arena, table.width)


cdef inline void allocate_atom(Atom* atom, Arena* arena) noexcept nogil:
    cdef Py_ssize_t levels = atom.levels
    atom.line_rate, atom.two_photon_scale = reals(arena, levels), reals(arena, levels)
    atom.conductance, atom.offset, atom.feeding = reals(arena, levels), reals(arena, levels), reals(arena, levels)
    atom.emitters, atom.predicted = reals(arena, (1 + EMITTER_ORDER) * levels), reals(arena, levels)
    atom.thickness, atom.shielding = reals(arena, levels), reals(arena, levels)
    allocate_row(&atom.rates.core, arena)
    allocate_row(&atom.rates.ln_recombination, arena)
    allocate_row(&atom.rates.levels, arena)


cdef inline void allocate_profiles(Field* field, Arena* arena) noexcept nogil:
    cdef Py_ssize_t k, profiles = field.line_count + field.channel_count
    cdef const Line* line
    field.states = <LineState*>reserve(arena, field.line_count * sizeof(LineState))
    field.broad = <Broad*>reserve(arena, profiles * sizeof(Broad))
    field.shapes = <Shared*>zeros(arena, profiles * field.size)
    if arena.exhausted:
        return
    memcpy(field.shapes, field.wing, field.line_count * field.size * sizeof(double))
    for k in range(field.line_count):
        line = &field.lines[k]
        field.broad[k].red_area, field.broad[k].blue_area = line.red_area, line.blue_area
        field.states[k].width = real(0)
        field.states[k].core = <Core*>reserve(arena, (line.stop - line.start) // NODES * sizeof(Core))


cdef inline void allocate_thomson_kernel(Field* field, Arena* arena) noexcept nogil:
    field.kernel.below = <Shared*>ghosted(arena, field.size, 1)
    field.kernel.above = <Shared*>ghosted(arena, field.size, 1)
    field.link = <Shared*>ghosted(arena, field.size, 1)
    field.opacity = packs(arena, field.size)
    field.wide_band, field.work = packs(arena, 2 * WIDE * field.size), <Pack*>ghosted(arena, field.size, LANES)


cdef inline void allocate_field(Field* field, const Atom* atom, Arena* arena) noexcept nogil:
    """It keeps the photons of as few steps as it needs."""
    cdef Py_ssize_t size = field.size
    field.emitters, field.steps_kept = atom.predicted, FIELD_ORDER + 1
    field.photons, field.growth = packs(arena, field.steps_kept * size), <Pack*>reals(arena, size)
    field.wien, field.capacity = <Shared*>doubles(arena, size), <Shared*>ghosted(arena, size, 1)
    field.spare = <Shared*>ghosted(arena, size, 1)
    field.departure, field.response = packs(arena, size), packs(arena, size)
    field.tilt = <Pack*>ghosted(arena, size, LANES)
    field.near_links, field.far_links = <Pack*>ghosted(arena, size, LANES), <Pack*>ghosted(arena, size, LANES)
    field.scattering = field.far_links
    field.band, field.scratch = packs(arena, 2 * NARROW * size), <Pair*>reals(arena, scratch_size(size))
    if field.thomson_kernel:
        allocate_thomson_kernel(field, arena)
    allocate_row(&field.escaping_table, arena)
    allocate_row(&field.corrected_table, arena)
    allocate_row(&field.resonant_table, arena)
    allocate_profiles(field, arena)


cdef inline bint allocate(Integration* run, Arena* arena) noexcept nogil:
    """Make a bound integration ready to run, with fields of its own. False if there is no memory."""
    cdef Field* fields = <Field*>reserve(arena, run.field_count * sizeof(Field))
    cdef int f
    if fields == NULL:
        return False
    run.fields = <Field*>memcpy(fields, run.fields, run.field_count * sizeof(Field))
    allocate_atom(&run.gas.hydrogen, arena)
    allocate_atom(&run.gas.helium, arena)
    allocate_atom(&run.gas.helium_ii, arena)
    allocate_row(&run.mixing.log_gain, arena)
    run.watched = <Real*>reserve(arena, run.gas.hydrogen.rates.nodes * watched_size(run) * sizeof(Real))
    for f in range(run.field_count):
        allocate_field(&fields[f], owner_of(run, f), arena)
    return not arena.exhausted
