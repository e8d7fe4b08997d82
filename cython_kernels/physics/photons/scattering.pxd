"""Redistribution in frequency by scattering on atoms and electrons."""

from numerics.banded cimport NARROW, WIDE, Sides, System, block, solve_band
from numerics.lanes cimport (
    NODES,
    Flags,
    Real,
    any_of,
    beside,
    fabs,
    greater,
    less,
    lesser,
    pack_where,
    real,
    shared_beside,
)
from numerics.packs cimport Pack, exponential, inverse, root, smaller, spread
from numerics.stencils cimport Tridiagonal, link_neighbours, row_times, times_tridiagonal, tridiagonal_times
from physics.atoms.atom cimport Atom
from physics.gas.conditions cimport Conditions, Couplings
from physics.photons.field cimport Field
from physics.photons.blending cimport ramp
from physics.photons.transport cimport across_edge, assemble_transport

cdef enum:
    # In a line's core, diffusion beats redshifting by up to 1e9 and the spectrum is flat. Past this ratio, all that a
    # higher one adds is rounding error.
    SATURATION = 100000


cdef inline void set_tilt(Field* field, Real steepness, double of_photons) noexcept nogil:
    """The photons' Wien spectrum over the gas's in `tilt`, and the gas's in `near_links`. Mostly they are close."""
    cdef Real excess = steepness - of_photons
    cdef Flags is_far = less(0.02, fabs(excess))
    cdef Pack x, square, even, odd, wien
    cdef Py_ssize_t i
    for i in range(field.packs if any_of(~is_far) else 0):
        x = excess * (1 - field.frequency[i])
        square = x * x
        even, odd = 1 + square * (0.5 + square * (1. / 24)), x + x * square * (1. / 6 + square * (1. / 120))
        field.near_links[i], field.tilt[i] = field.wien[i] * (even + odd), even - odd
    for i in range(field.packs if any_of(is_far) else 0):
        wien = exponential(steepness * (1 - field.frequency[i]))
        field.near_links[i] = pack_where(is_far, wien, field.near_links[i])
        field.tilt[i] = pack_where(is_far, field.wien[i] * inverse(wien), field.tilt[i])


cdef inline void set_diffusion(
    Field* field, const Atom* atom, const Couplings* couplings, const Conditions* now
) noexcept nogil:
    """The Fokker-Planck term (app:coll_n_nu_scatt, app:D_e, app:D_Ly-j). Its fixed point is a Wien spectrum at T_e."""
    cdef Real T_e = now.temperature * now.te_ratio
    cdef Real steepness = lesser(real(atom.excitation_temperature) / T_e, 500) * field.recoil
    cdef Real atoms = atom.doppler * T_e * field.resonance_scattering
    cdef Real electrons = couplings.thomson * now.density * now.x_e * couplings.electron_doppler * T_e * field.modes
    cdef Pack ceiling = spread(<double>SATURATION * now.redshifting * field.modes), rate
    cdef Py_ssize_t i
    electrons *= field.thomson_diffusion
    set_tilt(field, steepness, atom.excitation_temperature / now.temperature)
    for i in range(field.packs):
        rate = field.inverse_cell[i] * (atoms * field.scattering[i] * field.inverse_cell[i] + electrons * field.cube[i])
        field.far_links[i] = root(field.near_links[i] * smaller(rate, ceiling))
    link_neighbours(field.near_links, field.far_links, field.packs)


cdef inline void assemble_with_kernel(void* context, Py_ssize_t i, Pack* out) noexcept nogil:
    """A block of the wide band. The narrow one is kept for `unscatter`."""
    cdef Field* field = <Field*>context
    cdef Pack entries[2 * <int>WIDE]
    cdef Pack* row = block(entries, WIDE, 0)
    cdef Pack* narrow = block(field.band, NARROW, i)
    cdef Pack down = field.thomson * shared_beside(field.link + i, -1), up = field.thomson * field.link[i]
    cdef Py_ssize_t to_edge = field.edge - i * NODES
    cdef int d
    field.opacity[i] = field.response[i]
    assemble_transport(field, i, narrow)
    times_tridiagonal(row, narrow, field.kernel, i)
    row[-1] -= down
    row[0] += down + up
    row[1] -= up
    if 0 < field.edge < field.size and -3 < to_edge < NODES + 4:
        field.response[i] += across_edge(narrow, NARROW, to_edge) - across_edge(row, WIDE, to_edge)
    for d in range(-3, 5):
        out[d] = row[d]


cdef inline Pack left_side(const Field* field, const Pack* f, const Pack* g, Py_ssize_t i) noexcept nogil:
    """Of the equation, from f and the scattered field."""
    cdef Pack down = shared_beside(field.link + i, -1) * (g[i] - beside(g + i, -1))
    cdef Pack up = field.link[i] * (g[i] - beside(g + i, 1))
    return row_times(block(field.band, NARROW, i), f + i) + field.thomson * (down + up)


cdef inline void unscatter(Field* field, Sides g) noexcept nogil:
    """Replace the two sources with f = T g, and give back the photons that rounding has lost.

    In a line's core the wide band's entries exceed their sum by 1e9, so their rounding acts as an absorption that
    varies at random. The equation for f itself shows that loss, and `yielding` is the rise of f that makes up a unit.
    Redshifting counts for little in it, since a core's nodes are tied together, and share one outflow.
    """
    cdef Sides f = Sides(field.work, field.tilt)
    cdef Tridiagonal kernel = field.kernel
    cdef Pack yielding, first, second
    cdef Py_ssize_t i
    for i in range(field.packs):
        f.first[i], f.second[i] = tridiagonal_times(kernel, g.first, i), tridiagonal_times(kernel, g.second, i)
    for i in range(field.packs):
        first, second = f.first[i], f.second[i]
        if field.edge == field.size or i * NODES >= field.edge:
            yielding = inverse(field.opacity[i] + 0.01 * field.speed * field.capacity[i])
            first += yielding * (field.departure[i] - left_side(field, f.first, g.first, i))
            second += yielding * (field.response[i] - left_side(field, f.second, g.second, i))
        field.departure[i], field.response[i] = first, second


cdef inline void add_spikes(Field* field) noexcept nogil:
    """The step of transfer.pxd was taken off g and not off f. T makes this much more of it."""
    cdef Py_ssize_t edge = field.edge
    (<Real*>field.response)[edge - 1] -= field.kernel.strength * (<double*>field.kernel.above)[edge - 1]
    (<Real*>field.response)[edge] += field.kernel.strength * (<double*>field.kernel.below)[edge]


cdef inline void solve_with_thomson_kernel(
    Field* field, const Atom* atom, const Couplings* couplings, const Conditions* now
) noexcept nogil:
    """Solve the step with Thomson scattering that is not a small jump compared with the lines.

    The kernel is a two-sided exponential of the right variance (Rybicki & Hummer 1994), so the scattered field g obeys
    f = T g = g - (kT/m_e c^2) g'', in the form that conserves photons and includes recoil. With g as the unknown, the
    integral equation is a band one diagonal wider on each side.

    Its links are those of a Wien spectrum at T_gamma, and so have too much recoil in hotter gas. `lift` undoes it.
    """
    cdef Sides scattered = Sides(field.near_links, field.far_links)  # assembly is done with those by then
    field.kernel.strength = couplings.electron_doppler * now.temperature * now.te_ratio
    field.thomson = couplings.thomson * now.density * now.x_e * field.kernel.strength * field.modes
    if now.temperature < 1.1 * field.thomson_ends:
        field.thomson *= ramp(real(20 * now.temperature / field.thomson_ends - 19))
    cdef Real lift = field.thomson * (atom.excitation_temperature / now.temperature) * (1 - 1 / now.te_ratio)
    field.speed = greater(field.speed - lift, 0.05 * field.speed)
    cdef System system = System(field.size, field, field.wide_band, Sides(field.departure, field.response))
    solve_band(assemble_with_kernel, system, WIDE, scattered, field.scratch)
    unscatter(field, scattered)
    if 0 < field.edge < field.size:
        add_spikes(field)
