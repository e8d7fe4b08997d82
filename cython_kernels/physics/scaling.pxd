"""The fine-structure constant and the electron mass of the moment, absorbed into the units (see conditions.pxd)."""

from libc.math cimport exp

from physics.atom cimport Atom
from physics.conditions cimport Couplings


cdef struct Units:
    double ln_alpha  # over today's value, as is the next
    double ln_me
    double alpha
    double energy
    double rate
    double density


cdef inline Units units_for(double ln_alpha, double ln_me) noexcept nogil:
    cdef double alpha = exp(ln_alpha), me = exp(ln_me), square = alpha * alpha, momentum = alpha * me
    return Units(ln_alpha, ln_me, alpha, square * me, square * square * momentum, momentum * momentum * momentum)


cdef inline Couplings scaled_couplings(const Couplings* today, double alpha) noexcept nogil:
    cdef double square = alpha * alpha, cube = square * alpha
    return Couplings(today.compton * square * cube, today.thomson, today.electron_doppler * square, cube)


cdef inline void scale_atom(Atom* atom, const Units* units) noexcept nogil:
    """The nucleus keeps its mass, which sets the Doppler width."""
    cdef double square = units.alpha * units.alpha
    cdef Py_ssize_t level
    atom.modes = atom.today.modes * square * units.alpha
    atom.doppler = atom.today.doppler * units.energy
    for level in range(atom.levels):
        atom.line_rate[level] = atom.today.line_rate[level]
        for _ in range(<int>atom.today.forbidden[level]):
            atom.line_rate[level] *= square
        atom.two_photon_scale[level] = atom.today.two_photon_scale[level] * square * units.alpha
