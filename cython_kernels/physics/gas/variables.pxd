"""The sources' own variables. They are integrated as they are, and so may have any sign and unit."""

from numerics.lanes cimport Real, differ, fabs, greater, less, real, where
from numerics.multistep cimport Formula, combine_past
from sources.interface cimport MAX_VARIABLES


cdef struct Variables:
    int count
    Real start[<int>MAX_VARIABLES]
    Real envelope[<int>MAX_VARIABLES]  # the largest size so far, fading with time
    # The current step
    int solved  # all, but none on the first step
    Real* values
    Real past[<int>MAX_VARIABLES]  # as in Gas
    Real prediction[<int>MAX_VARIABLES]


cdef inline double fading(double step) noexcept nogil:
    """Of an envelope over this step: as 1/a^2, so that an adiabatic temperature is its own envelope."""
    return 1 / (1 + 2 * step)


cdef inline Real size_of(const Variables* variables, int k) noexcept nogil:
    """Against which a change is measured."""
    return greater(variables.envelope[k], fabs(variables.values[k])) + 1e-300


cdef inline Real small_shift(const Variables* variables, int k, Real rate) noexcept nogil:
    """For a difference."""
    cdef Real size = greater(1e-3 * variables.envelope[k], fabs(variables.values[k]))
    return 1e-6 * where(differ(size, 0), size, fabs(rate)) + 1e-200


cdef inline void predict_variables(
    Variables* variables, const Formula* formula, int order, Real* row_end, Py_ssize_t row_size
) noexcept nogil:
    """Newton's method does not start from beyond zero, where a source may have no meaning."""
    cdef Real* value
    cdef Real last
    cdef int k
    variables.values, variables.solved = row_end - variables.count, variables.count if order else 0
    for k in range(variables.count):
        value = variables.values + k
        if order == 0:
            value[0] = variables.prediction[k] = variables.start[k]
            continue
        last = (value - row_size)[0]
        variables.past[k] = combine_past(formula.derivative, order, value, row_size)
        variables.prediction[k] = combine_past(formula.predictor, order, value, row_size)
        value[0] = where(less(variables.prediction[k] * last, real(0)), last, variables.prediction[k])


cdef inline void keep_variables(Variables* variables, double step) noexcept nogil:
    cdef int k
    for k in range(variables.count):
        variables.envelope[k] = greater(variables.envelope[k] * fading(step), fabs(variables.values[k]))
