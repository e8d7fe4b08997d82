"""The Friedmann equation, with CAMB's conventions for neutrinos and dark energy."""

import numpy as np
from scipy.special import roots_genlaguerre

from . import constants as c
from ._types import Array

_STANDARD_NNU = 3.044
_MOMENTA, _laguerre_weights = roots_genlaguerre(16, 2)
_FERMI_WEIGHTS = _laguerre_weights / (1 + np.exp(-_MOMENTA))
_FERMI_WEIGHTS /= _FERMI_WEIGHTS @ _MOMENTA


def photon_density(TCMB: float) -> float:
    """Omega_gamma h^2."""
    return c.RADIATION * TCMB**4 / c.SPEED_OF_LIGHT**2 / c.CRITICAL_DENSITY_100


def _radiation_density(scale_factor: Array, TCMB: float, nnu: float, mnu: float) -> Array:
    """a^4 Omega h^2 of photons and neutrinos. One neutrino has all the mass, and a third of the standard nnu."""
    massive = min(nnu, _STANDARD_NNU / 3) if mnu > 0 else 0.0
    species = np.full_like(scale_factor, nnu - massive)
    if massive > 0:
        thermal_energy = c.BOLTZMANN * TCMB * (4 / 11) ** (1 / 3) * massive**0.25
        mass = scale_factor[..., None] * (mnu * c.ELECTRON_VOLT / thermal_energy)
        species += massive * (np.sqrt(_MOMENTA**2 + mass**2) @ _FERMI_WEIGHTS)
    return photon_density(TCMB) * (1 + 7 / 8 * (4 / 11) ** (4 / 3) * species)


def squared_hubble_rate(
    z: Array, *, H0: float, matter: float, TCMB: float, nnu: float, mnu: float, omk: float, w: float, wa: float
) -> Array:
    """H^2 in 1/s^2, where `matter` is ombh2 + omch2. Dark energy makes up the rest, with w(a) = w + wa (1 - a)."""
    stretch = 1 + z
    h2 = (H0 / 100) * (H0 / 100)
    dark_energy = h2 * (1 - omk) - matter - _radiation_density(np.ones(()), TCMB, nnu, mnu)
    dilution = 1.0 if (w, wa) == (-1, 0) else np.exp(3 * (1 + w + wa) * np.log(stretch) - 3 * wa * z / stretch)
    radiation = _radiation_density(np.asarray(1 / stretch), TCMB, nnu, mnu)
    total = ((radiation * stretch + matter) * stretch + h2 * omk) * stretch**2 + dark_energy * dilution
    return c.HUBBLE_100**2 * total
