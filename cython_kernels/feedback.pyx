"""Photons that redshift through an atom's continuum and resonance lines, one bin in each step.

Whatever the atoms absorb in a step, they emit again in it. By Kirchhoff's law each bin then gets a share in proportion
to its absorptance times the blackbody. With no blackbody, the last bin gets all.
"""

from libc.math cimport expm1

import numpy as np

from buffers cimport room, values


cdef struct Band:
    Py_ssize_t bins  # from the highest frequency down
    Py_ssize_t kinds  # of photon, by their emitter. The last is the absorbing atom
    double* photons  # [kinds, bins]
    double* absorptance  # [bins], as are the next two
    double* at_birth  # the same for a photon that is born at a random moment of the step
    double* absorbed


cdef inline double absorb(Band* band, const double* cross_section, double column) noexcept nogil:
    """Move each photon on, and return how many are lost."""
    cdef Py_ssize_t j, k
    cdef double* photons
    cdef double depth, lost = 0
    for j in range(band.bins):
        depth = column * cross_section[j]
        band.absorptance[j] = depth * (1 - 0.5 * depth) if depth < 1e-5 else (1 if depth > 37 else -expm1(-depth))
        band.at_birth[j] = 0.5 * depth if depth < 1e-5 else 1 - band.absorptance[j] / depth
        band.absorbed[j] = 0
    for k in range(band.kinds):
        photons = band.photons + k * band.bins
        for j in range(band.bins - 1, 0, -1):
            band.absorbed[j] += photons[j - 1] * band.absorptance[j]
            photons[j] = photons[j - 1] * (1 - band.absorptance[j])
        photons[0] = 0
    for j in range(band.bins):
        lost += band.absorbed[j]
    return lost


cdef inline double add_source(Band* band, Py_ssize_t kind, const double* shape, double rate) noexcept nogil:
    """Returns how many are lost at once."""
    cdef Py_ssize_t j
    cdef double share, lost = 0
    for j in range(band.bins):
        share = band.at_birth[j]
        band.photons[kind * band.bins + j] += rate * shape[j] * (1 - share)
        band.absorbed[j] += rate * shape[j] * share
        lost += rate * shape[j] * share
    return lost


cdef inline void emit(Band* band, const double* blackbody, double count, double* net) noexcept nogil:
    cdef Py_ssize_t j
    cdef double* photons = band.photons + (band.kinds - 1) * band.bins
    cdef double total = 0
    for j in range(band.bins):
        net[j] = band.absorptance[j] * blackbody[j]
        total += net[j]
    if total < 1e-200:
        net[band.bins - 1] = total = 1
    count /= total
    for j in range(band.bins):
        photons[j] += count * net[j]
        net[j] = count * net[j] - band.absorbed[j]


def follow(cross_section, blackbody, column, sources, Py_ssize_t kinds):
    """The net emission [step, bin], and the photons [kind, step] that leave the last bin.

    `cross_section` and `blackbody` are [step, bin]. A source is its kind, its photons [bin] for each event, and its
    events [step].
    """
    cdef Py_ssize_t i, k, steps = len(column), bins = cross_section.shape[1]
    net, leaving, work = np.empty((steps, bins)), np.empty((kinds, steps)), np.zeros((kinds + 3, bins))
    given = [np.ascontiguousarray(each) for each in zip(*sources)]
    if not 0 <= given[0].min() <= given[0].max() < kinds:
        raise ValueError(f"a source must be of a kind from 0 to {kinds - 1}")
    given[0] = given[0].astype(float)
    cdef Py_ssize_t count = len(sources)
    cdef double* scratch = room(work, (kinds + 3) * bins)
    cdef Band band = Band(bins, kinds, scratch + 3 * bins, scratch, scratch + bins, scratch + 2 * bins)
    cdef const double* kind = values(given[0], count)
    cdef const double* shapes = values(given[1], count * bins)
    cdef const double* rates = values(given[2], count * steps)
    cdef const double* atoms = values(column, steps)
    cdef const double* areas = values(cross_section, steps * bins)
    cdef const double* planck = values(blackbody, steps * bins)
    cdef double* emitted = room(net, steps * bins)
    cdef double* left = room(leaving, kinds * steps)
    cdef double lost
    for i in range(steps):
        lost = absorb(&band, areas + i * bins, atoms[i])
        for k in range(count):
            lost += add_source(&band, <Py_ssize_t>kind[k], shapes + k * bins, rates[k * steps + i])
        emit(&band, planck + i * bins, lost, emitted + i * bins)
        for k in range(kinds):
            left[k * steps + i] = band.photons[(k + 1) * bins - 1]
    return net, leaving
