"""Electrons move excited hydrogen between shells, and ionize it. Each reverse rate is from detailed balance at T_e."""

import numpy as np
from scipy.special import exp1

from ... import constants as c
from ..._base.types import Array

_RYDBERG = c.KELVIN_PER_HERTZ * c.HYDROGEN_IONIZATION  # in K


def shell_changing(start: Array, end: Array, T_e: float) -> Array:
    """start^2 times the coefficient in m^3/s (Lebedev & Beigman 1998, eq. 8.30). It is zero within a shell."""
    n, m = np.minimum(start, end), np.maximum(start, end)
    s, theta = np.maximum(m - n, 1), T_e / _RYDBERG
    e = np.where(start < end, _scaled_exp1(1 / (start**2 * theta)), _scaled_exp1(1 / (end**2 * theta)))
    dipole = 2 * (n * m) ** 2 * (4 * s - 1) * e / ((n + m) ** 4 * s**2)
    close = 8 * n * (s - 0.6) * (4 / 3 + n * n * s) * (1 - e / (n * n * theta)) / ((n + m) ** 2 * m * m * s)
    slowing = np.log1p(n * theta / (s * np.sqrt(theta) + 2.5)) / np.log1p(n * np.sqrt(theta) / s)
    unit = 2 * np.sqrt(np.pi) * c.BOHR_RADIUS**2 * c.FINE_STRUCTURE * c.SPEED_OF_LIGHT
    down = unit * (n * m / s) ** 3 / np.sqrt(theta) * (dipole + close) * slowing
    return down * (start != end) * np.exp(np.minimum(1 / end**2 - 1 / start**2, 0) / theta)


def _scaled_exp1(x: Array) -> Array:
    """e^x E_1(x)."""
    small = np.minimum(x, 500)
    return np.where(x < 500, np.exp(small) * exp1(small), (1 - 1 / x + 2 / x**2) / x)


def ionization(n: Array, T_e: float) -> Array:
    """The coefficient in m^3/s (Vriens & Smeets 1980), without its Boltzmann factor."""
    depth, electron_volts = _RYDBERG / (n * n * T_e), c.BOLTZMANN * T_e / c.ELECTRON_VOLT
    return 9.56e-12 * electron_volts**-1.5 / (depth**2.33 + 4.38 * depth**1.72 + 1.32 * depth)
