"""One implicit step of the transfer equation (eq:pert_Dnnu), in conservation form.

The field is solved for predicted departures of the levels, and also for a unit rise of all of them. That second
solution makes the coupling to the atom implicit: once the network has its answer, `settle_field` adds the right
multiple of it.
"""

from numerics.banded cimport solve_narrow
from numerics.stencils cimport set_advection
from numerics.stiff cimport Formula, backward_formula
from numerics.vectors cimport add_scaled, branchless_exp, fill
from physics.atom cimport Atom
from physics.conditions cimport Conditions, Couplings
from physics.emission cimport set_emission
from physics.field cimport Field
from physics.scattering cimport add_frequency_diffusion, mode_density, solve_with_thomson_kernel


cdef inline void set_capacity(Field* field, const Atom* atom, const Conditions* now) noexcept nogil:
    cdef double steepness = atom.excitation_temperature / now.temperature, modes = mode_density(atom, now)
    cdef Py_ssize_t i
    for i in range(field.size):
        field.wien[i] = branchless_exp(steepness * (1 - field.frequency[i]))
        field.capacity[i] = modes * field.cube[i] * field.wien[i]


cdef inline double* current_photons(const Field* field) noexcept nogil:
    return field.photons + field.steps_done * field.size


cdef inline double set_past(Field* field, const double* log_a) noexcept nogil:
    """Write d(photons)/d ln a as weight * photons + past, and return the weight. The field starts from zero."""
    cdef double weight
    cdef Formula formula
    cdef Py_ssize_t i, p
    if field.theta > 0:
        weight = 1 / (field.theta * (log_a[0] - log_a[-1]))
        for i in range(field.size):
            field.past[i] = (1 - 1 / field.theta) * field.growth[i]
        if field.steps_done:
            add_scaled(field.past, -weight, current_photons(field) - field.size, field.size)
        return weight
    formula = backward_formula(log_a, field.order)
    fill(field.past, 0, field.size)
    for p in range(1, min(field.order, field.steps_done) + 1):
        add_scaled(field.past, formula.derivative[p], current_photons(field) - p * field.size, field.size)
    return formula.derivative[0]


cdef inline void set_transport(
    Field* field, const Couplings* couplings, const Conditions* now, double weight
) noexcept nogil:
    """Start the band with redshifting, the time derivative and absorption; add the past to the source."""
    cdef double* carried = field.work[0]
    cdef double* main = field.band.main
    cdef double hubble = now.hubble, absorbers = now.density * now.x_1s / couplings.radiative
    cdef Py_ssize_t i
    for i in range(field.size):
        carried[i] = now.redshifting * field.capacity[i]
    set_advection(field.band, carried)
    for i in range(field.size):
        main[i] += weight * hubble * field.cell[i] * field.capacity[i] + field.response[i]
        field.departure[i] -= hubble * field.cell[i] * field.past[i]
    if field.absorption != NULL:
        for i in range(field.size):
            main[i] += absorbers * field.absorption[i] * field.capacity[i]


cdef inline double solve_field(
    Field* field, const Atom* atom, const Couplings* couplings, const Conditions* now, const double* log_a
) noexcept nogil:
    """Find `departure` and `response` for `field.emitters`. Returns the weight that `settle_field` needs."""
    cdef double weight = set_past(field, log_a)
    set_capacity(field, atom, now)
    set_emission(field, atom, couplings, now)
    set_transport(field, couplings, now, weight)
    if field.resonance_scattering or field.thomson_diffusion:
        add_frequency_diffusion(field, atom, couplings, now)
    if field.thomson_kernel:
        solve_with_thomson_kernel(field, couplings, now)
    else:
        solve_narrow(field.band, field.departure, field.response, field.scratch)
    return weight


cdef inline void settle_field(Field* field, double shift, double weight) noexcept nogil:
    """Store the step's photons, given by how much the strongest line's departure exceeded its prediction."""
    cdef double* photons = current_photons(field)
    cdef Py_ssize_t i
    for i in range(field.size):
        photons[i] = field.capacity[i] * (field.departure[i] + shift * field.response[i])
    if field.theta > 0:
        for i in range(field.size):
            field.growth[i] = weight * photons[i] + field.past[i]
    field.steps_done += 1
