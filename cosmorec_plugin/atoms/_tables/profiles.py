"""The atoms' two-photon spectra, and the photoionization cross-sections of their ground states."""

from collections.abc import Mapping

import numpy as np
from numpy.polynomial.chebyshev import chebval
from numpy.typing import ArrayLike, NDArray

from ..._base.types import Array
from ...constants import BOHR_RADIUS, ELECTRON_VOLT, FINE_STRUCTURE, HYDROGEN_IONIZATION, PLANCK, REDUCED_MASS_RATIO
from ...errors import InputError
from .layout import require_within


def evaluate_two_photon(table: Mapping[str, NDArray], level: int, frequency: ArrayLike) -> Array:
    """`two_photon_profile` from the arrays of TWO_PHOTON_LAYOUT."""
    if not 0 <= level < table["shell"].size or table["angular_momentum"][level] == 1:
        raise InputError(f"hydrogen level {level} has no two-photon profile: only ns and nd up to n = 10 have one")
    frequency = np.asarray(frequency, dtype=float)
    shell, residue, (low, high) = table["shell"][level], table["residue"][level], table["domain"]
    total = HYDROGEN_IONIZATION * (1 - 1 / shell**2)
    require_within("the frequency (Hz) of the harder photon", frequency, total / 2, float(table["highest_frequency"]))

    # The degenerate np state is kept apart: the soft photon's phase space cancels its pole.
    degenerate = table["pole_shell"] == shell
    lines = HYDROGEN_IONIZATION * (1 - 1 / table["pole_shell"][~degenerate] ** 2)
    soft = total - frequency
    amplitude = HYDROGEN_IONIZATION * residue[degenerate][0] / frequency
    for photon in (frequency, soft):
        position = (2 * np.log1p(-photon / HYDROGEN_IONIZATION) - low - high) / (high - low)
        with np.errstate(divide="ignore"):
            poles = (HYDROGEN_IONIZATION / (lines - photon[..., None])) @ residue[~degenerate]
        amplitude = amplitude + poles + chebval(position, table["remainder"][level])
    hard, soft = frequency / HYDROGEN_IONIZATION, soft / HYDROGEN_IONIZATION
    angular = 1.0 if table["angular_momentum"][level] == 0 else 2 / 5
    return FINE_STRUCTURE**6 / 27 * angular * hard**3 * soft * (soft * amplitude + residue[degenerate][0]) ** 2


def helium_two_photon_shape(share: Array) -> Array:
    """Photons for each decay of 2^1S, per unit share of its energy.

    It is within 1 % of W. Johnson's relativistic calculation, as Cloudy tabulates it. The pole is that of 2^1P.
    """
    s = np.maximum(share * (1 - share), 0)
    return 29.375 * s**3 * (1 - 3.2405 * s + 4.5875 * s**2) / (s + 0.026766) ** 2


def hydrogen_cross_section(frequency: ArrayLike) -> Array:
    """The photoionization cross-section of H 1s in m^2, from its closed form; 0 below the threshold."""
    energy = np.asarray(frequency, dtype=float) / HYDROGEN_IONIZATION
    momentum = np.sqrt(np.maximum(energy - 1, 1e-30))
    coulomb = np.exp(-4 * np.arctan(momentum) / momentum) / -np.expm1(-2 * np.pi / momentum)
    scale = 2**9 * np.pi**2 / 3 * FINE_STRUCTURE * (BOHR_RADIUS / REDUCED_MASS_RATIO) ** 2
    return np.where(energy < 1, 0.0, scale * coulomb / np.maximum(energy, 1) ** 4)


def helium_cross_section(frequency: Array) -> Array:
    """The same for the ground state of He I, above its threshold: the fit of Verner et al. (1996)."""
    x = frequency * (PLANCK / ELECTRON_VOLT) / 13.61 - 0.4434
    y = np.hypot(x, 2.136)
    return 949.2e-22 * ((x - 1) ** 2 + 2.039**2) * y ** (3.188 / 2 - 5.5) * (1 + np.sqrt(y / 1.469)) ** -3.188
