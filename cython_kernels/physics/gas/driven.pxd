"""The implicit rate equations of a gas with sources. As these vanish, they tend to those of quiet.pxd."""

from numerics.newton cimport newton
from physics.atoms.atom cimport Atom, Drive, lifts
from physics.atoms.bottleneck cimport set_bottleneck
from physics.atoms.network cimport capture_coefficient, capture_slope
from physics.atoms.trapping cimport prepare_trapping
from physics.gas.plasma cimport arrivals, electron_dilution, species_rate, temperature_rate
from physics.gas.relay cimport lateness, relay_yield
from physics.gas.sources cimport Sources, set_sources
from physics.gas.state cimport HELIUM, HYDROGEN, STRIPPED, TEMPERATURE, Gas, growth, ion_growth, set_state

cdef extern from *:
    """
    #define TRACE 1e-10
    """
    const double TRACE  # helium keeps this share of each ion, so that a source has a logarithm to start from


cdef struct Plasma:
    Gas* gas
    Sources sources


cdef inline double seed(const Gas* gas, const Atom* atom) noexcept nogil:
    """The ionizations that keep up a TRACE of the ion."""
    return capture_coefficient(atom) * gas.now.density * gas.now.x_e * TRACE * atom.neutral


cdef inline double drive_helium(Plasma* plasma, const double* y, double* out) noexcept nogil:
    """Set He I's rate, pass its photons on to hydrogen, and return its dilution, per helium nucleus."""
    cdef Gas* gas = plasma.gas
    cdef const Atom* atom = &gas.helium
    cdef Drive* drive = &plasma.sources.helium
    cdef double single = atom.ionized * gas.helium_ii.neutral, net_growth = ion_growth(gas, atom, y, HELIUM)
    gas.relayed = relay_yield(gas) * (lifts(drive) - lateness(gas) * net_growth)
    plasma.sources.hydrogen.ionization += gas.relayed
    drive.ionization -= plasma.sources.dielectronic * single
    cdef double dilution = electron_dilution(drive.ionization, net_growth, atom.capture_slope)
    drive.ionization += seed(gas, atom)
    out[HELIUM] = species_rate(gas, atom, drive, single)
    return dilution


cdef inline double drive_helium_ii(Plasma* plasma, const double* y, double* out) noexcept nogil:
    """The same for He II, whose photons are left out."""
    cdef Gas* gas = plasma.gas
    cdef Atom* atom = &gas.helium_ii
    if atom.warm:
        set_bottleneck(atom, &gas.now)
    cdef double stripping = plasma.sources.stripping * atom.neutral, arriving = arrivals(gas, y)
    cdef Drive drive = Drive(stripping + seed(gas, atom), [0, 0])
    cdef double net_growth = gas.now.hubble * (growth(gas, y, STRIPPED) + arriving) * atom.ionized * atom.neutral
    gas.stripping = stripping
    out[STRIPPED] = species_rate(gas, atom, &drive, atom.ionized) - arriving
    return gas.helium.ionized * electron_dilution(stripping, net_growth, atom.capture_slope)


cdef inline bint driven_residual(void* context, const double* y, double* out) noexcept nogil:
    cdef Plasma* plasma = <Plasma*>context
    cdef Gas* gas = plasma.gas
    cdef const Atom* atom = &gas.hydrogen
    cdef const Drive* drive = &plasma.sources.hydrogen
    cdef int i
    set_state(gas, y)
    if not set_sources(&plasma.sources, gas):
        return False
    cdef double dilution = gas.helium_ratio * (drive_helium(plasma, y, out) + drive_helium_ii(plasma, y, out))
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
    set_bottleneck(&gas.helium_ii, &gas.now)
    gas.helium_ii.capture_slope = capture_slope(&gas.helium_ii, ratio)
    return newton(driven_residual, plasma, y, gas.unknowns, tolerance)
