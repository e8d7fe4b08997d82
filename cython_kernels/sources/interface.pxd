"""What a compiled source is given, and what it gives: `Gas` and `Rates` of cosmorec_plugin/sources.py, in SI units.

The package's own sources, one to a file in this folder, use this interface just as a user's LowLevelCallable does.
"""

from cpython.pycapsule cimport PyCapsule_New

cdef enum:
    MAX_VARIABLES = 16  # of all the sources together
    GAS_FIELDS = 14
    POWERS = 5  # the members of Rates before `change`


cdef struct Gas:
    double z
    double x_e
    double T_e
    double T_gamma
    double n_H
    double H
    double rho_dm
    double t
    double x_HI
    double x_HII
    double x_HeI
    double x_HeII
    double x_HeIII
    double overdensity


cdef struct Rates:  # they start as zeros
    double power
    double heat
    double ionization
    double excitation
    double helium_ionization
    double change[<int>MAX_VARIABLES]


# Returns 0, or anything else if it has failed.
ctypedef int (*Function)(
    const Gas* gas, const double* variables, const double* parameters, Rates* rates, void* data
) noexcept nogil


cdef inline object exported(Function function):
    """As scipy.LowLevelCallable takes it."""
    return PyCapsule_New(<void*>function, b"int (double *, double *, double *, double *, void *)", NULL)
