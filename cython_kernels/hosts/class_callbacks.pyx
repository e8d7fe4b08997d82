"""The functions that CLASS's thermodynamics module calls in place of its own.

CLASS integrates three unknowns: x_H, x_He and T_b - T_gamma. In a run of ours the first two hold odds ratios, which
measure the departure from the solved history (physics/response.pxd). So CLASS follows the history, and departs
from it as far as its own couplings push.

Each callback passes any other run to CLASS's own function.
"""

from contextvars import ContextVar

import numpy as np

from libc.math cimport exp, expm1, log
from libc.string cimport memcpy, strcpy

from buffers cimport fitted_cubic, values
from numerics.piecewise cimport Cubic, cubic_slope, cubic_value, find_piece
from physics.response cimport Species, ionized_fraction, odds_ratio_slope, recombination_push, species_at

cdef enum:
    SUCCESS = 0
    FAILURE = 1
    MOST_UNKNOWNS = 64
    MOST_BACKGROUND_COLUMNS = 1024

# CLASS's unknown is the odds ratio less this. Its stepper bounds relative errors, so the history is followed a hundred
# times more closely. A smaller tolerance would do the same, but would take T_b - T_gamma down to its rounding errors.
cdef double OFFSET = 0.99

cdef enum Column:
    LN_XE, LN_TE_RATIO, HYDROGEN_LOGIT, HELIUM_LOGIT, LN_HYDROGEN_RATE, LN_HELIUM_RATE, RATE_SLOPE, RATE_CURVATURE
    HOST_HEATING, COLUMN_COUNT

COLUMNS = (
    "ln_xe", "ln_te_ratio", "hydrogen_logit", "helium_logit", "ln_hydrogen_rate", "ln_helium_rate", "rate_slope",
    "rate_curvature", "host_heating",
)

active_run = ContextVar("active_run", default=None)

ctypedef int (*Start)(void*, void*, char*, double, double, double, double, char*) noexcept nogil
ctypedef int (*Finish)(char*) noexcept nogil
ctypedef int (*Rate)(
    char*, char*, double, double, double, double, double, double, double, double, double, double, double*
) noexcept nogil
ctypedef int (*Fractions)(double, double*, void*, char*, char*, int) noexcept nogil
ctypedef int (*Derivatives)(double, double*, double*, char*, char*) noexcept nogil
ctypedef int (*Background)(void*, double, int, int, int*, double*) noexcept nogil


cdef struct Functions:  # the addresses of CLASS's own
    size_t thermodynamics_hyrec_init, thermodynamics_hyrec_free, hyrec_dx_H_dz, hyrec_dx_He_dz
    size_t thermodynamics_ionization_fractions, thermodynamics_derivs, background_at_z


cdef struct Layout:  # byte offsets of members, under CLASS's names for them
    size_t recombination  # in thermodynamics
    size_t pth, ptw, pvecback  # in thermodynamics_parameters_and_workspace
    size_t ptdw  # in thermo_workspace
    size_t x_H, x_He, x_noreio, x_reio, ptv, phyrec  # in thermo_diffeq_workspace, as is the next line
    size_t ap_current, index_ap_brec, index_ap_H, index_ap_frec
    size_t ti_size, index_ti_x_H, index_ti_x_He, index_ti_D_Tmat  # in thermo_vector
    size_t data, zstart, error_message  # in thermohyrec


# These describe the loaded library, and are written once, before any callback is installed.
cdef Functions own
cdef Layout at
cdef int hyrec_choice


cdef struct State:
    Cubic columns[<int>COLUMN_COUNT]
    double helium_ratio, T_cmb, compton_rate, hubble_unit
    int hubble_column
    # The solved history at the redshift of the derivatives being evaluated
    bint evaluating
    double z, log_a, xe, Te, excess  # the last is T_e - T_gamma
    Py_ssize_t piece
    Species hydrogen, helium


cdef class Network:
    """A solved history, and the network's response about it, for one run of CLASS's thermodynamics.

    `columns` holds COLUMNS on the knots in ln a. `host_heating` is the part of dT_e/dln a that CLASS adds itself.
    `compton_rate` is the Thomson coupling 8 sigma_T rho_gamma/(3 m_e c) at z = 0, in 1/s.
    """

    cdef State state
    cdef object knots, coefficients

    def __init__(self, knots, columns, *, helium_ratio, T_cmb, compton_rate, hubble_column, hubble_unit):
        cdef Py_ssize_t index, pieces = len(knots) - 1
        self.knots, self.coefficients = np.ascontiguousarray(knots), np.empty((len(COLUMNS), 4 * pieces))
        for index, name in enumerate(COLUMNS):
            column = np.ascontiguousarray(columns[name])
            self.state.columns[index] = fitted_cubic(self.knots, column, self.coefficients[index])
        self.state.helium_ratio, self.state.T_cmb, self.state.compton_rate = helium_ratio, T_cmb, compton_rate
        self.state.hubble_column, self.state.hubble_unit = hubble_column, hubble_unit


cdef inline char* pointer(char* base, size_t offset) noexcept nogil:
    return (<char**>(base + offset))[0]


cdef inline int integer(char* base, size_t offset) noexcept nogil:
    return (<int*>(base + offset))[0]


cdef inline double* real(char* base, size_t offset) noexcept nogil:
    return <double*>(base + offset)


cdef inline State* state_in(char* wrapper) noexcept nogil:
    """Our state, or NULL if the wrapper is HyRec's. A negative starting redshift marks ours."""
    return <State*>pointer(wrapper, at.data) if real(wrapper, at.zstart)[0] < 0 else NULL


cdef inline State* state_of(char* thermodynamics, char* equations) noexcept nogil:
    if integer(thermodynamics, at.recombination) != hyrec_choice:
        return NULL
    return state_in(pointer(equations, at.phyrec))


cdef inline double value(const State* state, Column column) noexcept nogil:
    return cubic_value(&state.columns[<int>column], state.piece, state.log_a)


cdef inline double slope(const State* state, Column column) noexcept nogil:
    if state.log_a <= state.columns[0].knots[0]:
        return 0
    return cubic_slope(&state.columns[<int>column], state.piece, state.log_a)


cdef void move_to(State* state, double z) noexcept nogil:
    cdef const double* knots = state.columns[0].knots
    state.z, state.log_a = z, max(-log(1 + z), knots[0])
    if not knots[state.piece] <= state.log_a < knots[state.piece + 1]:
        state.piece = find_piece(&state.columns[0], state.log_a)
    state.xe = exp(value(state, LN_XE))
    state.excess = expm1(value(state, LN_TE_RATIO)) * state.T_cmb * (1 + z)
    state.Te = state.T_cmb * (1 + z) + state.excess
    state.hydrogen, state.helium = species_at(value(state, HYDROGEN_LOGIT)), species_at(value(state, HELIUM_LOGIT))


cdef double electrons(const State* state, double hydrogen_odds, double helium_odds) noexcept nogil:
    """The history's X_e, which holds He III and any change asked for by the user, scaled with the number of ions."""
    cdef double solved = state.hydrogen.ionized + state.helium_ratio * state.helium.ionized
    cdef double ions = ionized_fraction(state.hydrogen, hydrogen_odds)
    ions += state.helium_ratio * ionized_fraction(state.helium, helium_odds)
    return state.xe * ions / solved


cdef double extra_heating(const State* state, double hubble, double xe, double excess) noexcept nogil:
    """The part of the history's dT_e/dln a that CLASS's equation lacks: our injection, and the effect of clumping.

    `xe` and `excess`, T_b - T_gamma, are CLASS's. It adds T_gamma to the excess and takes it off again. Where heating
    carries the excess through zero, that rounding can stall its stepper, so the digits that it loses are put back.
    """
    cdef double stretch = 1 + state.z, T_gamma = state.T_cmb * stretch, particles = 1 + state.helium_ratio + state.xe
    cdef double coupling = state.compton_rate * (stretch * stretch) * (stretch * stretch) / hubble
    cdef double solved = state.Te * (slope(state, LN_TE_RATIO) - 1)
    cdef double known = value(state, HOST_HEATING) - 2 * state.Te - coupling * state.xe / particles * state.excess
    cdef double lost = excess - ((excess + T_gamma) - T_gamma)
    # Reionization shares the heat among more particles.
    return ((solved - known) * particles - coupling * xe * lost) / (1 + state.helium_ratio + xe)


cdef int start(
    void* precision, void* background, char* thermodynamics, double density, double T_cmb, double helium_ratio,
    double z_start, char* wrapper,
) noexcept with gil:
    """Solve, if the run is ours. The run keeps the Network alive, and keeps any error for `compute` to raise."""
    cdef Network network
    run = active_run.get()
    if run is None:
        return (<Start>own.thermodynamics_hyrec_init)(
            precision, background, thermodynamics, density, T_cmb, helium_ratio, z_start, wrapper
        )
    token = active_run.set(None)  # a user's function may run a plain CLASS of its own
    try:
        network = run.start(<size_t>precision, <size_t>background, <size_t>thermodynamics, density, helium_ratio)
    except BaseException as error:
        run.error = error
        strcpy(wrapper + at.error_message, b"cosmorec_plugin did not solve this point")
        return FAILURE
    finally:
        active_run.reset(token)
    (<State**>(wrapper + at.data))[0] = &network.state
    real(wrapper, at.zstart)[0] = -1
    return SUCCESS


cdef int finish(char* wrapper) noexcept nogil:
    return SUCCESS if state_in(wrapper) else (<Finish>own.thermodynamics_hyrec_free)(wrapper)


cdef int fractions(
    double z, double* y, void* background, char* thermodynamics, char* workspace, int regime
) noexcept nogil:
    """x_e from the unknowns, in place of CLASS's Saha equations."""
    cdef char* equations = pointer(workspace, at.ptdw)
    cdef State* state = state_of(thermodynamics, equations)
    if not state:
        return (<Fractions>own.thermodynamics_ionization_fractions)(z, y, background, thermodynamics, workspace, regime)
    cdef char* vector = pointer(equations, at.ptv)
    cdef bint has_hydrogen = regime >= integer(equations, at.index_ap_frec)
    cdef bint has_helium = regime >= integer(equations, at.index_ap_H)
    cdef double hydrogen = y[integer(vector, at.index_ti_x_H)] + OFFSET if has_hydrogen else 1
    cdef double helium = y[integer(vector, at.index_ti_x_He)] + OFFSET if has_helium else 1
    cdef double plain[<int>MOST_UNKNOWNS]
    cdef int status = SUCCESS
    move_to(state, z)
    cdef double xe = electrons(state, hydrogen, helium)
    if has_hydrogen:  # from here on CLASS's function only adds up the ions, and puts reionization on top
        memcpy(plain, y, min(integer(vector, at.ti_size), <int>MOST_UNKNOWNS) * sizeof(double))
        plain[integer(vector, at.index_ti_x_H)], plain[integer(vector, at.index_ti_x_He)] = xe, 0
        status = (<Fractions>own.thermodynamics_ionization_fractions)(
            z, plain, background, thermodynamics, workspace, regime
        )
    else:
        real(equations, at.x_noreio)[0] = real(equations, at.x_reio)[0] = xe
    real(equations, at.x_H)[0], real(equations, at.x_He)[0] = hydrogen - OFFSET, helium - OFFSET
    return status


cdef int respond(
    char* wrapper, bint helium, double odds_ratio, double xe, double z, double Te, double* derivative
) noexcept nogil:
    cdef State* state = state_in(wrapper)
    if not (state.evaluating and state.z == z):
        strcpy(
            wrapper + at.error_message,
            b"this build of CLASS bypasses a callback of cosmorec_plugin; run `cosmorec-plugin build-class`",
        )
        return FAILURE
    cdef Species species = state.helium if helium else state.hydrogen
    if species.ionized == 0:
        derivative[0] = 0
        return SUCCESS
    cdef double logit_slope = slope(state, HELIUM_LOGIT if helium else HYDROGEN_LOGIT)
    cdef double ln_rate = value(state, LN_HELIUM_RATE if helium else LN_HYDROGEN_RATE)
    cdef double push = recombination_push(
        xe / state.xe, Te / state.Te, value(state, RATE_SLOPE), value(state, RATE_CURVATURE)
    )
    derivative[0] = -odds_ratio_slope(species, logit_slope, ln_rate, odds_ratio, push) / (1 + z)
    return SUCCESS


cdef int hydrogen_rate(
    char* thermodynamics, char* wrapper, double x_H, double x_He, double xe, double density, double z, double hubble,
    double Te, double T_gamma, double alpha, double me, double* derivative,
) noexcept nogil:
    if state_in(wrapper):
        return respond(wrapper, False, x_H + OFFSET, xe, z, Te, derivative)
    return (<Rate>own.hyrec_dx_H_dz)(
        thermodynamics, wrapper, x_H, x_He, xe, density, z, hubble, Te, T_gamma, alpha, me, derivative
    )


cdef int helium_rate(
    char* thermodynamics, char* wrapper, double x_H, double x_He, double xe, double density, double z, double hubble,
    double Te, double T_gamma, double alpha, double me, double* derivative,
) noexcept nogil:
    if state_in(wrapper):
        return respond(wrapper, True, x_He + OFFSET, xe, z, Te, derivative)
    return (<Rate>own.hyrec_dx_He_dz)(
        thermodynamics, wrapper, x_H, x_He, xe, density, z, hubble, Te, T_gamma, alpha, me, derivative
    )


cdef int derivatives(double minus_z, double* y, double* dy, char* arguments, char* message) noexcept nogil:
    """CLASS's own derivatives with respect to -z, and the heating that it does not know of."""
    cdef char* equations = pointer(pointer(arguments, at.ptw), at.ptdw)
    cdef State* state = state_of(pointer(arguments, at.pth), equations)
    if not state:
        return (<Derivatives>own.thermodynamics_derivs)(minus_z, y, dy, arguments, message)
    state.evaluating = True
    cdef int status = (<Derivatives>own.thermodynamics_derivs)(minus_z, y, dy, arguments, message)
    state.evaluating = False
    if status != SUCCESS or integer(equations, at.ap_current) <= integer(equations, at.index_ap_brec):
        return status  # before He III recombines, CLASS ties T_b to T_gamma
    cdef double hubble = (<double*>pointer(arguments, at.pvecback))[state.hubble_column] * state.hubble_unit
    cdef int index = integer(pointer(equations, at.ptv), at.index_ti_D_Tmat)
    dy[index] += extra_heating(state, hubble, real(equations, at.x_reio)[0], y[index]) / (1 - minus_z)
    return SUCCESS


def connect(functions, offsets, int hyrec):
    """Learn where CLASS keeps things. Returns the address of the callback for each function to be replaced."""
    global own, at, hyrec_choice
    own, at, hyrec_choice = functions, offsets, hyrec
    return {
        "thermodynamics_hyrec_init": <size_t>start,
        "thermodynamics_hyrec_free": <size_t>finish,
        "hyrec_dx_H_dz": <size_t>hydrogen_rate,
        "hyrec_dx_He_dz": <size_t>helium_rate,
        "thermodynamics_ionization_fractions": <size_t>fractions,
        "thermodynamics_derivs": <size_t>derivatives,
    }


def sample_background(size_t background, int column, redshifts):
    """One of the leading columns of CLASS's background table, interpolated by CLASS. NaN outside the table."""
    cdef double row[<int>MOST_BACKGROUND_COLUMNS]
    cdef int last_index = 0, short_info = 0, inter_normal = 0
    cdef Py_ssize_t i, size = len(redshifts)
    result = np.full(size, np.nan)
    cdef const double* z = values(redshifts, size)
    cdef double* sampled = values(result, size)
    for i in range(size):
        if (<Background>own.background_at_z)(
            <void*>background, z[i], short_info, inter_normal, &last_index, row
        ) == SUCCESS:
            sampled[i] = row[column]
    return result
