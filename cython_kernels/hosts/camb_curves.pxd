"""What CAMB asks of a recombination model, from the splines of a history."""

from libc.math cimport exp, log

from numerics.piecewise cimport Cubic, cubic_slope, cubic_value, find_piece, find_piece_near
from physics.gas.ionization_perturbation cimport HydrogenBalance
from physics.gas.spin_temperature cimport HyperfineLine, spin_temperature

ctypedef double (*CollisionRate)(const double* temperature, const int* want_slope) noexcept nogil

cdef enum Column:  # in the order of COLUMNS in camb.pyx
    LN_XE
    LN_TE_RATIO
    LN_HUBBLE
    HYDROGEN_LOGIT
    LN_2S
    LN_2P
    LN_HYDROGEN_RATE
    RATE_SLOPE
    LYMAN_SHARE
    LN_ALPHA
    LN_ME
    COLUMN_COUNT


cdef enum:
    CELLS = 1024


cdef struct Curves:
    Cubic columns[<int> COLUMN_COUNT]
    Cubic band_limited  # ln of the scattering electrons, as far as CAMB's steps can follow them. It may have no pieces
    double TCMB
    double hydrogen_density  # today, in 1/m^3
    double early_thomson_slope  # d ln(sigma_T)/d ln a before the first knot
    double ionization_temperature  # E_1/k, with today's constants as is the next
    double thermal_density  # of the Saha equation, over T^(3/2)
    double saha_redshift
    HyperfineLine line
    double compton_rate  # 8 sigma_T a_r TCMB^4/(3 m_e c), in 1/s
    double nuclei  # per hydrogen nucleus, as CAMB counts them
    double earliest  # the first knot, in a
    bint drifts
    double thomson  # the cross-section over today's, unless the constants drift
    double per_thomson
    double cells_per_e_fold  # CAMB asks some 30,000 times, so even cells of ln a point to the pieces
    Py_ssize_t first_piece[<int>CELLS]


cdef struct Place:
    Py_ssize_t piece
    double log_a


cdef inline Place locate(const Curves* curves, double a) noexcept nogil:
    """Before the first knot, every column is constant."""
    cdef double log_a = log(a) if a > curves.earliest else curves.columns[0].knots[0]
    cdef double cell = min((log_a - curves.columns[0].knots[0]) * curves.cells_per_e_fold, <double>(CELLS - 1))
    return Place(find_piece_near(&curves.columns[0], curves.first_piece[<int>cell], log_a), log_a)


cdef inline void index_pieces(Curves* curves) noexcept nogil:
    cdef const Cubic* spline = &curves.columns[0]
    cdef double width = (spline.knots[spline.pieces] - spline.knots[0]) / <int>CELLS
    cdef Py_ssize_t i, piece = 0
    curves.cells_per_e_fold, curves.earliest = 1 / width, exp(spline.knots[0])
    for i in range(<int>CELLS):
        curves.first_piece[i] = piece = find_piece_near(spline, piece, spline.knots[0] + i * width)


cdef inline double column(const Curves* curves, Column name, Place place) noexcept nogil:
    return cubic_value(&curves.columns[<int> name], place.piece, place.log_a)


cdef inline double scattering_electrons(const Curves* curves, Place place, double a) noexcept nogil:
    """The X_e that gives the true opacity with today's Thomson cross-section, which is the only one that CAMB has."""
    if not curves.drifts:
        return curves.thomson * exp(column(curves, LN_XE, place))
    cdef double thomson = 2 * (column(curves, LN_ALPHA, place) - column(curves, LN_ME, place))
    if place.piece == 0:
        thomson += curves.early_thomson_slope * (log(a) - place.log_a)
    return exp(thomson + column(curves, LN_XE, place))


cdef inline double tabulated_electrons(const Curves* curves, Place place, double a) noexcept nogil:
    """For the table that CAMB's perturbations read. Its integrals for z_star and the like take the true ones."""
    cdef const Cubic* limited = &curves.band_limited
    if limited.pieces and place.log_a > limited.knots[0]:
        return exp(cubic_value(limited, find_piece(limited, place.log_a), place.log_a))
    return scattering_electrons(curves, place, a)


cdef inline double te_ratio(const Curves* curves, Place place, double a) noexcept nogil:
    """Before the first knot, the lag behind the radiation fades as H over the Compton rate, as a^2."""
    cdef double lag = column(curves, LN_TE_RATIO, place)
    if a < curves.earliest:
        lag *= (a / curves.earliest) ** 2
    return exp(lag) if lag * lag > 1e-10 else 1 + lag * (1 + 0.5 * lag)


cdef inline double gas_temperature(const Curves* curves, Place place, double a) noexcept nogil:
    return te_ratio(curves, place, a) * curves.TCMB / a


cdef inline double sound_temperature(const Curves* curves, Place place, double a, double electrons) noexcept nogil:
    """The temperature from which CAMB gets the baryons' true sound speed, c_s^2 = (kT/mu) (1 - dlnT/dlna / 3).

    CAMB takes dlnT/dlna from expansion and, while T < T_gamma, from Compton heating by the `electrons` that it holds.
    This inverts that formula. Where sudden heat would make c_s^2 negative, it is zero.
    """
    cdef double stretch = 1 / a, T_gamma = curves.TCMB * stretch, T_gas = T_gamma * te_ratio(curves, place, a)
    cdef double cooling = 1 - cubic_slope(&curves.columns[<int> LN_TE_RATIO], place.piece, place.log_a)
    cdef bint is_scaled = not (curves.drifts or curves.band_limited.pieces)
    cdef double x_e = electrons * curves.per_thomson if is_scaled else exp(column(curves, LN_XE, place))
    cdef double particles = curves.nuclei + electrons
    cdef double pressure = T_gas * max(3 + cooling, 0.0) * (curves.nuclei + x_e)
    cdef double excess = pressure - 5 * T_gamma * particles
    if excess >= 0:
        return pressure / (5 * particles)
    cdef double slowness = exp(-column(curves, LN_HUBBLE, place) - 2 * place.log_a)  # constant before the first knot
    return T_gamma + excess / (5 * particles + curves.compton_rate * electrons * stretch * stretch * slowness)


cdef inline double spin_temperature_at(
    const Curves* curves, double a, CollisionRate with_atoms, CollisionRate with_electrons
) noexcept nogil:
    cdef Place place = locate(curves, a)
    cdef int no = 0
    cdef double T_gas = gas_temperature(curves, place, a), density = curves.hydrogen_density / (a * a * a)
    cdef double atoms = density / (1 + exp(column(curves, HYDROGEN_LOGIT, place)))
    cdef double electrons = density * exp(column(curves, LN_XE, place))
    cdef double collisions = atoms * with_atoms(&T_gas, &no) + electrons * with_electrons(&T_gas, &no)
    cdef double hubble = exp(column(curves, LN_HUBBLE, place))
    return spin_temperature(&curves.line, collisions, atoms, hubble, T_gas, curves.TCMB / a)


cdef inline HydrogenBalance hydrogen_balance(const Curves* curves, double a) noexcept nogil:
    cdef Place place = locate(curves, a)
    cdef HydrogenBalance h
    cdef double logit = column(curves, HYDROGEN_LOGIT, place), T_gamma = curves.TCMB / a
    h.ionized = 1 / (1 + exp(-logit))
    h.neutral = 1 / (1 + exp(logit))
    h.change = h.ionized * h.neutral * cubic_slope(&curves.columns[<int> HYDROGEN_LOGIT], place.piece, place.log_a)
    h.recombinations = exp(column(curves, LN_HYDROGEN_RATE, place))
    h.slope = column(curves, RATE_SLOPE, place)
    h.lyman_share = column(curves, LYMAN_SHARE, place)
    cdef double ln_me = column(curves, LN_ME, place)
    h.binding = curves.ionization_temperature * exp(2 * column(curves, LN_ALPHA, place) + ln_me) / T_gamma

    # A state of weight 2 and binding energy E has the Saha population `continuum` exp(E/kT).
    cdef double electrons = curves.hydrogen_density / (a * a * a) * h.ionized
    cdef double continuum = electrons * h.ionized / (curves.thermal_density * (exp(ln_me) * T_gamma) ** 1.5)
    cdef double excited = (exp(column(curves, LN_2S, place)) + exp(column(curves, LN_2P, place))) / 4
    h.ground_departure = h.neutral * exp(-h.binding) / continuum
    h.excited_departure = excited * exp(-h.binding / 4) / continuum
    return h
