"""The fine-structure constant and the electron mass of the moment, absorbed into the units (see conditions.pxd)."""

from numerics.lanes cimport Real, exp, real
from physics.atoms.atom cimport Atom
from physics.gas.conditions cimport Couplings


cdef struct Units:
    Real ln_alpha  # over today's value, as is the next
    Real ln_me
    Real alpha
    Real energy
    Real rate
    Real density


cdef inline Units units_for(Real ln_alpha, Real ln_me) noexcept nogil:
    cdef Real alpha = exp(ln_alpha), me = exp(ln_me), square = alpha * alpha, momentum = alpha * me
    return Units(ln_alpha, ln_me, alpha, square * me, square * square * momentum, momentum * momentum * momentum)


cdef inline Couplings scaled_couplings(const Couplings* today, Real alpha) noexcept nogil:
    cdef Real square = alpha * alpha, cube = square * alpha
    return Couplings(today.compton * square * cube, today.thomson, today.electron_doppler * square, cube)


cdef inline void scale_atom(Atom* atom, const Units* units) noexcept nogil:
    """The nucleus keeps its mass, which sets the Doppler width."""
    cdef Real square = units.alpha * units.alpha
    cdef Py_ssize_t level
    atom.modes = atom.today.modes * square * units.alpha
    atom.doppler = atom.today.doppler * units.energy
    for level in range(atom.levels):
        atom.line_rate[level] = real(atom.today.line_rate[level])
        for _ in range(<int>atom.today.forbidden[level]):
            atom.line_rate[level] *= square
        atom.two_photon_scale[level] = atom.today.two_photon_scale[level] * square * units.alpha
    atom.two_photon_scale[0] *= atom.today.two_photon_factor
    atom.line_rate[1] *= atom.today.line_factor
