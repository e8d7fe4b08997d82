"""The Voigt profile to first order in the damping parameter a: exp(-x^2)/sqrt(pi) + (a/pi) voigt_wing(x)."""

cdef enum:
    VOIGT_REACH = 8  # the table covers |x| up to here,
    VOIGT_DENSITY = 32  # with this many pieces per unit of x


cdef inline double voigt_wing(const double* table, double x) noexcept nogil:
    """2 (2 x F(x) - 1), with F Dawson's integral. It tends to 1/x^2, and has zero area.

    `table` holds the four coefficients of each cubic piece, lowest power first, in the position within the piece.
    """
    cdef double t
    cdef Py_ssize_t piece
    if not x * x < VOIGT_REACH * VOIGT_REACH:
        t = 1 / (x * x)
        return t * (1 + t * (1.5 + t * (3.75 + t * 13.125)))
    t = abs(x) * <double>VOIGT_DENSITY
    piece = <Py_ssize_t>t
    t -= piece
    table += 4 * piece
    return table[0] + t * (table[1] + t * (table[2] + t * table[3]))
