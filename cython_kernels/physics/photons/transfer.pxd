"""One implicit step of the transfer equation (eq:pert_Dnnu), in conservation form.

The field is solved for predicted departures of the levels, and also for a unit rise of all of them. That second
solution makes the coupling to the atom implicit: once the network has its answer, `settle_field` adds the right
multiple of it.

In a line's core the radiation follows the atoms to 1e-4, and the band's entries exceed their sum by 1e5. Rounding
would scatter the small net rate. So each solution is found as its distance from what it tends to there:

    f = departure + (common + shift) (response + step),

with `common` the departure of the strongest line, and `step` rising from 0 to 1 at the red edge of the cores.
The Thomson kernel needs a further remedy, in scattering.pxd. Helium's narrow lines have that alone, and both are zero.
"""

from numerics.banded cimport NARROW, Sides, System, solve_band
from numerics.lanes cimport NODES, Real, pack_where, real
from numerics.multistep cimport Formula
from numerics.packs cimport Pack, spread
from physics.atoms.atom cimport Atom
from physics.gas.conditions cimport Conditions, Couplings
from physics.photons.blackbody cimport set_blackbody
from physics.photons.emission cimport set_emission
from physics.photons.field cimport Field, photons_on
from physics.photons.scattering cimport set_diffusion, solve_with_thomson_kernel
from physics.photons.transport cimport assemble_transport, past_growth, set_past, set_transport


cdef inline void solve_field(
    Field* field, const Atom* atom, const Couplings* couplings, const Conditions* now, const Formula* formulas
) noexcept nogil:
    """Find `departure` and `response` for `field.emitters`."""
    cdef Sides sides = Sides(field.departure, field.response)
    field.modes = atom.modes / (now.density * atom.abundance * atom.neutral)
    field.common = field.emitters[field.lines[0].level] if field.edge < field.size else real(0)
    field.has_kernel = field.thomson_kernel and now.temperature > field.thomson_ends
    set_past(field, formulas)
    set_blackbody(field, atom, now.temperature)
    set_emission(field, atom, couplings, now)
    set_diffusion(field, atom, couplings, now)
    set_transport(field, couplings, now)
    if field.has_kernel:
        solve_with_thomson_kernel(field, atom, couplings, now)
    else:
        solve_band(assemble_transport, System(field.size, field, field.band, sides), NARROW, sides, field.scratch)


cdef inline void settle_field(Field* field, Real shift) noexcept nogil:
    """Store the step's photons, given by how much the strongest line's departure exceeded its prediction."""
    cdef Pack* photons = photons_on(field, field.steps_done)
    cdef Real rise = field.common + shift, modes = field.blending_weight * field.modes
    cdef Pack f
    cdef Py_ssize_t i
    for i in range(field.packs):
        f = field.departure[i] + rise * (field.response[i] + <double>(i * NODES >= field.edge))
        photons[i] = pack_where(field.active, modes * field.capacity[i] * f, spread(0))
    if field.theta > 0:
        for i in range(field.packs):
            field.growth[i] = field.past.weight * photons[i] + past_growth(&field.past, i)
    field.steps_done += 1
