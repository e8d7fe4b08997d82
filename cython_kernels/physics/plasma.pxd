"""The rate equations of the gas: hydrogen, helium and the electron temperature, with one X_e for all.

`quiet_residual` has those of a gas that only the blackbody acts on. `driven_residual` adds the sources, and tends to
the first as they vanish.
"""

from libc.math cimport exp

from physics.atom cimport Atom, Drive, capture_coefficient, ln_recombination, upward_rate
from physics.gas cimport HELIUM, HYDROGEN, STRIPPED, TEMPERATURE, Gas, growth, ion_growth, set_state
from physics.sources cimport Sources, set_sources
from physics.trapping cimport trapped

cdef extern from *:
    """
    #define TRACE 1e-10
    #define LN_4 1.3862943611198906
    """
    const double TRACE  # helium keeps this share of each ion, so that a source has a logarithm to start from
    const double LN_4


cdef struct Plasma:
    Gas gas
    Sources sources
    double stripped_slope  # d ln(He III's recombination coefficient)/d ln T_e


cdef inline double ionization_rate(const Gas* gas, const Atom* atom, const Drive* drive, double ions) noexcept nogil:
    """d(ionized fraction)/dt, where `ions` is the fraction that can recombine."""
    cdef double capture = capture_coefficient(atom) * gas.now.density * gas.now.x_e
    return upward_rate(atom, drive) - capture * ions


cdef inline double logit_rate(const Gas* gas, const Atom* atom, double rate) noexcept nogil:
    return rate / (gas.now.hubble * atom.ionized * atom.neutral)


cdef inline double temperature_rate(const Gas* gas, double heating, double dilution) noexcept nogil:
    """d ln(T_e/T_gamma)/d ln a: expansion, Compton scattering, heat, and `dilution` by the change in particles."""
    cdef double T = gas.now.temperature, particles = 1 + gas.helium_ratio + gas.now.x_e
    cdef double compton = -gas.couplings.compton * (T * T) * (T * T) * gas.now.x_e * gas.te_excess
    return ((compton + (2. / 3) * heating / T) / gas.now.te_ratio - dilution) / (gas.now.hubble * particles) - 1


cdef inline double electron_dilution(double ionizations, double net_growth, double slope) noexcept nogil:
    """An electron that a source frees starts at rest, and one that recombines takes (3/2 + slope) kT_e with it.

    `slope` is d ln(recombination coefficient)/d ln T_e. The recombinations are `ionizations` less `net_growth`.
    """
    return ionizations + (2. / 3) * slope * (ionizations - net_growth)


cdef inline void subtract_growth(const Gas* gas, const double* y, double* out) noexcept nogil:
    cdef int i
    for i in range(gas.unknowns):
        out[i] -= growth(gas, y, i)


cdef inline bint quiet_residual(void* context, const double* y, double* out) noexcept nogil:
    """Helium recombines while Compton scattering holds T_e at T_gamma, so its electrons are not counted here."""
    cdef Gas* gas = &(<Plasma*>context).gas
    cdef const Atom* hydrogen = &gas.hydrogen
    cdef const Atom* helium = &gas.helium
    cdef Drive none = Drive(0, [0, 0])
    set_state(gas, y)
    cdef double dilution = electron_dilution(0, ion_growth(gas, hydrogen, y, HYDROGEN), hydrogen.capture_slope)
    out[HYDROGEN] = logit_rate(
        gas, hydrogen, ionization_rate(gas, hydrogen, &none, hydrogen.ionized) + trapped(hydrogen)
    )
    out[TEMPERATURE] = temperature_rate(gas, 0, dilution)
    if gas.unknowns > HELIUM:
        out[HELIUM] = logit_rate(gas, helium, ionization_rate(gas, helium, &none, helium.ionized * gas.singly_ionized))
    subtract_growth(gas, y, out)
    return True


cdef inline double stripped_recombination(const Gas* gas, double ln_te_ratio) noexcept nogil:
    """He II is hydrogen with twice the charge: its coefficient is twice hydrogen's at a quarter of the temperature."""
    cdef double quarter = ln_te_ratio - LN_4
    return 2 * (exp(ln_recombination(&gas.hydrogen, 0, quarter)) + exp(ln_recombination(&gas.hydrogen, 1, quarter)))


cdef inline double stripped_rate(const Plasma* plasma, const double* y, double recombination) noexcept nogil:
    """d logit(stripped)/d ln a. The blackbody hastens the return to Saha's balance, and new ions arrive as He II."""
    cdef const Gas* gas = &plasma.gas
    cdef double relaxation = recombination * gas.now.density * (gas.now.x_e + gas.helium_iii_saha)
    cdef double rate = plasma.sources.stripping * gas.unstripped - relaxation * (gas.stripped - TRACE * gas.unstripped)
    return (rate / (gas.now.hubble * gas.stripped) - gas.helium.neutral * growth(gas, y, HELIUM)) / gas.unstripped


cdef inline double lifts(const Drive* drive) noexcept nogil:
    return drive.ionization + drive.excitation[0] + drive.excitation[1]


cdef inline double helium_photons(const Gas* gas, const Drive* drive, double descents) noexcept nogil:
    """Ionizations of hydrogen by the photons of helium atoms that return to the ground state, per hydrogen nucleus.

    Each return gives 0.96 such photons: one, but for the twelfth that go by two photons from 2^1S, which give 0.56.
    They have about 0.3 e-folds in which to be absorbed. Those of helium's own recombination are left out, as hydrogen
    is then in Saha balance: above 3000 K only the sources count, whose atoms return at once.
    """
    cdef double early = (gas.now.temperature / 3000) ** 24
    cdef double returns = (descents + early * lifts(drive)) / (1 + early)
    cdef double depth = 0.3 * gas.helium.continuum[0] * gas.now.density * gas.now.x_1s / gas.couplings.radiative
    return 0.96 * gas.helium_ratio * returns * depth / (gas.now.hubble + depth)


cdef inline double drive_helium(Plasma* plasma, const double* y, double* out) noexcept nogil:
    """Set helium's two rates, pass its photons on to hydrogen, and return its part of the dilution."""
    cdef Gas* gas = &plasma.gas
    cdef Sources* sources = &plasma.sources
    cdef const Atom* atom = &gas.helium
    cdef Drive* drive = &sources.helium
    cdef double electrons = gas.now.density * gas.now.x_e, single = atom.ionized * gas.singly_ionized
    cdef double radiative = capture_coefficient(atom) * electrons
    cdef double dielectronic = sources.dielectronic * single
    cdef double stripped_capture = stripped_recombination(gas, gas.now.ln_te_ratio)
    cdef double net_growth = ion_growth(gas, atom, y, HELIUM), stripping = sources.stripping * single
    cdef double descents = lifts(drive) - net_growth
    sources.hydrogen.ionization += helium_photons(gas, drive, descents)
    cdef double dilution = (
        electron_dilution(drive.ionization - dielectronic, net_growth, atom.capture_slope) + stripping
    )
    dilution += (2. / 3) * plasma.stripped_slope * stripped_capture * electrons * atom.ionized * gas.stripped

    drive.ionization += radiative * TRACE * atom.neutral - dielectronic
    out[HELIUM] = logit_rate(gas, atom, upward_rate(atom, drive) + trapped(atom) - radiative * single)
    out[STRIPPED] = stripped_rate(plasma, y, stripped_capture)
    return gas.helium_ratio * dilution


cdef inline bint driven_residual(void* context, const double* y, double* out) noexcept nogil:
    cdef Plasma* plasma = <Plasma*>context
    cdef Gas* gas = &plasma.gas
    cdef const Atom* atom = &gas.hydrogen
    cdef const Drive* drive = &plasma.sources.hydrogen
    set_state(gas, y)
    if not set_sources(&plasma.sources, gas):
        return False
    cdef double dilution = drive_helium(plasma, y, out)
    dilution += electron_dilution(drive.ionization, ion_growth(gas, atom, y, HYDROGEN), atom.capture_slope)
    out[HYDROGEN] = logit_rate(gas, atom, ionization_rate(gas, atom, drive, atom.ionized) + trapped(atom))
    out[TEMPERATURE] = temperature_rate(gas, plasma.sources.heating, dilution)
    subtract_growth(gas, y, out)
    return True
