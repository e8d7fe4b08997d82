"""Collisions of excited hydrogen with electrons and protons. Each reverse rate follows from detailed balance at T_e."""

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.special import exp1

from ... import constants as c
from ..._base.types import Array

_PROTON_PAIR_MASS = 918.0  # the reduced mass of a proton and an atom, over m_e
_Y = np.array([0.005, 0.01, 0.02, 0.04, 0.1, 0.2, 0.4, 1, 2, 4, 10])
_GAUNT = [0.2757 * exp1(_Y[0]), 1.16, 0.956, 0.758, 0.493, 0.331, 0.209, 0.100, 0.063, 0.040, 0.066 / np.sqrt(_Y[-1])]
_LOG_GAUNT = PchipInterpolator(np.log(_Y), np.log(_GAUNT))


class Colliders:
    """Electrons and as many protons, `density` of each in 1/m^3. Arrays over shells start at n = 1."""

    def __init__(self, binding: Array, saha_weight: float, T_e: float, density: float) -> None:
        self._binding, self._T, self._per_cm3 = binding, T_e, 1e-6 * density
        self._thermal_density = saha_weight * c.THERMAL_DENSITY * T_e**1.5

    def line_factor(self) -> Array:
        """The rate [from shell, to shell] of a dipole line by electrons, over its Einstein A (van Regemorter 1962)."""
        drop = self._binding - self._binding[:, None]
        gap = np.where(drop == 0, np.inf, np.abs(drop))
        y = np.minimum(c.KELVIN_PER_HERTZ / self._T * gap, 1e6)
        wavelength = 100 * c.SPEED_OF_LIGHT / gap  # cm
        down = 20.6 * wavelength**3 * _gaunt_factor(y) / np.sqrt(self._T) * self._per_cm3
        return np.where(drop > 0, down, down * np.exp(-y))

    def mixing(self, ell: int, lifetime: Array) -> Array:
        """(2l + 1) times the rate from l to l + 1 by protons, for n > l + 1 (Pengelly & Seaton 1964).

        Distant encounters end at the Debye length, or where they outlast the `lifetime`.
        """
        n, T, upper = np.arange(ell + 2.0, self._binding.size + 1), self._T, ell + 1
        debye = 1.68 + np.log10(T / self._per_cm3)
        reach = np.minimum(debye, 10.95 + np.log10(T * lifetime**2 / _PROTON_PAIR_MASS))
        logarithm = 11.54 + np.log10(T / (6 * n**2 * (n**2 - ell**2 - ell - 1) * _PROTON_PAIR_MASS)) + reach
        strength = 6 * n**2 * upper * (n**2 - upper**2)
        return 9.93e-6 * np.sqrt(_PROTON_PAIR_MASS / T) * strength * np.maximum(logarithm, 0) * self._per_cm3

    def bound_free(self, ell: int) -> tuple[Array, Array]:
        """Ionization rates [state] (Vriens & Smeets 1980) and three-body coefficients [state, 1], for n > l."""
        depth = c.KELVIN_PER_HERTZ / self._T * self._binding[ell:]
        electron_volts = c.BOLTZMANN * self._T / c.ELECTRON_VOLT
        rate = 9.56e-6 * electron_volts**-1.5 / (depth**2.33 + 4.38 * depth**1.72 + 1.32 * depth) * self._per_cm3
        return rate * np.exp(-depth), (2 * ell + 1) / self._thermal_density * rate[:, None]


def _gaunt_factor(y: Array) -> Array:
    """Van Regemorter's thermal mean P(y) for a neutral atom, with y the energy of the line over kT."""
    tabulated = np.exp(_LOG_GAUNT(np.log(np.clip(y, _Y[0], _Y[-1]))))
    return np.select([y < _Y[0], y > _Y[-1]], [0.2757 * exp1(y), 0.066 / np.sqrt(y)], tabulated)
