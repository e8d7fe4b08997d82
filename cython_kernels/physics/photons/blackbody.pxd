"""The shapes in frequency that the temperature of the photons alone decides.

The lanes of a batch share them, so here a Pack holds neighbouring frequencies in every build.
"""

from numerics.lanes cimport Shared
from numerics.packs cimport WIDTH, Pack, exponential, inverse, pack_sum, plain_exp, root, spread
from physics.atoms.atom cimport Atom
from physics.photons.field cimport Broad, Channel, Field


cdef inline Pack* packed(const Shared* array, Py_ssize_t node) noexcept nogil:
    return <Pack*>(<double*>array + node)


cdef inline void set_wien(Field* field, double steepness) noexcept nogil:
    cdef Pack wien
    cdef Py_ssize_t i
    for i in range(field.size // WIDTH):
        packed(field.wien, 0)[i] = wien = exponential(steepness * (1 - packed(field.frequency, 0)[i]))
        packed(field.capacity, 0)[i] = packed(field.cube, 0)[i] * wien


cdef inline void set_stimulation(
    Pack* out, const Field* field, const Channel* channel, double threshold
) noexcept nogil:
    """1 + n of the softer photon for a decay, and -n for Raman scattering, whose tabulated profile is negative."""
    cdef const Pack* wien = packed(field.wien, 0)
    cdef Py_ssize_t i
    for i in range(channel.start // WIDTH, channel.stop // WIDTH):
        out[i] = wien[i] * inverse(wien[i] - threshold)


cdef inline double stimulate(
    Field* field, Py_ssize_t j, const Pack* stimulation, Py_ssize_t start, Py_ssize_t stop
) noexcept nogil:
    """Set a channel's profile on these nodes, and return its area there."""
    cdef const Pack* spectrum = packed(field.spectrum, j * field.size)
    cdef Pack* profile = packed(field.shapes, (field.line_count + j) * field.size)
    cdef Pack area = spread(0)
    cdef Py_ssize_t i
    for i in range(max(start, field.channels[j].start) // WIDTH, min(stop, field.channels[j].stop) // WIDTH):
        profile[i] = spectrum[i] * stimulation[i]
        area += profile[i]
    return pack_sum(area)


cdef inline void set_channels(Field* field, const Atom* atom, double steepness) noexcept nogil:
    """Those of one shell come in a row."""
    cdef Pack* stimulation = packed(field.spare, 0)
    cdef double edge, last_edge = -1
    cdef const Channel* channel
    cdef Broad* broad
    cdef Py_ssize_t j
    for j in range(field.channel_count):
        channel = &field.channels[j]
        edge = atom.frequency[channel.level] if channel.stimulated else 0
        if edge != last_edge or channel.start != (channel - 1).start or channel.stop != (channel - 1).stop:
            set_stimulation(stimulation, field, channel, plain_exp(steepness * (1 - edge)) if edge else 0)
        last_edge = edge
        broad = &field.broad[field.line_count + j]
        broad.red_area = stimulate(field, j, stimulation, 0, field.edge) + field.escaping[j]
        broad.blue_area = stimulate(field, j, stimulation, field.edge, field.size)


cdef inline void set_thomson_kernel(Field* field) noexcept nogil:
    """For unit variance. The links are symmetric for a Wien spectrum, which is what recoil does."""
    cdef const Pack* capacity = packed(field.capacity, 0)
    cdef const Pack* inverse_cell = packed(field.inverse_cell, 0)
    cdef Pack* root_link = packed(field.spare, 0)
    cdef Pack inverse_mass, link
    cdef Py_ssize_t i
    for i in range(field.size // WIDTH):
        root_link[i] = root(capacity[i] * inverse_cell[i])
    for i in range(field.size // WIDTH):
        inverse_mass = inverse_cell[i] * inverse(capacity[i])
        packed(field.link, 0)[i] = link = root_link[i] * packed(field.spare, 1)[i]
        packed(field.kernel.below, 0)[i] = root_link[i] * packed(field.spare, -1)[i] * inverse_mass
        packed(field.kernel.above, 0)[i] = link * inverse_mass


cdef inline void set_blackbody(Field* field, const Atom* atom, double temperature) noexcept nogil:
    cdef double steepness = atom.excitation_temperature / temperature
    set_wien(field, steepness)
    set_channels(field, atom, steepness)
    if field.has_kernel:
        set_thomson_kernel(field)
