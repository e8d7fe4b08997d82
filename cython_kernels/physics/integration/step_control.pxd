"""How long a step of the adaptive integration may be.

It is the plan's, shortened where the inputs are known to change quickly, and where the gas has just done so. Both
limits are continuous in the parameters, so the result is too.
"""

from libc.math cimport cbrt, fabs, sqrt

from numerics.interpolation cimport linear
from numerics.multistep cimport third_derivative
from physics.gas.state cimport GAS_UNKNOWNS, HE_III, HELIUM, HYDROGEN, TEMPERATURE, Gas
from physics.gas.variables cimport Variables, size_of
from physics.integration.stepping cimport Integration, predictor_error
from sources.interface cimport MAX_VARIABLES


cdef struct StepControl:
    double start  # in ln a
    double roughness  # the largest third difference of an unknown, from step to step
    double hottest  # the limit on T_e
    bint is_guided  # `longest` has the steps of an integration of nearly the same cosmology
    Py_ssize_t nodes  # of the plan
    const double* nominal  # [nodes]: the step from each
    Py_ssize_t limits
    const double* limit_log_a  # [limits]
    const double* longest  # [limits]: the longest step that follows the inputs
    double floor[<int>MAX_VARIABLES]  # added to the size against which each variable's error is measured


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
    weights[HE_III] = care * visibility(helium * gas.helium_ii.ionized * gas.helium_ii.neutral)


cdef inline double largest_error(const Integration* run, const StepControl* control) noexcept nogil:
    """The largest weighted error of the predictor."""
    cdef const Variables* variables = &run.sources.variables
    cdef double weights[GAS_UNKNOWNS]
    cdef double largest = 0, error
    cdef int i
    set_weights(&run.gas, weights)
    for i in range(GAS_UNKNOWNS):
        largest = max(largest, max(weights[i], 3e-3) * predictor_error(run, i))
    for i in range(variables.count):
        error = fabs(variables.values[i] - variables.prediction[i])
        largest = max(largest, error / (size_of(variables, i) + control.floor[i]))
    return largest


cdef inline double following_step(const Integration* run, const StepControl* control) noexcept nogil:
    """The longest step that follows the gas, as it has changed over the last four."""
    cdef const Variables* variables = &run.sources.variables
    cdef Py_ssize_t last = run.step - 1
    cdef double weights[GAS_UNKNOWNS]
    cdef const double* newest = run.output + last * run.row_size
    cdef double square = 1e-30, third
    cdef int i
    set_weights(&run.gas, weights)
    for i in range(GAS_UNKNOWNS):
        third = weights[i] * third_derivative(run.times + last, newest + i, run.row_size)
        square += third * third
    for i in range(variables.count):
        third = third_derivative(run.times + last, newest + run.row_size - variables.count + i, run.row_size)
        third /= size_of(variables, i) + control.floor[i]
        square += third * third
    return cbrt(control.roughness / sqrt(square))


cdef inline double nominal_step(const Integration* run, const StepControl* control) noexcept nogil:
    """The plan's step in ln T. Where the lines rise to meet the photons, that takes less time."""
    cdef const Gas* gas = &run.gas
    cdef double step = linear(run.place.nodes, control.nominal, control.nodes, run.place.x)
    return step / max(gas.now.redshifting / gas.now.hubble, 0.8)
