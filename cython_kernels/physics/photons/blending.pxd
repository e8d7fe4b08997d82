"""When a photon field takes the place of the escape probabilities.

That is from when there are atoms to speak of, until the ions are gone or the gas is too cold to ionize an excited atom.
It fades in and out, so that X_e does not jump when a change of the cosmology moves either end by a step.
"""

from numerics.lanes cimport Flags, Real, any_of, flags, greater, less, lesser, where
from physics.photons.field cimport Field

cdef extern from *:
    """
    #define FEWEST_IONS 2e-7
    """
    const double FEWEST_IONS


cdef inline Real ramp(Real x) noexcept nogil:
    """Smoothly from 0 at x = 1 to 1 at x = 3."""
    cdef Real t = lesser(greater(0.5 * (x - 1), 0), 1)
    return t * t * (3 - 2 * t)


cdef inline bint set_blending(Field* field, Real neutral, Real ionized, Py_ssize_t node, bint lasts) noexcept nogil:
    """True if any lane needs the field. Hydrogen's `lasts` without ions, since sources can excite its atoms."""
    field.active = flags(False)
    if not field.first_node <= node < field.last_node or not any_of(~field.ended):
        return False
    cdef Flags started = less(0, field.opened)
    cdef Real ions = where(started & flags(lasts), 1, ramp(ionized * (1 / FEWEST_IONS)))
    field.opening = greater(field.opened, ramp(neutral * (1 / field.fewest_atoms)))
    field.blending_weight = where(field.ended, 0, field.opening * ions)
    field.active = less(0, field.blending_weight)
    return any_of(field.active)


cdef inline void keep_blending(Field* field) noexcept nogil:
    """For a step that is accepted. A field that has stopped does not start again."""
    field.ended |= less(0, field.opened) & ~field.active
    field.opened = where(field.active, field.opening, field.opened)


cdef inline Real blend(const Field* field, Real with_field, Real without) noexcept nogil:
    return where(field.active, field.blending_weight * with_field + (1 - field.blending_weight) * without, without)
