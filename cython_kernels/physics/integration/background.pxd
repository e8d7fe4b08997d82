"""The background table: what a cosmology gives the integration. See cosmorec_plugin/_engine/background.py."""

from numerics.interpolation cimport Sloped, hermite, walk_to
from numerics.lanes cimport LANES, Real, lanes, real


cdef struct Curve:
    bint varies
    Real steady
    const double* samples[LANES]  # [rows]


cdef struct Background:
    Real rows
    Curve log_a
    Curve ln_hubble  # in 1/s
    Curve ln_alpha  # over today's value, as is the next
    Curve ln_me
    Curve drift  # d ln(the atoms' energies)/d ln a
    Curve age  # in s
    Py_ssize_t cursor


cdef struct Moment:
    Real log_a  # this and `age` are only for sources
    Real ln_hubble
    Real ln_alpha
    Real ln_me
    Real drift
    Real age


cdef inline Real value_on(const Background* table, const Curve* curve, Py_ssize_t row) noexcept nogil:
    """A lane that has ended keeps its last value, while it waits for the others."""
    cdef Real value = curve.steady
    cdef int k
    for k in range(LANES if curve.varies else 0):
        lanes(&value)[k] = curve.samples[k][min(row, <Py_ssize_t>lanes(&table.rows)[k] - 1)]
    return value


cdef inline Moment moment_on(const Background* table, Py_ssize_t row) noexcept nogil:
    """For fixed steps, which are the rows."""
    return Moment(
        value_on(table, &table.log_a, row) if table.age.varies else real(0),
        value_on(table, &table.ln_hubble, row),
        value_on(table, &table.ln_alpha, row),
        value_on(table, &table.ln_me, row),
        value_on(table, &table.drift, row),
        value_on(table, &table.age, row),
    )


cdef inline Sloped value_at(const Background* table, const Curve* curve, double log_a) noexcept nogil:
    if not curve.varies:
        return Sloped(lanes(&curve.steady)[0], 0)
    return hermite(table.log_a.samples[0], curve.samples[0], <Py_ssize_t>lanes(&table.rows)[0] - 1, table.cursor, log_a)


cdef inline Moment moment_at(Background* table, double log_a) noexcept nogil:
    """For adaptive steps, which fall between the rows and have one lane."""
    table.cursor = walk_to(table.log_a.samples[0], <Py_ssize_t>lanes(&table.rows)[0] - 2, table.cursor, log_a)
    cdef Sloped alpha = value_at(table, &table.ln_alpha, log_a), me = value_at(table, &table.ln_me, log_a)
    return Moment(
        real(log_a),
        real(value_at(table, &table.ln_hubble, log_a).value),
        real(alpha.value),
        real(me.value),
        real(2 * alpha.slope + me.slope),
        real(value_at(table, &table.age, log_a).value),
    )
