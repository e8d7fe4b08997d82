"""The implicit rate equations of a gas with sources. As these vanish, they tend to those of quiet.pxd."""

from libc.math cimport exp, log

from numerics.newton cimport newton
from physics.atoms.atom cimport Atom, Drive, ln_recombination
from physics.atoms.network cimport capture_coefficient, capture_slope
from physics.atoms.trapping cimport prepare_trapping
from physics.gas.plasma cimport electron_dilution, species_rate, temperature_rate
from physics.gas.sources cimport Sources, set_sources
from physics.gas.state cimport HELIUM, HYDROGEN, STRIPPED, TEMPERATURE, Gas, growth, ion_growth, set_state

cdef extern from *:
    """
    #define TRACE 1e-10
    #define LN_4 1.3862943611198906
    """
    const double TRACE  # helium keeps this share of each ion, so that a source has a logarithm to start from
    const double LN_4


cdef struct Plasma:
    Gas* gas
    Sources sources
    double stripped_slope  # d ln(He III's recombination coefficient)/d ln T_e


cdef inline double stripped_recombination(const Gas* gas, double ln_te_ratio) noexcept nogil:
    """He II is hydrogen with twice the charge: its coefficient is twice hydrogen's at a quarter of the temperature."""
    cdef double logarithms[2]
    ln_recombination(&gas.hydrogen, ln_te_ratio - LN_4, logarithms)
    return 2 * (exp(logarithms[0]) + exp(logarithms[1]))


cdef inline double stripped_rate(const Plasma* plasma, const double* y, double recombination) noexcept nogil:
    """d logit(stripped)/d ln a. The blackbody hastens the return to Saha's balance, and new ions arrive as He II."""
    cdef const Gas* gas = plasma.gas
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
    cdef Gas* gas = plasma.gas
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
    out[HELIUM] = species_rate(gas, atom, drive, single)
    out[STRIPPED] = stripped_rate(plasma, y, stripped_capture)
    return gas.helium_ratio * dilution


cdef inline bint driven_residual(void* context, const double* y, double* out) noexcept nogil:
    cdef Plasma* plasma = <Plasma*>context
    cdef Gas* gas = plasma.gas
    cdef const Atom* atom = &gas.hydrogen
    cdef const Drive* drive = &plasma.sources.hydrogen
    cdef int i
    set_state(gas, y)
    if not set_sources(&plasma.sources, gas):
        return False
    cdef double dilution = drive_helium(plasma, y, out)
    dilution += electron_dilution(drive.ionization, ion_growth(gas, atom, y, HYDROGEN), atom.capture_slope)
    out[HYDROGEN] = species_rate(gas, atom, drive, atom.ionized)
    out[TEMPERATURE] = temperature_rate(gas, plasma.sources.heating, dilution)
    for i in range(gas.unknowns):
        out[i] -= growth(gas, y, i)
    return True


cdef inline bint solve_driven(Plasma* plasma, double* y, double tolerance) noexcept nogil:
    """From the gas in the state `y`. False if Newton's method fails."""
    cdef Gas* gas = plasma.gas
    cdef double ratio = gas.now.ln_te_ratio
    prepare_trapping(&gas.helium)
    gas.helium.capture_slope = capture_slope(&gas.helium, ratio)
    cdef double rise = stripped_recombination(gas, ratio + 0.1) / stripped_recombination(gas, ratio - 0.1)
    plasma.stripped_slope = log(rise) / 0.2
    return newton(driven_residual, plasma, y, gas.unknowns, tolerance)
