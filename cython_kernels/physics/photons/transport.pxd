"""The left side of the transfer equation: the time derivative, redshifting, diffusion and absorption."""

from numerics.banded cimport NARROW, block
from numerics.lanes cimport NODES, from_node
from numerics.multistep cimport Formula
from numerics.packs cimport Pack, spread
from numerics.stencils cimport add_diffusion, close_advection, diffusion_of_one, set_advection
from physics.gas.conditions cimport Conditions, Couplings
from physics.photons.field cimport FIELD_ORDER, Field, Past, photons_on


cdef inline void set_past(Field* field, const Formula* formulas) noexcept nogil:
    """The field starts from zero, as `growth` does."""
    cdef Past* past = &field.past
    cdef int p, order = 1 if field.theta > 0 else field.order
    cdef double per_theta = 1 / field.theta if field.theta > 0 else 1
    past.weight = per_theta * formulas[order].derivative[0]
    for p in range(<int>FIELD_ORDER):
        past.factors[p], past.rows[p] = 0, field.growth
    for p in range(min(order, field.steps_done)):
        past.factors[p] = per_theta * formulas[order].derivative[p + 1]
        past.rows[p] = photons_on(field, field.steps_done - 1 - p)
    if field.theta > 0:
        past.factors[1] = 1 - per_theta


cdef inline Pack past_growth(const Past* past, Py_ssize_t i) noexcept nogil:
    return past.factors[0] * past.rows[0][i] + past.factors[1] * past.rows[1][i] + past.factors[2] * past.rows[2][i]


cdef inline void set_transport(Field* field, const Couplings* couplings, const Conditions* now) noexcept nogil:
    field.hubble, field.speed = now.hubble, now.redshifting * field.modes
    field.storage = field.past.weight * now.hubble * field.modes
    field.absorbers = now.density * now.x_1s / couplings.radiative * field.modes


cdef inline Pack across_edge(const Pack* row, int reach, Py_ssize_t distance) noexcept nogil:
    """The row times the step that rises `distance` nodes on, less that step's own value here."""
    cdef Pack product = spread(0)
    cdef int d
    for d in range(1 - reach, 1 + reach):
        product += row[d] * (from_node(distance - d) - from_node(distance))
    return product


cdef inline void assemble_transport(void* context, Py_ssize_t i, Pack* out) noexcept nogil:
    """A block of the narrow band, and the two sources there (see transfer.pxd)."""
    cdef Field* field = <Field*>context
    cdef Pack entries[2 * <int>NARROW]
    cdef Pack* row = block(entries, NARROW, 0)
    cdef Py_ssize_t d, to_edge = field.edge - i * NODES
    set_advection(row, field.speed, field.capacity + i)
    close_advection(row, field.speed, field.capacity + i, i == 0, i == field.packs - 1)
    row[0] += (field.storage * field.cell[i] + field.absorbers * field.absorption[i]) * field.capacity[i]
    cdef Pack source = field.response[i]
    if to_edge <= 0:
        source = -(row[-1] + row[0] + row[1] + row[2] + row[3])
        source -= diffusion_of_one(field.near_links + i, field.far_links + i, field.tilt + i)
    add_diffusion(row, field.near_links + i, field.far_links + i, field.tilt + i)
    if 0 < field.edge < field.size and -2 < to_edge < NODES + 3:
        source -= across_edge(row, NARROW, to_edge)
    row[0] += field.response[i]
    field.response[i] = source
    field.departure[i] -= field.hubble * field.cell[i] * past_growth(&field.past, i)
    for d in range(-2, 4):
        out[d] = row[d]
