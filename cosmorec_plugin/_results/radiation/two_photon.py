"""The continuum of a two-photon decay in the blackbody."""

import functools
import math
from collections.abc import Callable

import numpy as np

from ... import constants as c
from ..._base.types import Array
from ...atoms import _tables
from .axes import Axes

LYMAN_ALPHA = 0.75 * c.HYDROGEN_IONIZATION
_SOFTEST = 2e-4  # of the level's energy
_TYPICAL = 33.0  # that energy over kT


def hydrogen_shape(share: Array) -> Array:
    """Decays per second and unit share of the energy, for either photon."""
    return LYMAN_ALPHA * _tables.two_photon_profile(0, LYMAN_ALPHA * np.maximum(share, 1 - share))


def stimulation(x: Array) -> Array:
    return -1 / np.expm1(-x)


class Decay:
    """One photon's stimulation depends on its x alone, and is applied at the end. Its partner's is a typical one."""

    def __init__(self, axes: Axes, frequency: float, shape: Callable[[Array], Array]) -> None:
        self._axes, self._top = axes, axes.bin_of(frequency)
        self.frequency, self._shape = frequency, shape
        share = (np.arange(200) + 0.5) / 400
        x = np.outer(frequency * c.KELVIN_PER_HERTZ * np.exp(-axes.ln_temperature), share)
        self._decays = (stimulation(x) * stimulation(x / share - x)) @ shape(share) / 400
        self._between = functools.cache(self._bins_between)

    def photons(self, frequency: Array) -> Array:
        """In a bin around each frequency, for one of `scaled`."""
        share = np.minimum(frequency / self.frequency, 1 - 1e-9)
        return self._shape(share) * share * stimulation(_TYPICAL * (1 - share)) * self._axes.step

    def scaled(self, decays: Array) -> Array:
        return decays / self._decays[: decays.size]

    def _bins_between(self, lowest: float, highest: float) -> tuple[Array, float]:
        """The photons in bins that end at `highest`, and where the first of them lies."""
        count, top = math.log(highest / lowest) / self._axes.step, self._axes.bin_of(highest)
        bins = top - 0.5 - np.arange(math.ceil(count))
        photons = self.photons(self._axes.frequency(bins))
        photons[-1] *= count - (bins.size - 1)
        return photons[::-1], bins[-1]

    def spectrum(self, decays: Array, lowest: float = 0, highest: float = math.inf) -> Array:
        """Of the photons between two frequencies."""
        photons, first = self._between(max(lowest, _SOFTEST * self.frequency), min(highest, self.frequency))
        last = min(self._axes.window.stop - int(first), np.flatnonzero(decays).max(initial=0)) + 1
        return self._axes.spectrum(np.convolve(self.scaled(decays[:last]), photons), first) * stimulation(self._axes.x)
