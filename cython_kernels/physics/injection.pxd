"""Energy injected into the gas, and its split into heat, ionization and excitation.

Powers are per hydrogen nucleus, in kelvin per second.
"""

from libc.math cimport log

from physics.conditions cimport Conditions

cdef enum:
    HEAT = 0
    IONIZATION = 1
    EXCITATION = 2
    UNSPLIT = 3

# Sets out[0..3] for (step, x_e, T_e/T_gamma), or returns False after it has recorded an error.
ctypedef bint (*PowerFunction)(void* owner, Py_ssize_t step, double x_e, double te_ratio, double* out) noexcept nogil


cdef struct Injection:
    const double* power  # [steps]; NULL if there is no injection at all
    Py_ssize_t table_points  # 0 for the default split
    const double* table_axis  # ln x_e
    const double* table  # [steps, table_points, 3]
    PowerFunction function  # NULL if there is none
    void* owner


cdef inline void deposition_fractions(const Injection* injection, const Conditions* now, double* out) noexcept nogil:
    """From the user's table, or else on the spot with the split of Chen & Kamionkowski (2004)."""
    cdef Py_ssize_t n = injection.table_points, node = 0
    cdef int channel
    if n == 0:
        out[IONIZATION] = out[EXCITATION] = now.x_1s / 3
        out[HEAT] = 1 - 2 * now.x_1s / 3
        return
    cdef const double* axis = injection.table_axis
    cdef double x = max(axis[0], min(axis[n - 1], log(now.x_e)))
    while node < n - 2 and x > axis[node + 1]:
        node += 1
    cdef const double* row = injection.table + 3 * (now.step * n + node)
    cdef double t = (x - axis[node]) / (axis[node + 1] - axis[node])
    for channel in range(3):
        out[channel] = (1 - t) * row[channel] + t * row[3 + channel]


cdef inline bint deposited_power(const Injection* injection, const Conditions* now, double* out) noexcept nogil:
    """Set out[HEAT], out[IONIZATION] and out[EXCITATION]. False if the user's function failed."""
    cdef double given[4]
    cdef double fractions[3]
    cdef int channel
    given[:] = [0, 0, 0, 0]
    if injection.function != NULL and not injection.function(injection.owner, now.step, now.x_e, now.te_ratio, given):
        return False
    deposition_fractions(injection, now, fractions)
    for channel in range(3):
        out[channel] = given[channel] + fractions[channel] * (given[UNSPLIT] + injection.power[now.step])
    return True
