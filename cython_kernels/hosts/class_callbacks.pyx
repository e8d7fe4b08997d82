"""The functions that CLASS's thermodynamics module calls in place of its own.

CLASS integrates three unknowns: x_H, x_He and T_b - T_gamma. In a run of ours they measure the departure from the
solved history: the first two hold odds ratios (physics/gas/response.pxd), and the third T_b - T_e. So CLASS follows the
history wherever its own steps fall, and departs from it as far as its own couplings push.

Each callback passes any other run to CLASS's own function.
"""

from contextvars import ContextVar

import numpy as np

from libc.string cimport memcpy, strcpy

from buffers cimport fitted_cubic, values
from hosts cimport class_curves as solved
from hosts.class_curves cimport Curves, move_to
from physics.gas.response cimport Recombination, Species, odds_ratio_slope

cdef enum:
    SUCCESS = 0
    FAILURE = 1
    MOST_UNKNOWNS = 64
    MOST_BACKGROUND_COLUMNS = 1024

# CLASS's unknown is the odds ratio less this. Its stepper bounds relative errors, so the history is followed a hundred
# times more closely. A smaller tolerance would do the same, but would take T_b - T_gamma down to its rounding errors.
cdef double OFFSET = 0.99

# For the same reason its third unknown has a baseline added, which rises from zero to this many K, around this z.
cdef double BASELINE = 0.01, BASELINE_RISE = 1e4

COLUMNS = (
    "ln_xe", "ln_te_ratio", "hydrogen_logit", "helium_logit", "ln_hydrogen_rate", "ln_helium_rate", "ln_alpha", "ln_me"
)

active_run = ContextVar("active_run", default=None)

ctypedef int (*Start)(void*, void*, char*, double, double, double, double, char*) noexcept nogil
ctypedef int (*Finish)(char*) noexcept nogil
ctypedef int (*Rate)(
    char*, char*, double, double, double, double, double, double, double, double, double, double, double*
) noexcept nogil
ctypedef int (*Fractions)(double, double*, void*, char*, char*, int) noexcept nogil
ctypedef int (*Derivatives)(double, double*, double*, char*, char*) noexcept nogil
ctypedef int (*Store)(double, double*, double*, int, char*, char*) noexcept nogil
ctypedef int (*Inject)(void*, char*, double, double, double, double*) noexcept nogil
ctypedef int (*Background)(void*, double, int, int, int*, double*) noexcept nogil


cdef struct Functions:  # the addresses of CLASS's own
    size_t thermodynamics_hyrec_init, thermodynamics_hyrec_free, hyrec_dx_H_dz, hyrec_dx_He_dz
    size_t thermodynamics_ionization_fractions, thermodynamics_derivs, thermodynamics_sources
    size_t background_at_z, injection_calculate_at_z


cdef struct Layout:  # byte offsets of members, under CLASS's names for them
    size_t recombination, thermodynamics_table, tt_size, th_size, index_th_dkappa  # in thermodynamics
    size_t pba, pth, ptw, pvecback  # in thermodynamics_parameters_and_workspace
    size_t ptdw  # in thermo_workspace
    size_t x_H, x_He, x_noreio, x_reio, ptv, phyrec  # in thermo_diffeq_workspace, as is the next line
    size_t ap_current, index_ap_brec, index_ap_H, index_ap_frec
    size_t ti_size, index_ti_x_H, index_ti_x_He, index_ti_D_Tmat  # in thermo_vector
    size_t data, zstart, error_message  # in thermohyrec


# These describe the loaded library, and are written once, before any callback is installed.
cdef Functions own
cdef Layout at
cdef int hyrec_choice


cdef struct Host:
    double compton_rate  # 8 sigma_T rho_gamma/(3 m_e c) at z = 0 and today's constants, in 1/s
    double heat_capacity  # (3/2) k n_H at z = 0, in J/K/m^3
    double hubble_unit  # in 1/s
    int hubble_column, alpha_column, me_column  # of the background table; -1 for a constant that does not vary
    size_t deposited_heat  # the offset in `thermodynamics` of the pointer to CLASS's deposition, or 0 if it has none,
    int heat_channel  # and heat's place in it
    bint sets_opacity  # for constants that drift. CLASS then has today's
    bint stores_through_us  # not in a classy from the first `build-class`, where T_b - T_gamma stays the unknown


cdef struct State:
    Curves curves
    Host host
    bint evaluating
    bint storing


cdef class Network:
    """A solved history, and the network's response about it, for one run of CLASS's thermodynamics."""

    cdef State state
    cdef object knots, coefficients, recombination

    def __init__(self, view, recombination, double T_cmb, host):
        """The first two are from cosmorec_plugin/adapters/_view.py, and `host` has the members of Host."""
        cdef Curves* curves = &self.state.curves
        cdef Py_ssize_t index, pieces = len(view.log_a) - 1
        self.knots, self.coefficients = np.ascontiguousarray(view.log_a), np.empty((len(COLUMNS), 4 * pieces))
        for index, name in enumerate(COLUMNS):
            column = np.ascontiguousarray(view.columns[name])
            curves.columns[index] = fitted_cubic(self.knots, column, self.coefficients[index])
        temperatures, ratios, table = self.recombination = recombination
        curves.recombination = Recombination(
            len(temperatures), len(ratios), values(temperatures, 2), values(ratios, 4),
            values(table, len(temperatures) * len(ratios)),
        )
        curves.helium_ratio, curves.early_thomson_slope = view.helium_ratio, view.early_thomson_slope
        curves.T_cmb, self.state.host = T_cmb, host


cdef inline char* pointer(char* base, size_t offset) noexcept nogil:
    return (<char**>(base + offset))[0]


cdef inline int integer(char* base, size_t offset) noexcept nogil:
    return (<int*>(base + offset))[0]


cdef inline double* real(char* base, size_t offset) noexcept nogil:
    return <double*>(base + offset)


cdef inline void copy_unknowns(double* copy, const double* y, char* equations) noexcept nogil:
    memcpy(copy, y, min(integer(pointer(equations, at.ptv), at.ti_size), <int>MOST_UNKNOWNS) * sizeof(double))


cdef inline State* state_in(char* wrapper) noexcept nogil:
    """Our state, or NULL if the wrapper is HyRec's. A negative starting redshift marks ours."""
    return <State*>pointer(wrapper, at.data) if real(wrapper, at.zstart)[0] < 0 else NULL


cdef inline State* state_of(char* thermodynamics, char* equations) noexcept nogil:
    if integer(thermodynamics, at.recombination) != hyrec_choice:
        return NULL
    return state_in(pointer(equations, at.phyrec))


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
    move_to(&state.curves, z)
    cdef double xe = solved.electrons(&state.curves, hydrogen, helium)
    if has_hydrogen:  # from here on CLASS's function only adds up the ions, and puts reionization on top
        copy_unknowns(plain, y, equations)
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
    cdef const Curves* curves = &state.curves
    if not (state.evaluating and curves.z == z):
        strcpy(
            wrapper + at.error_message,
            b"this build of CLASS bypasses a callback of cosmorec_plugin; run `cosmorec-plugin build-class`",
        )
        return FAILURE
    cdef Species species = curves.helium if helium else curves.hydrogen
    if species.ionized == 0:
        derivative[0] = 0
        return SUCCESS
    cdef double logit_slope = solved.slope(curves, solved.HELIUM_LOGIT if helium else solved.HYDROGEN_LOGIT)
    cdef double ln_rate = solved.value(curves, solved.LN_HELIUM_RATE if helium else solved.LN_HYDROGEN_RATE)
    cdef double push = solved.recombination_push(curves, xe, Te)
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


cdef inline double host_constant(char* arguments, int column) noexcept nogil:
    return (<double*>pointer(arguments, at.pvecback))[column] if column >= 0 else 1


cdef double extra_heating(const State* state, char* arguments, double xe, double excess) noexcept nogil:
    """For CLASS's dT_b/d ln a, at its `xe` and its `excess` of T_b over T_gamma.

    It adds T_gamma to the excess and takes it off again. That rounding can stall its stepper, so the lost digits are
    put back.
    """
    cdef const Curves* curves = &state.curves
    cdef const Host* host = &state.host
    cdef char* thermodynamics = pointer(arguments, at.pth)
    cdef double* background = <double*>pointer(arguments, at.pvecback)
    cdef double stretch = 1 + curves.z, T_gamma = curves.T_cmb * stretch, heat = 0
    cdef double per_efold = 1 / (background[host.hubble_column] * host.hubble_unit)
    cdef double alpha = host_constant(arguments, host.alpha_column), me = host_constant(arguments, host.me_column)
    cdef double coupling = host.compton_rate * stretch ** 4 * per_efold * alpha * alpha / (me * me * me)
    if host.deposited_heat:
        (<Inject>own.injection_calculate_at_z)(
            pointer(arguments, at.pba), thermodynamics, curves.xe, curves.z, curves.Te, background
        )
        heat = (<double*>pointer(thermodynamics, host.deposited_heat))[host.heat_channel]
        heat *= per_efold / (host.heat_capacity * stretch ** 3)
    cdef double lost = coupling * xe * (excess - ((excess + T_gamma) - T_gamma)) / (1 + curves.helium_ratio + xe)
    return solved.own_heating(curves, coupling, heat, xe, T_gamma + excess) - lost


cdef inline double baseline(double z) noexcept nogil:
    return BASELINE / (1 + (z / BASELINE_RISE) ** 2)


cdef int to_temperature(State* state, double z, const double* y, char* equations, double* plain) noexcept nogil:
    """Copy the unknowns, with T_b - T_gamma in its place. Returns that place."""
    cdef int index = integer(pointer(equations, at.ptv), at.index_ti_D_Tmat)
    move_to(&state.curves, z)
    copy_unknowns(plain, y, equations)
    if state.host.stores_through_us and not state.storing:
        plain[index] = state.curves.excess + (y[index] - baseline(z))
    return index


cdef int derivatives(double minus_z, double* y, double* dy, char* arguments, char* message) noexcept nogil:
    """CLASS's own derivatives with respect to -z, and the heating that it does not know of."""
    cdef char* equations = pointer(pointer(arguments, at.ptw), at.ptdw)
    cdef State* state = state_of(pointer(arguments, at.pth), equations)
    if not state:
        return (<Derivatives>own.thermodynamics_derivs)(minus_z, y, dy, arguments, message)
    cdef double plain[<int>MOST_UNKNOWNS]
    cdef double z = -minus_z
    cdef int index = to_temperature(state, z, y, equations, plain)
    state.evaluating = True
    cdef int status = (<Derivatives>own.thermodynamics_derivs)(minus_z, plain, dy, arguments, message)
    state.evaluating = False
    if status != SUCCESS:
        return status
    cdef double history = solved.excess_slope(&state.curves) / (1 + z)
    if integer(equations, at.ap_current) > integer(equations, at.index_ap_brec):
        dy[index] += extra_heating(state, arguments, real(equations, at.x_reio)[0], plain[index]) / (1 + z)
    elif state.host.stores_through_us:  # before He III recombines, CLASS has no equation for T_b
        dy[index] = history
    if state.host.stores_through_us and not state.storing:
        dy[index] += 2 * z * (baseline(z) / BASELINE_RISE) ** 2 / BASELINE - history
    return SUCCESS


cdef void set_opacity(const State* state, char* arguments, char* equations, int row) noexcept nogil:
    """Our electrons scatter with the history's constants, and those of reionization with today's."""
    cdef char* thermodynamics = pointer(arguments, at.pth)
    cdef double* table = <double*>pointer(thermodynamics, at.thermodynamics_table)
    cdef double ours = min(state.curves.xe / real(equations, at.x_reio)[0], 1.0)
    table += (integer(thermodynamics, at.tt_size) - row - 1) * integer(thermodynamics, at.th_size)
    table[integer(thermodynamics, at.index_th_dkappa)] *= 1 + ours * (solved.thomson_ratio(&state.curves) - 1)


cdef int complete(char* background, char* thermodynamics, char* message) noexcept with gil:
    """The table has its last row."""
    run = active_run.get()
    token = active_run.set(None)
    try:
        run.complete(<size_t>background, <size_t>thermodynamics)
    except BaseException as error:
        run.error = error
        strcpy(message, b"cosmorec_plugin did not complete this point")
        return FAILURE
    finally:
        active_run.reset(token)
    return SUCCESS


cdef int store(double minus_z, double* y, double* dy, int row, char* arguments, char* message) noexcept nogil:
    """One row of CLASS's table, for which it needs T_b itself and its slope."""
    cdef char* equations = pointer(pointer(arguments, at.ptw), at.ptdw)
    cdef State* state = state_of(pointer(arguments, at.pth), equations)
    if not state:
        return (<Store>own.thermodynamics_sources)(minus_z, y, dy, row, arguments, message)
    cdef double plain[<int>MOST_UNKNOWNS]
    cdef double slopes[<int>MOST_UNKNOWNS]
    to_temperature(state, -minus_z, y, equations, plain)
    state.storing = True
    cdef int status = (<Store>own.thermodynamics_sources)(minus_z, plain, slopes, row, arguments, message)
    state.storing = False
    if status == SUCCESS and state.host.sets_opacity:
        set_opacity(state, arguments, equations, row)
    if status == SUCCESS and row == integer(pointer(arguments, at.pth), at.tt_size) - 1:
        return complete(pointer(arguments, at.pba), pointer(arguments, at.pth), message)
    return status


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
        "thermodynamics_sources": <size_t>store,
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
