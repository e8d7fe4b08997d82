"""The common steps of time and frequency, and how a solution is laid on them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ... import constants as c
from ..._base.forks import cached_property
from ..._base.types import Array
from ..._engine.compiled import spline
from ..._engine.plan.steps import COLDEST, HOTTEST

LOWEST_X, HIGHEST_X = 8e-4, 120.0
_FROM_MOMENTS = np.linalg.inv(np.vander(np.arange(-2.0, 4), increasing=True).T)


@dataclass(frozen=True)
class Axes:
    lowest: float
    """The frequency of bin 0, in Hz."""
    step: float

    @cached_property
    def ln_temperature(self) -> Array:
        return math.log(HOTTEST) - self.step * np.arange(int(math.log(HOTTEST / COLDEST) / self.step))

    @cached_property
    def window(self) -> slice:
        """The values of i + j that are kept."""
        low, high = (int(self.bin_of(x * HOTTEST / c.KELVIN_PER_HERTZ)) for x in (LOWEST_X, HIGHEST_X))
        return slice(low, high)

    @cached_property
    def x(self) -> Array:
        return self.frequency(np.arange(self.window.start, self.window.stop)) * c.KELVIN_PER_HERTZ / HOTTEST

    def frequency(self, bins: NDArray[Any]) -> Array:
        return self.lowest * np.exp(self.step * bins)

    def bin_of(self, frequency: float) -> float:
        return math.log(frequency / self.lowest) / self.step

    def spectrum(self, photons: Array, first: float) -> Array:
        """From the photons at i + j = first, first + 1, ..., which need not be a whole number."""
        start, t = divmod(first, 1)
        smooth = np.convolve(photons, _shift(t))
        low, result = int(start) - 2 - self.window.start, np.zeros_like(self.x)
        inside = slice(max(-low, 0), max(result.size - low, 0))
        result[max(low, 0) :][: smooth[inside].size] = smooth[inside] / self.step
        return result

    def line(self, rate: Array, frequency: float) -> Array:
        return self.spectrum(rate, self.bin_of(frequency))


def _shift(t: float) -> Array:
    """Weights that move values which are means over a step by t of a step, and give those at its centre."""
    moments = [1, t, t**2 - 1 / 12, t**3 - t / 4, t**4 - t**2 / 2 + 7 / 240, t**5 - 5 * t**3 / 6 + 7 * t / 48]
    return _FROM_MOMENTS @ moments


class Clock:
    """Some moments in ln a, and the temperatures that the atoms feel at them. Those rise while the energies fall."""

    def __init__(self, axes: Axes, log_a: Array, ln_temperature: Array) -> None:
        self._log_a, self.ln_temperature = np.ascontiguousarray(log_a), ln_temperature
        last = int((axes.ln_temperature[0] - ln_temperature.min()) / axes.step) + 2
        self.steps = min(last, axes.ln_temperature.size)
        """As far as the last moment."""
        edges = axes.ln_temperature[0] + axes.step * (0.5 - np.arange(self.steps + 1))
        turns = np.flatnonzero(np.diff(np.diff(ln_temperature) < 0)) + 1
        self._crossings = []
        for first, last in zip([0, *turns], [*turns, log_a.size - 1], strict=True):
            order = 1 if ln_temperature[last] < ln_temperature[first] else -1
            rescaled, moments = (each[first : last + 1][::-order] for each in (ln_temperature, log_a))
            self._crossings.append((order, np.minimum(np.interp(edges[::order], rescaled, moments), 0)))

    def per_step(self, rates: Sequence[Array] | Array) -> Array:
        """[row, step]: the integrals, up to today, of rates [row, moment] that are per e-fold of a."""
        passes = [spline.integrals(self._log_a, rates, moments)[:, ::order] for order, moments in self._crossings]
        return sum(passes[1:], passes[0])


def cubic_weights(nodes: Array, at: Array) -> Array:
    """Lagrange's, from the four nearest nodes. Beyond the ends the values stay."""
    at = np.clip(at, nodes[0], nodes[-1])
    near = np.clip(np.searchsorted(nodes, at) - 2, 0, nodes.size - 4) + np.arange(4)[:, None]
    weights = np.zeros((nodes.size, at.size))
    for k, node in enumerate(near):
        others = nodes[np.delete(near, k, axis=0)]
        weights[node, np.arange(at.size)] = np.prod((at - others) / (nodes[node] - others), axis=0)
    return weights
