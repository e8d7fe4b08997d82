"""Heating by a primordial magnetic field. cosmorec_plugin/_models/magnetic.py has the papers and the parameters."""

from libc.math cimport M_PI, M_SQRT1_2, erfc, exp, expm1, fabs, log, sqrt

from sources.interface cimport Gas, Rates, exported


cdef struct Turbulence:
    double energy_density  # of the field today
    double index  # of the decay in time
    double delay  # ln(1 + decay time/age), as it sets in
    double onset  # in 1 + z
    double width  # of the onset, over that
    double join  # in ln a: the width over which its rise joins its decay


cdef double smooth_ramp(double x, double width) noexcept nogil:
    """max(x, 0), with the same area but no kink. The published formulas have one, and CAMB differentiates X_e."""
    cdef double u = x / width
    if fabs(u) > 9:
        return max(x, 0.0)
    return 0.5 * width * (u * erfc(-M_SQRT1_2 * u) + exp(-0.5 * u * u) / sqrt(2 * M_PI))


cdef int turbulence(const Gas* gas, const double* _, const double* given, Rates* rates, void* data) noexcept nogil:
    cdef const Turbulence* field = <const Turbulence*>given
    cdef double square = (1 + gas.z) * (1 + gas.z), since = log(field.onset / (1 + gas.z))
    cdef double after = smooth_ramp(since, field.join), exponent = 0
    if after != since:
        exponent += 0.5 * (expm1(after - since) / field.width) ** 2
    if after != 0:
        exponent += (field.index + 1) * log(1 + 1.5 * after / field.delay)
    if exponent < 500:
        rates.heat = 1.5 * field.index / field.delay * gas.H * field.energy_density * square * square * exp(-exponent)
    return 0


cdef int ambipolar(const Gas* gas, const double* _, const double* given, Rates* rates, void* data) noexcept nogil:
    """The Lorentz force drives the ions through the atoms, against a drag that goes as T_e^(3/8)."""
    cdef double today = given[0], square = (1 + gas.z) * (1 + gas.z), root = sqrt(sqrt(gas.T_e))
    cdef double drag = gas.overdensity * gas.overdensity * gas.overdensity * gas.x_HII * root * sqrt(root)
    rates.heat = today * square * square * gas.x_HI / drag
    return 0


FUNCTIONS = {"turbulence": exported(turbulence), "ambipolar diffusion": exported(ambipolar)}
