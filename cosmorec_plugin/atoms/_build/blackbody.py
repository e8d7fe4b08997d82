"""Rates in a blackbody, from the strengths (statistical weight times Einstein A) of lines and continua."""

import numpy as np

from ..._base.types import Array
from ...constants import HYDROGEN_IONIZATION, KELVIN_PER_HERTZ, THERMAL_DENSITY

# Electron energies in Rydbergs, for the trapezoidal rule in ln(energy), which converges exponentially here. They reach
# from 1e-8 of the lowest kT_e of the tables to 40 times the highest.
_STEP = 0.3
ENERGY: Array = np.exp(_STEP * np.arange(-137, 57))


def photon_factor(drop: Array, T: float) -> Array:
    """1 + n for a transition that lowers the energy by h `drop`, and n for one that raises it; n is Planck's."""
    x = np.where(drop == 0, np.inf, KELVIN_PER_HERTZ / T * np.abs(drop))
    return np.where(drop > 0, 1.0, np.exp(-x)) / -np.expm1(-x)


def maxwellian(energy: Array, saha_weight: float, T_e: Array) -> Array:
    """[energy, T_e]: the population of a substate of the continuum, per n_e X_ion."""
    exponent = np.outer(energy, KELVIN_PER_HERTZ * HYDROGEN_IONIZATION / T_e)
    return np.where(exponent < 200, np.exp(-exponent), 0) / (saha_weight * THERMAL_DENSITY * T_e**1.5)


class Continuum:
    """Photoionization and recombination, stimulated included, of states with the given binding frequencies."""

    def __init__(self, binding: Array, saha_weight: float, T: float, T_e: Array) -> None:
        photon = binding[:, None] + HYDROGEN_IONIZATION * ENERGY
        self._absorption = photon_factor(-photon, T) * _STEP * ENERGY
        self._emission = photon_factor(photon, T) * _STEP * ENERGY
        self._maxwellian = maxwellian(ENERGY, saha_weight, T_e)

    def rates(self, strength: Array, weight: Array | float) -> tuple[Array, Array]:
        """Ionization rates [state] and recombination coefficients [state, T_e] from strengths per Rydberg on ENERGY.

        Fewer rows than there are binding frequencies stand for the last ones.
        """
        rows = slice(-len(strength), None)
        ionization = np.einsum("ik,ik->i", strength, self._absorption[rows]) / weight
        return ionization, (strength * self._emission[rows]) @ self._maxwellian
