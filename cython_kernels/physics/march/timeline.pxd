"""What a cosmology gives the march, as samples in ln a. See cosmorec_plugin/_engine/timeline.py."""

from numerics.interpolation cimport Sloped, hermite, walk_to

cdef enum:
    LN_HUBBLE  # in 1/s
    LN_ALPHA  # over today's value, as is the next
    LN_ME
    POWER  # injected, in W per hydrogen nucleus over Boltzmann's constant, as are the next two
    PURE_HEAT
    AMBIPOLAR  # in gas of the mean density, and still to be multiplied by x_1s/(x_p T_e^0.375)
    CURVES


cdef struct Timeline:
    Py_ssize_t samples
    const double* log_a
    const double* curves[<int>CURVES]  # NULL for one that keeps the value in `steady`
    double steady[<int>CURVES]
    Py_ssize_t cursor


cdef struct Moment:
    double log_a
    double value[<int>CURVES]
    double drift  # d ln(the atoms' energies)/d ln a


cdef inline Moment moment_at(Timeline* timeline, double log_a) noexcept nogil:
    cdef Moment moment
    cdef Sloped curves[<int>CURVES]
    cdef Py_ssize_t last = timeline.samples - 1
    cdef int k
    timeline.cursor = walk_to(timeline.log_a, last - 1, timeline.cursor, log_a)
    for k in range(<int>CURVES):
        curves[k] = Sloped(timeline.steady[k], 0)
        if timeline.curves[k]:
            curves[k] = hermite(timeline.log_a, timeline.curves[k], last, timeline.cursor, log_a)
        moment.value[k] = curves[k].value if k < POWER else max(curves[k].value, 0.0)
    moment.log_a, moment.drift = log_a, 2 * curves[<int>LN_ALPHA].slope + curves[<int>LN_ME].slope
    return moment
