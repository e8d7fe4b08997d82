"""A type derived from CAMB's TRecombinationModel, as gfortran would lay it out.

An object holds references to two Python objects: its set-up, and the Run that its last Init made. Neither changes, so
copies share them. Only Init, the copy and the finalizer take the GIL.
"""

from cpython.ref cimport PyObject, Py_XDECREF, Py_XINCREF
from libc.stdint cimport uintptr_t
from libc.string cimport memcpy, strlen

from buffers cimport fitted_cubic, values
from hosts.camb_curves cimport (
    COLUMN_COUNT,
    CollisionRate,
    Curves,
    Place,
    gas_temperature,
    hydrogen_balance,
    index_pieces,
    locate,
    scattering_electrons,
    sound_temperature,
    spin_temperature_at,
    tabulated_electrons,
)
from physics.gas.ionization_perturbation cimport HydrogenBalance, perturbation_growth

import numpy as np

from cosmorec_plugin._base.signals import losing_no_signal

# An exception that the adapter raises once CAMB has returned. Like CAMB's error flag, it is shared by all threads.
escaped = []

COLUMNS = (
    "ln_xe",
    "ln_te_ratio",
    "ln_hubble",
    "hydrogen_logit",
    "ln_2s",
    "ln_2p",
    "ln_hydrogen_rate",
    "rate_slope",
    "lyman_share",
    "ln_alpha",
    "ln_me",
)

cdef enum:
    TABLE_WORDS = 20
    MOST_TYPES = 2
    ERROR_RECOMBINATION = 2  # CAMB's error_recombination


cdef struct Model:
    double min_a_evolve_Tm  # the base type's one component
    PyObject* setup
    PyObject* run


cdef struct Polymorphic:  # a Fortran class(...) value
    void* data
    void* table


cdef struct Host:
    double (*dtauda)(const Polymorphic* state, const double* a) noexcept nogil
    void (*global_error)(const char* message, const int* code, size_t length) noexcept nogil
    CollisionRate atom_collisions
    CollisionRate electron_collisions


cdef struct Type:
    uintptr_t table[TABLE_WORDS]
    Model default


# Written once, when the adapter is imported. They are static because CAMB asks for a table without passing an object.
cdef Type types[MOST_TYPES]
cdef Host host


cdef class Run:
    """A history, in the form that the callbacks read."""

    cdef Curves curves
    cdef readonly object history
    cdef public object made_for  # what the adapter knows the parameters by
    cdef object knots, coefficients, band_limited

    def __init__(self, history, knots, rows, dict constants):
        """`rows` has a row for each of COLUMNS, at `knots` in ln a. `constants` has the other members of Curves."""
        cdef Py_ssize_t i, pieces = len(knots) - 1
        self.history, self.knots, self.coefficients = history, knots, np.empty((COLUMN_COUNT, 4, pieces))
        for i in range(<int> COLUMN_COUNT):
            self.curves.columns[i] = fitted_cubic(knots, rows[i], self.coefficients[i])
        index_pieces(&self.curves)
        self.curves.drifts, self.curves.thomson = constants["drifts"], constants["thomson"]
        self.curves.TCMB = constants["TCMB"]
        self.curves.hydrogen_density = constants["hydrogen_density"]
        self.curves.early_thomson_slope = constants["early_thomson_slope"]
        self.curves.ionization_temperature = constants["ionization_temperature"]
        self.curves.thermal_density = constants["thermal_density"]
        self.curves.saha_redshift = constants["saha_redshift"]
        self.curves.line = constants["line"]
        self.curves.compton_rate, self.curves.per_thomson = constants["compton_rate"], 1 / self.curves.thomson
        self.curves.nuclei = (1 - 0.75 * constants["YHe"]) / (1 - constants["YHe"])

    def scatter_with(self, knots, ln_electrons):
        """From the first of these knots in ln a on, CAMB's table gets this in place of the scattering electrons."""
        self.band_limited = knots, np.empty((4, len(knots) - 1))
        self.curves.band_limited = fitted_cubic(knots, ln_electrons, self.band_limited[1])

    def scattering_electrons(self, double a):
        """X_e as CAMB's table gets it."""
        return tabulated_electrons(&self.curves, locate(&self.curves, a), a)

    def perturbation_growth(self, double a, double ionized, double density, double temperature, double expansion):
        """d(dx/x)/d ln a, as CAMB gets it."""
        cdef HydrogenBalance balance = hydrogen_balance(&self.curves, a)
        return perturbation_growth(&balance, ionized, density, temperature, expansion)

    def spin_temperature(self, double a):
        """T_s in K, as CAMB gets it."""
        return spin_temperature_at(&self.curves, a, host.atom_collisions, host.electron_collisions)

    def gas_temperature(self, double a):
        """T_e in K, as CAMB gets it."""
        return gas_temperature(&self.curves, locate(&self.curves, a), a)


cdef class State:
    """CAMB's state. It is valid during Init only."""

    cdef Polymorphic value
    cdef readonly bint wants_z_star_only  # as the search for thetastar does. Little else of the state is set up then

    @property
    def address(self):
        return <uintptr_t> self.value.data

    def hubble(self, z, double unit):
        """H, from d tau/da. `unit` is 1/Mpc."""
        cdef Py_ssize_t i, size = len(z)
        result = np.empty(size)
        cdef const double* redshift = values(z, size)
        cdef double* rate = values(result, size)
        cdef double a
        with nogil:
            for i in range(size):
                a = 1 / (1 + redshift[i])
                rate[i] = unit / (a * a * host.dtauda(&self.value, &a))
        return result


# The life of an object.

cdef void hold(PyObject** slot, PyObject* value) noexcept:
    cdef PyObject* old = slot[0]
    Py_XINCREF(value)
    slot[0] = value
    Py_XDECREF(old)


cdef void copy(const Model* source, Model* blank) noexcept with gil:
    blank[0] = source[0]
    Py_XINCREF(blank.setup)
    Py_XINCREF(blank.run)


cdef int finalize(Model** descriptor, Py_ssize_t _stride, bint _coarray) noexcept with gil:
    """gfortran passes the descriptor of an array of rank 0, which starts with the address."""
    if descriptor[0]:
        hold(&descriptor[0].setup, NULL)
        hold(&descriptor[0].run, NULL)
    return 0


cdef void first_self_pointer(void** handle, Polymorphic* result) noexcept nogil:
    result[0] = Polymorphic(handle[0], &types[0])


cdef void second_self_pointer(void** handle, Polymorphic* result) noexcept nogil:
    result[0] = Polymorphic(handle[0], &types[1])


cdef void init(const Polymorphic* this, const Polymorphic* host_state, const int* want_spin) noexcept with gil:
    """No exception leaves this function: CAMB hears of a failure through its own error flag."""
    cdef State state = State.__new__(State)
    state.value, state.wants_z_star_only = host_state[0], want_spin == NULL  # an optional argument
    hold(&(<Model*> this.data).run, NULL)
    try:
        if not escaped:
            with losing_no_signal():
                solve_into(<Model*> this.data, state)
            return
    except BaseException as error:
        escaped[:] = [error]
    report(b"cosmorec_plugin: interrupted")


cdef int solve_into(Model* model, State state) except -1:
    cdef Run run
    outcome = (<object> model.setup if model.setup else None).solve(state)
    if isinstance(outcome, bytes):
        report(outcome)
    else:
        run = outcome
        hold(&model.run, <PyObject*> run)
    return 0


cdef void report(const char* message) noexcept nogil:
    cdef int code = ERROR_RECOMBINATION
    host.global_error(message, &code, strlen(message))


# The history. After a failed Init, CAMB still asks for a few values before it looks at its error flag. It then gets
# placeholders with which its search for z_star ends quickly, and throws away what it made of them.

cdef inline const Curves* curves_of(const Polymorphic* this) noexcept nogil:
    cdef PyObject* run = (<Model*> this.data).run
    return &(<Run> run).curves if run else NULL


cdef double x_e(const Polymorphic* this, const double* a) noexcept nogil:
    cdef const Curves* curves = curves_of(this)
    return scattering_electrons(curves, locate(curves, a[0]), a[0]) if curves else 1 / (1 + (1200 * a[0]) ** 12)


cdef double T_m(const Polymorphic* this, const double* a) noexcept nogil:
    cdef const Curves* curves = curves_of(this)
    return gas_temperature(curves, locate(curves, a[0]), a[0]) if curves else 1 / a[0]


cdef void xe_Tm(const Polymorphic* this, const double* a, double* electrons, double* temperature) noexcept nogil:
    """For CAMB's table. The sound speed, and the T_b that it reports, are all that CAMB makes of this temperature."""
    cdef const Curves* curves = curves_of(this)
    cdef Place place
    if curves:
        place = locate(curves, a[0])
        electrons[0] = tabulated_electrons(curves, place, a[0])
        temperature[0] = sound_temperature(curves, place, a[0], electrons[0])
    else:
        electrons[0], temperature[0] = x_e(this, a), T_m(this, a)


cdef double T_s(const Polymorphic* this, const double* a) noexcept nogil:
    cdef const Curves* curves = curves_of(this)
    return spin_temperature_at(curves, a[0], host.atom_collisions, host.electron_collisions) if curves else 1 / a[0]


cdef double get_Saha_z(const Polymorphic* this) noexcept nogil:
    cdef const Curves* curves = curves_of(this)
    return curves.saha_redshift if curves else 1500


cdef double dDeltaxe_dtau(
    const Polymorphic* this,
    const double* a,
    const double* Delta_xe,
    const double* Delta_nH,
    const double* Delta_Tm,
    const double* hdot,
    const double* kvb,
    const double* adotoa,
) noexcept nogil:
    cdef const Curves* curves = curves_of(this)
    if not curves:
        return 0
    cdef HydrogenBalance balance = hydrogen_balance(curves, a[0])
    cdef double expansion = (hdot[0] + kvb[0] / 3) / adotoa[0]
    return adotoa[0] * perturbation_growth(&balance, Delta_xe[0], Delta_nH[0], Delta_Tm[0], expansion)


# For the adapter.

def derive_type(int number, uintptr_t base, dict slots, dict functions):
    """Fill in our type `number` from the table at `base`, and return the address of its SelfPointer.

    `slots` gives the position of each word in the table, and `functions` the addresses of CAMB's own functions.
    """
    if not 0 <= number < MOST_TYPES:
        raise ValueError(f"There is no type number {number}")
    cdef Type* derived = &types[number]
    cdef const uintptr_t* parent = <const uintptr_t*> base
    memcpy(derived.table, parent, sizeof(derived.table))
    derived.default = Model((<const double*> parent[<int> slots["default"]])[0], NULL, NULL)
    host.dtauda = <double (*)(const Polymorphic*, const double*) noexcept nogil> <uintptr_t> functions["dtauda"]
    host.global_error = (
        <void (*)(const char*, const int*, size_t) noexcept nogil> <uintptr_t> functions["global_error"]
    )
    host.atom_collisions = <CollisionRate> <uintptr_t> functions["atom_collisions"]
    host.electron_collisions = <CollisionRate> <uintptr_t> functions["electron_collisions"]
    words = {
        "hash": parent[0] + 1 + number,
        "size": sizeof(Model),
        "extends": base,
        "default": <uintptr_t> &derived.default,
        "copy": <uintptr_t> copy,
        "finalize": <uintptr_t> finalize,
        "SelfPointer": <uintptr_t> second_self_pointer if number else <uintptr_t> first_self_pointer,
        "Init": <uintptr_t> init,
        "x_e": <uintptr_t> x_e,
        "T_m": <uintptr_t> T_m,
        "xe_Tm": <uintptr_t> xe_Tm,
        "T_s": <uintptr_t> T_s,
        "get_Saha_z": <uintptr_t> get_Saha_z,
        "dDeltaxe_dtau": <uintptr_t> dDeltaxe_dtau,
    }
    for name, word in words.items():
        derived.table[<int> slots[name]] = word

    # CAMB builds its table of collision rates on first use, which is not safe on several threads.
    cdef double temperature = 100
    cdef int no = 0
    host.atom_collisions(&temperature, &no)
    return words["SelfPointer"]


def contents(uintptr_t address):
    """The set-up and the run of the object at this address."""
    cdef Model* model = <Model*> address
    return (<object> model.setup if model.setup else None), (<object> model.run if model.run else None)


def store(uintptr_t address, setup, Run run):
    cdef Model* model = <Model*> address
    hold(&model.setup, <PyObject*> setup)
    hold(&model.run, NULL if run is None else <PyObject*> run)
