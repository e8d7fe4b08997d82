"""How long a step of the driven march may be.

It is the plan's, shortened where the inputs are known to change quickly, and where the gas has just done so. Both
limits are continuous in the parameters, so the result is too.
"""

from libc.math cimport cbrt, sqrt

from numerics.interpolation cimport linear
from numerics.multistep cimport MAX_UNKNOWNS, third_derivative
from physics.gas.state cimport HELIUM, HYDROGEN, STRIPPED, TEMPERATURE, Gas
from physics.march.stepping cimport March, miss


cdef struct Pace:
    double start  # in ln a
    double roughness  # the largest third difference of an unknown, from step to step
    double hottest  # the limit on T_e
    bint is_guided  # `longest` has the steps of a march of nearly the same cosmology
    Py_ssize_t nodes  # of the plan
    const double* planned  # [nodes]: the step from each
    Py_ssize_t limits
    const double* limit_log_a  # [limits]
    const double* longest  # [limits]: the longest step that follows the inputs


cdef inline double visibility(double fraction) noexcept nogil:
    """The weight of an error in the logarithm of a small fraction."""
    return sqrt(fraction / (fraction + 1))


cdef inline void set_weights(const Gas* gas, double* weights) noexcept nogil:
    """Hydrogen's ions count however few they are, since they are all the electrons.

    Gas above 1e4 K can run away, which magnifies every error, so it is followed ten times as closely.
    """
    cdef double excess = max(gas.now.temperature * (gas.now.te_ratio - 1), 0.0), care = 1 + 9 * excess / (excess + 5e3)
    cdef double helium = gas.helium_ratio * gas.helium.ionized / gas.now.x_e
    weights[HYDROGEN], weights[TEMPERATURE] = care * visibility(gas.hydrogen.neutral), care
    weights[HELIUM] = care * visibility(helium * gas.helium.neutral)
    weights[STRIPPED] = care * visibility(helium * gas.helium_ii.ionized * gas.helium_ii.neutral)


cdef inline double surprise(const March* march) noexcept nogil:
    """The largest weighted miss."""
    cdef double weights[MAX_UNKNOWNS]
    cdef double largest = 0
    cdef int i
    set_weights(&march.gas, weights)
    for i in range(MAX_UNKNOWNS):
        largest = max(largest, max(weights[i], 3e-3) * miss(march, i))
    return largest


cdef inline double following_step(const March* march, const Pace* pace) noexcept nogil:
    """The longest step that follows the gas, as it has changed over the last four."""
    cdef Py_ssize_t last = march.step - 1
    cdef double weights[MAX_UNKNOWNS]
    cdef const double* newest = march.output + last * march.row_size
    cdef double square = 1e-30, third
    cdef int i
    set_weights(&march.gas, weights)
    for i in range(MAX_UNKNOWNS):
        third = weights[i] * third_derivative(march.times + last, newest + i, march.row_size)
        square += third * third
    return cbrt(pace.roughness / sqrt(square))


cdef inline double planned_step(const March* march, const Pace* pace) noexcept nogil:
    """The plan's step in ln T. Where the lines rise to meet the photons, that takes less time."""
    cdef const Gas* gas = &march.gas
    cdef double step = linear(march.place.nodes, pace.planned, pace.nodes, march.place.x)
    return step / max(gas.now.redshifting / gas.now.hubble, 0.8)
