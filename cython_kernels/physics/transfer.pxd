"""One implicit step of the transfer equation (eq:pert_Dnnu), in conservation form.

The field is solved for predicted departures of the levels, and also for a unit rise of all of them. That second
solution makes the coupling to the atom implicit: once the network has its answer, `settle_field` adds the right
multiple of it.
"""

from numerics.banded cimport NARROW, Sides, block, solve_band
from numerics.lanes cimport Real, pack_where
from numerics.multistep cimport Formula
from numerics.packs cimport Pack, spread
from numerics.stencils cimport add_diffusion, close_advection, set_advection
from physics.atom cimport Atom
from physics.blackbody cimport set_blackbody
from physics.conditions cimport Conditions, Couplings
from physics.emission cimport set_emission
from physics.field cimport FIELD_ORDER, Field, Past, photons_on
from physics.scattering cimport set_diffusion, solve_with_thomson_kernel


cdef inline void set_past(Field* field, const Formula* formulas) noexcept nogil:
    """The field starts from zero, as `growth` does."""
    cdef Past* past = &field.past
    cdef int p, order = 1 if field.theta > 0 else field.order
    cdef double stretch = 1 / field.theta if field.theta > 0 else 1
    past.weight = stretch * formulas[order].derivative[0]
    for p in range(<int>FIELD_ORDER):
        past.factors[p], past.rows[p] = 0, field.growth
    for p in range(min(order, field.steps_done)):
        past.factors[p] = stretch * formulas[order].derivative[p + 1]
        past.rows[p] = photons_on(field, field.steps_done - 1 - p)
    if field.theta > 0:
        past.factors[1] = 1 - stretch


cdef inline Pack past_growth(const Past* past, Py_ssize_t i) noexcept nogil:
    return past.factors[0] * past.rows[0][i] + past.factors[1] * past.rows[1][i] + past.factors[2] * past.rows[2][i]


cdef inline void set_band(Field* field, const Couplings* couplings, const Conditions* now) noexcept nogil:
    """Redshifting, diffusion, the time derivative and absorption. The past goes into the source."""
    cdef Real hubble = now.hubble, speed = now.redshifting * field.modes
    cdef Real storage = field.past.weight * hubble * field.modes
    cdef Real absorbers = now.density * now.x_1s / couplings.radiative * field.modes
    cdef Past past = field.past
    cdef Pack entries[2 * <int>NARROW]
    cdef Pack* row = block(entries, NARROW, 0)
    cdef Py_ssize_t i
    cdef int d
    for i in range(field.packs):
        set_advection(row, speed, field.capacity + i)
        add_diffusion(row, field.near + i, field.far + i, field.tilt + i)
        row[0] += (storage * field.cell[i] + absorbers * field.absorption[i]) * field.capacity[i] + field.response[i]
        field.departure[i] -= hubble * field.cell[i] * past_growth(&past, i)
        for d in range(-2, 4):
            block(field.band, NARROW, i)[d] = row[d]
    close_advection(field.band, field.size, speed, <const double*>field.capacity)


cdef inline void solve_field(
    Field* field, const Atom* atom, const Couplings* couplings, const Conditions* now, const Formula* formulas
) noexcept nogil:
    """Find `departure` and `response` for `field.emitters`."""
    cdef Sides sides = Sides(field.departure, field.response)
    field.modes = atom.modes / (now.density * atom.abundance * atom.neutral)
    set_past(field, formulas)
    set_blackbody(field, atom, now.temperature)
    set_emission(field, atom, couplings, now)
    set_diffusion(field, atom, couplings, now)
    set_band(field, couplings, now)
    if field.thomson_kernel:
        solve_with_thomson_kernel(field, couplings, now)
    else:
        solve_band(field.band, NARROW, field.size, sides, sides, field.scratch)


cdef inline void settle_field(Field* field, Real shift) noexcept nogil:
    """Store the step's photons, given by how much the strongest line's departure exceeded its prediction."""
    cdef Pack* photons = photons_on(field, field.steps_done)
    cdef Pack f
    cdef Py_ssize_t i
    for i in range(field.packs):
        f = field.departure[i] + shift * field.response[i]
        photons[i] = pack_where(field.active, field.modes * field.capacity[i] * f, spread(0))
    if field.theta > 0:
        for i in range(field.packs):
            field.growth[i] = field.past.weight * photons[i] + past_growth(&field.past, i)
    field.steps_done += 1
