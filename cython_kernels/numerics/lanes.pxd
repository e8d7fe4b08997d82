"""One source for a single integration, and for a batch of them, with one in each lane of a vector.

    Type     Depends on                  Single               Batch
    double   neither                     one value            one value
    Real     the lane                    one value            LANES values
    Shared   the frequency               WIDTH frequencies    one value
    Pack     the lane and frequency      WIDTH frequencies    LANES values

A Real has the rules of a Pack (see packs.pxd). So a constant is `real(0)`, and a choice is a `where`. A branch on
`any_of` may only skip work whose result no lane takes: then no lane depends on its neighbours, to the last bit.
"""

from numerics.packs cimport Pack


cdef extern from "numerics/lanes.h" nogil:
    enum:
        LANES
        NODES  # frequencies in a Pack or a Shared
    ctypedef double Real
    ctypedef double Shared
    Real real(double x) noexcept
    Real total(Pack x) noexcept  # over its frequencies
    Shared from_node(Py_ssize_t first) noexcept  # 1 from this one of its frequencies on, and 0 before. |first| <= 16
    Real lesser(Real a, Real b) noexcept  # these two take doubles too, as do `less`, `differ` and `where`
    Real greater(Real a, Real b) noexcept
    Real fabs "real_fabs" (Real x) noexcept
    Real sqrt "real_sqrt" (Real x) noexcept
    Real exp "real_exp" (Real x) noexcept
    Real expm1 "real_expm1" (Real x) noexcept
    Real log "real_log" (Real x) noexcept

    ctypedef long long Flags  # a truth for each lane, to be joined with &, | and ~
    Flags flags(bint truth) noexcept
    Flags less(Real a, Real b) noexcept
    Flags differ(Real a, Real b) noexcept
    Flags from_lane(Py_ssize_t first) noexcept
    bint any_of(Flags given) noexcept
    Real where(Flags first, Real a, Real b) noexcept
    Pack pack_where(Flags first, Pack a, Pack b) noexcept

    ctypedef struct Pair:  # two of Real, for one instruction where they fit
        pass
    Pair pair(Real top, Real bottom) noexcept
    Real side_of(Pair x, int side) noexcept
    Pair pair_product(Pair a, Pair b) noexcept
    Pair pair_inverse(Pair x) noexcept
    Pair minus_product(Pair x, Pair a, Pair b) noexcept


cdef inline double* lanes(const Real* x) noexcept nogil:
    """The value in each lane."""
    return <double*>x


cdef inline bint is_set(Flags given, int lane) noexcept nogil:
    cdef Real ones = where(given, 1, 0)
    return lanes(&ones)[lane] != 0


cdef inline Pack beside(const Pack* here, int offset) noexcept nogil:
    """The values that lie `offset` nodes further on."""
    return (<const Pack*>(<const Real*>here + offset))[0]


cdef inline Shared shared_beside(const Shared* here, int offset) noexcept nogil:
    return (<const Shared*>(<const double*>here + offset))[0]
