"""Whether fixed steps follow the sources, however weak those are.

Each step notes the size and an error of several quantities: the power, each variable's rate, and each variable. In the
end the errors are held against the largest size nearby, so the far tail of a burst does not count.

The predictor sees a feature in a source's answer to the gas. One in z can lie between two steps, so a source that is
not known to be smooth is scanned across each step, with the gas held. Its error is its bend, or step^2 times its
curvature.
"""

from libc.math cimport ceil, fabs

from numerics.lanes cimport LANES, Flags, Real, greater, is_set, lanes, real, where
from numerics.lanes cimport fabs as magnitude
from numerics.multistep cimport MAX_ORDER
from physics.gas.source_list cimport SCANNED, Epoch, Source, SourceList, call, numbers, set_epoch
from physics.gas.variables cimport Variables, fading
from physics.integration.stepping cimport Integration
from sources.interface cimport POWERS, Rates

cdef enum:
    MOST_PARTS = 96  # more than the longest step has

cdef extern from *:
    """
    #define SCAN 0.0025
    """
    const double SCAN  # in ln a, as in cosmorec_plugin/_engine/features.py


cdef struct Watched:
    Real size
    Real error  # over what is allowed for a size of 1


cdef struct Scan:  # of one source across one step
    int parts
    double per_bend  # from a second difference to an error
    Rates rates[MOST_PARTS + 1]
    double per_nucleus[MOST_PARTS + 1]  # and e-fold, but for a constant
    double per_e_fold[MOST_PARTS + 1]


cdef inline int watched_count(const Integration* run) noexcept nogil:
    cdef int variables = run.sources.variables.count
    return 1 + 2 * variables if variables or run.sources.kinds & SCANNED else 0


cdef inline Py_ssize_t watched_size(const Integration* run) noexcept nogil:
    """Of each step, in Reals."""
    return 2 * watched_count(run)


cdef inline Watched* watched_on(const Integration* run, Py_ssize_t step) noexcept nogil:
    return <Watched*>run.watched + step * watched_count(run)


cdef inline Epoch between(Epoch start, Epoch end, double share) noexcept nogil:
    """Any smooth path will do."""
    return Epoch(
        start.one_plus_z + share * (end.one_plus_z - start.one_plus_z),
        start.hubble + share * (end.hubble - start.hubble),
        start.age + share * (end.age - start.age),
    )


cdef inline void watch_samples(Scan* scan, int number, const double* scale, Watched* watched, int lane) noexcept nogil:
    """One of the `numbers` of the rates."""
    cdef double first = numbers(scan.rates)[number] * scale[0], second = numbers(scan.rates + 1)[number] * scale[1]
    cdef double third, size = max(fabs(first), fabs(second)), bend = 0
    cdef int i
    for i in range(2, scan.parts + 1):
        third = numbers(scan.rates + i)[number] * scale[i]
        size, bend = max(size, fabs(third)), max(bend, fabs(first - 2 * second + third))
        first, second = second, third
    lanes(&watched.size)[lane] += size
    lanes(&watched.error)[lane] += bend * scan.per_bend


cdef inline void scan_source(Integration* run, int lane, int index, Scan* scan) noexcept nogil:
    """No further than today."""
    cdef SourceList* sources = &run.sources.lists[lane]
    cdef const Source* source = &sources.each[index]
    cdef Watched* watched = watched_on(run, run.step)
    cdef Epoch start = run.sources.last_epochs[lane], end = run.sources.epochs[lane]
    cdef double per_part = min((start.one_plus_z - 1) / (start.one_plus_z - end.one_plus_z), 1.0) / scan.parts
    cdef int i
    for i in range(scan.parts + 1):
        set_epoch(sources, between(start, end, i * per_part))
        scan.per_nucleus[i] = 1 / (sources.gas.n_H * sources.gas.H)
        scan.per_e_fold[i] = scan.per_nucleus[i] * sources.gas.n_H
        if not call(sources, index, scan.rates + i):
            return
    for i in range(<int>POWERS):
        watch_samples(scan, i, scan.per_nucleus, watched, lane)
    for i in range(source.variables):
        watch_samples(scan, POWERS + i, scan.per_e_fold, watched + 1 + source.first_variable + i, lane)


cdef inline void scan_step(Integration* run, double largest_bend, Flags live) noexcept nogil:
    cdef Scan scan
    cdef int lane, index
    scan.parts = max(2, min(<int>ceil((run.times[run.step] - run.times[run.step - 1]) / SCAN), <int>MOST_PARTS))
    scan.per_bend = scan.parts * scan.parts / largest_bend
    for lane in range(LANES):
        for index in range(run.sources.lists[lane].count if is_set(live, lane) else 0):
            if run.sources.lists[lane].each[index].kind & SCANNED:
                scan_source(run, lane, index, &scan)


cdef inline void watch_step(Integration* run, double largest_error, double largest_bend, Flags live) noexcept nogil:
    """For a step that is settled."""
    cdef const Variables* variables = &run.sources.variables
    cdef Watched* watched = watched_on(run, run.step)
    cdef Real size, error
    cdef int k
    for k in range(watched_count(run)):
        watched[k] = Watched(real(0), real(0))
    if run.step and run.sources.kinds & SCANNED:
        scan_step(run, largest_bend, live)
    for k in range(variables.count):
        size = where(live, magnitude(variables.values[k]), 0)
        error = where(live, magnitude(variables.values[k] - variables.prediction[k]), 0)
        watched[1 + k].size += size
        watched[1 + variables.count + k] = Watched(size, error * ((run.step > MAX_ORDER) / largest_error))


cdef inline Real roughness(Integration* run) noexcept nogil:
    """After the last step: the largest error, over what is allowed."""
    cdef Real worst = real(0), envelope
    cdef Watched* each
    cdef Py_ssize_t step
    cdef int k
    for k in range(watched_count(run)):
        for step in range(1, run.step):
            envelope = watched_on(run, step - 1)[k].size * fading(run.times[step] - run.times[step - 1])
            watched_on(run, step)[k].size = greater(watched_on(run, step)[k].size, envelope)
        envelope = real(0)
        for step in range(run.step - 1, 0, -1):
            each = watched_on(run, step) + k
            envelope = greater(envelope, each.size)
            worst = greater(worst, each.error / (envelope + 1e-300))
            envelope *= fading(run.times[step] - run.times[step - 1])
    return worst
