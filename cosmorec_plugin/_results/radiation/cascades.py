"""The lines and continua of the excited states: convolutions of rates with a table, for each of its temperatures."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from ... import constants as c
from ..._base.types import Array
from .axes import Axes, cubic_weights

HELIUM_II_ENERGY = c.HELIUM_II_IONIZATION / c.HYDROGEN_IONIZATION
_NEGLIGIBLE = 1e-15  # events in a step


class Emitter(NamedTuple):
    ln_temperature: Array  # [node]
    shares: Array  # [node, step]: the weights of cubic interpolation
    spans: list[slice]  # [node]: the steps on which they are not zero
    transforms: NDArray[np.complex128]  # [node, source, wavenumber]


class Cascades:
    """The table, ready for the convolutions."""

    def __init__(self, table: Mapping[str, NDArray]) -> None:
        frequency, T = table["frequency"], table["temperature"]
        self.axes = axes = Axes(float(frequency[0]), math.log(frequency[-1] / frequency[0]) / (frequency.size - 1))
        self.log_ratio = table["log_ratio"]
        longest = frequency.size + axes.ln_temperature.size
        self.length = fft.next_fast_len(max(axes.window.stop, longest - axes.window.start), real=True)
        self.wavenumber = 2 * np.pi / axes.step * fft.rfftfreq(self.length)
        self.hydrogen = self._emitter(T, np.concatenate([table["hydrogen"], table["warming"]], axis=1))
        self.helium = self._emitter(table["helium_temperature"], table["helium"])
        self.helium_ii = self._emitter(T, table["hydrogen"][:, :2], HELIUM_II_ENERGY)

    def _emitter(self, T: Array, photons: Array, energy: float = 1.0) -> Emitter:
        """Sharing a line between bins and a rate between steps has added a variance of step^2/4. That is taken off."""
        nodes, k, step = np.log(energy * T), self.wavenumber, self.axes.step
        factor = np.exp((k * step) ** 2 / 8 - 1j * k * math.log(energy)) / step
        shares = cubic_weights(nodes, self.axes.ln_temperature)
        spans = [
            slice(used[0], used[-1] + 1) if (used := np.flatnonzero(each)).size else slice(0, 0) for each in shares
        ]
        return Emitter(nodes, shares, spans, fft.rfft(photons.astype(float), self.length) * factor)

    def warmed(self, captures: Array, ln_te_ratio: Array) -> Array:
        """[ratio, step]: the rates that go with the table's `warming`."""
        ratio = np.clip(ln_te_ratio, *self.log_ratio[[0, -1]])
        return np.array([np.interp(ratio, self.log_ratio, each) for each in np.eye(self.log_ratio.size)]) * (
            captures * ratio
        )

    def transform(self, emitter: Emitter, rates: Array) -> tuple[list[int], NDArray[np.complex128]]:
        """The nodes that give any photons, and the transforms of their spectra. `rates` is [source, step]."""
        nodes, transforms = [], []
        matters = np.abs(rates) > _NEGLIGIBLE
        for node, span in enumerate(emitter.spans):
            span = slice(span.start, min(span.stop, rates.shape[1]))
            if (sources := np.flatnonzero(matters[:, span].any(axis=1))).size:
                weighted = np.zeros((sources.size, self.length))
                weighted[:, span] = rates[sources, span] * emitter.shares[node, span]
                nodes.append(node)
                transforms.append((fft.rfft(weighted) * emitter.transforms[node, sources]).sum(axis=0))
        return nodes, np.array(transforms).reshape(len(nodes), self.wavenumber.size)
