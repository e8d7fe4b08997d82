"""The rate equations of the gas: hydrogen, helium and the electron temperature, with one X_e for all.

The unknowns are ln(X_p/X_1s), ln(T_e/T_gamma) and ln(ionized/neutral helium). They keep both ends of each fraction
accurate and positive, and are nearly linear in time while the gas follows Saha's equation.
"""

from libc.math cimport exp, expm1, sqrt

from numerics.stiff cimport MAX_UNKNOWNS
from physics.atom cimport Atom, capture_coefficient, upward_rate
from physics.conditions cimport Conditions, Couplings
from physics.injection cimport EXCITATION, HEAT, IONIZATION, Injection, deposited_power

cdef enum:
    HYDROGEN = 0
    TEMPERATURE = 1
    HELIUM = 2  # last, so that it can be left out once helium has recombined


cdef struct Plasma:
    Atom hydrogen
    Atom helium
    Couplings couplings
    Injection injection
    double helium_ratio
    double ionization_temperature  # of hydrogen
    # The current step
    Conditions now
    int unknowns
    double helium_iii_saha  # x_e X_HeIII/X_HeII
    double singly_ionized  # X_HeII/(X_HeII + X_HeIII)
    double predicted_x_1s
    double line_share  # d ln(hydrogen's net rate)/d ln(the Lyman lines' escape probabilities)
    double heating  # K/s
    double ionization  # by injected energy, 1/s
    double excitation[2]  # the same, into 2s and 2p
    double no_excitation[2]
    double weight  # d(unknown)/d ln a = weight * unknown + past
    double past[MAX_UNKNOWNS]


cdef inline void set_fractions(Atom* atom, double logit) noexcept nogil:
    cdef double ratio = exp(logit)
    atom.neutral = 1 / (1 + ratio)
    atom.ionized = ratio * atom.neutral


cdef inline void set_state(Plasma* plasma, const double* y) noexcept nogil:
    """He III follows Saha's equation (Switzer & Hirata 2008), which makes charge balance a quadratic in x_e."""
    cdef Conditions* now = &plasma.now
    set_fractions(&plasma.hydrogen, y[HYDROGEN])
    set_fractions(&plasma.helium, y[HELIUM])
    cdef double ions = plasma.helium_ratio * plasma.helium.ionized, saha = plasma.helium_iii_saha
    now.x_e = plasma.hydrogen.ionized + ions
    plasma.singly_ionized = 1
    if saha > 1e-16:
        now.x_e += 2 * saha * ions / (now.x_e + saha + sqrt((now.x_e + saha) * (now.x_e + saha) + 4 * saha * ions))
        plasma.singly_ionized = now.x_e / (now.x_e + saha)
    now.x_1s = plasma.hydrogen.neutral
    now.ln_te_ratio, now.te_ratio = y[TEMPERATURE], exp(y[TEMPERATURE])


cdef inline bint set_injection(Plasma* plasma) noexcept nogil:
    """Excitations go to 2s and 2p by their statistical weights."""
    cdef double power[3]
    if plasma.injection.power == NULL:
        return True
    if not deposited_power(&plasma.injection, &plasma.now, power):
        return False
    plasma.heating = power[HEAT]
    plasma.ionization = power[IONIZATION] / plasma.ionization_temperature
    plasma.excitation[0] = 0.25 * power[EXCITATION] / plasma.hydrogen.excitation_temperature
    plasma.excitation[1] = 3 * plasma.excitation[0]
    return True


cdef inline double descents(
    const Atom* atom, const Conditions* now, double ions, const double* excitation
) noexcept nogil:
    """The net rate from the excited levels to the ground state, where `ions` is the fraction that can recombine."""
    cdef double downward = capture_coefficient(atom, now.step, now.ln_te_ratio) * now.density * now.x_e * ions
    return downward - upward_rate(atom, excitation) + excitation[0] + excitation[1]


cdef inline double hydrogen_rate(const Plasma* plasma) noexcept nogil:
    """d ln(X_p/X_1s)/d ln a.

    The escape rates were found for the predicted X_1s. A thick line's goes as 1/X_1s, and that must be implicit too,
    or the step is unstable when injected energy drives many atoms through the lines in one step.
    """
    cdef const Atom* atom = &plasma.hydrogen
    cdef double feedback = atom.reduced.offset
    cdef double trapping = 1 + plasma.line_share * (atom.neutral / plasma.predicted_x_1s - 1)
    cdef double down = (descents(atom, &plasma.now, atom.ionized, plasma.excitation) - feedback) / trapping + feedback
    cdef double up = plasma.ionization + plasma.excitation[0] + plasma.excitation[1]
    return (up - down) / (plasma.now.hubble * atom.ionized * atom.neutral)


cdef inline double helium_rate(const Plasma* plasma) noexcept nogil:
    """d ln(ionized/neutral)/d ln a."""
    cdef const Atom* atom = &plasma.helium
    cdef double down = descents(atom, &plasma.now, atom.ionized * plasma.singly_ionized, plasma.no_excitation)
    return -down / (plasma.now.hubble * atom.ionized * atom.neutral)


cdef inline double temperature_rate(const Plasma* plasma) noexcept nogil:
    """d ln(T_e/T_gamma)/d ln a: expansion, Compton scattering and injected heat."""
    cdef const Conditions* now = &plasma.now
    cdef double square = now.temperature * now.temperature
    cdef double compton = -plasma.couplings.compton * square * square * now.x_e * expm1(now.ln_te_ratio)
    cdef double heating = (2. / 3) * plasma.heating / now.temperature
    return (compton + heating) / (now.hubble * now.te_ratio * (1 + plasma.helium_ratio + now.x_e)) - 1


cdef inline bint plasma_residual(void* context, const double* y, double* out) noexcept nogil:
    cdef Plasma* plasma = <Plasma*>context
    cdef int i
    set_state(plasma, y)
    if not set_injection(plasma):
        return False
    out[HYDROGEN] = hydrogen_rate(plasma)
    out[TEMPERATURE] = temperature_rate(plasma)
    if plasma.unknowns > HELIUM:
        out[HELIUM] = helium_rate(plasma)
    for i in range(plasma.unknowns):
        out[i] -= plasma.weight * y[i] + plasma.past[i]
    return True
