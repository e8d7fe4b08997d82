"""Finds narrow features in curves of ln a, and the longest steps that follow them."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._base.types import Array

NARROWEST = 0.003
"""In ln a. Any feature this wide is seen by the scan."""
SCAN = 0.0025

_FINEST = 1.5e-5  # a jump is located to within this
_RESOLVED = 1e-3  # the third difference of a resolved curve, over its scale
_MOST_SAMPLES = 50_000
_APPROACH, _RETREAT = 0.2, 0.1  # how quickly the steps may shrink before a feature, and grow after it
_MEMORY = 0.2  # e-folds over which a source is small beside what it has been

Curves = Callable[[Array], Array]
"""From ln a to an array [curve, ln a]."""
Scale = Callable[[Array, Array], Array | float]
"""From ln a and the curves, the change in them that counts as large."""


class StepLimit(NamedTuple):
    log_a: Array
    longest: Array

    def at(self, log_a: Array) -> Array:
        return np.interp(log_a, self.log_a, self.longest)

    def tightened(self, other: "StepLimit") -> "StepLimit":
        log_a = np.union1d(self.log_a, other.log_a)
        return StepLimit(log_a, np.minimum(self.at(log_a), other.at(log_a)))


class Survey(NamedTuple):
    log_a: Array
    values: Array
    too_narrow: float | None
    """ln a of a feature that is narrower than NARROWEST. It is resolved, but others like it may have been missed."""


def even_grid(start: float, spacing: float, extra: ArrayLike = ()) -> Array:
    """From `start` or just before to 0, with any `extra` points. The even ones do not move with `start`."""
    grid: Array = spacing * np.arange(math.floor(start / spacing), 1, dtype=float)
    extra = np.asarray(extra, dtype=float)
    extra = extra[(extra > grid[0]) & (extra < 0) & (np.abs(extra - spacing * np.rint(extra / spacing)) > 1e-7)]
    return np.union1d(grid, extra) if extra.size else grid


def survey(curves: Curves, log_a: Array, scale: Scale, parts: bool = False) -> Survey:
    """Sample the curves, and halve the spacing wherever it does not resolve them. They may be `parts` of one."""
    values = curves(log_a)
    while (rough := _unresolved(log_a, values, scale)).size:
        if log_a.size + rough.size > _MOST_SAMPLES:
            return Survey(log_a, values, float(log_a[rough[rough.size // 2]]))
        middles = (log_a[rough] + log_a[rough + 1]) / 2
        log_a, values = np.insert(log_a, rough + 1, middles), np.insert(values, rough + 1, curves(middles), axis=1)
    wholes = values.sum(axis=0, keepdims=True) if parts else values
    return Survey(log_a, values, _spike(log_a, wholes, scale) if np.diff(log_a).min() < 0.9 * SCAN else None)


def step_limit(log_a: Array, values: Array, scale: Scale, roughness: float) -> StepLimit:
    """Steps over which the curves' third differences stay under `roughness`, and which change gradually."""
    x = (log_a[1:-2] + log_a[2:-1]) / 2
    longest = np.cbrt(roughness / (_third_derivative(log_a, values, scale) + roughness))
    ahead = np.minimum.accumulate((longest + _APPROACH * x)[::-1])[::-1] - _APPROACH * x
    return StepLimit(x, np.minimum.accumulate(ahead - _RETREAT * x) + _RETREAT * x)


def knots_within(limit: StepLimit, start: float, stop: float) -> Array:
    """As few as keep to the limit."""
    x = np.concatenate([[start], limit.log_a[(limit.log_a > start) & (limit.log_a < stop)], [stop]])
    density = 1 / limit.at(x)
    count = np.append(0, np.cumsum(np.diff(x) * (density[1:] + density[:-1]) / 2))
    return np.interp(np.linspace(0, count[-1], math.ceil(count[-1]) + 1), count, x)


def spacing_of(knots: Array, refinement: float) -> StepLimit:
    return StepLimit((knots[1:] + knots[:-1]) / 2, np.diff(knots) / refinement)


def envelope(log_a: Array, size: Array) -> Array:
    """The largest of `size` nearby, fading with distance."""
    weight = np.exp(log_a / _MEMORY)
    before, after = np.maximum.accumulate(size * weight), np.maximum.accumulate((size / weight)[::-1])[::-1]
    return np.maximum(before / weight, after * weight)


def _third_derivative(log_a: Array, values: Array, scale: Scale) -> Array:
    """The largest among the curves, over their scale, for each four samples in a row."""
    differences = values
    for span in 1, 2, 3:
        differences = span * np.diff(differences) / (log_a[span:] - log_a[:-span])
    return (np.abs(differences) / np.broadcast_to(scale(log_a, values), values.shape)[:, 1:-2]).max(axis=0)


def _unresolved(log_a: Array, values: Array, scale: Scale) -> NDArray[np.intp]:
    """The intervals to halve."""
    rough = _third_derivative(log_a, values, scale) * ((log_a[3:] - log_a[:-3]) / 3) ** 3 > _RESOLVED
    return np.flatnonzero((np.convolve(rough, np.ones(3)) > 0) & (np.diff(log_a) > _FINEST))


def _spike(log_a: Array, values: Array, scale: Scale) -> float | None:
    """A peak or dip that loses half its height on both sides within the spacing of the scan. A jump is not one."""
    for curve, large in zip(values, np.broadcast_to(scale(log_a, values), values.shape), strict=True):
        for upright in curve, -curve:
            near, far = (
                upright - np.maximum(np.interp(log_a - reach, log_a, upright), np.interp(log_a + reach, log_a, upright))
                for reach in (SCAN / 2, 3 * SCAN)
            )
            if (narrow := (far > 0.01 * large) & (near > 0.5 * far)).any():
                return float(log_a[narrow][far[narrow].argmax()])
    return None


def noise(curve: Callable[[Array], Array], log_a: float, first: float) -> float:
    """The relative scatter of a curve around `log_a`, and after `first`. Zero unless it is rough in most places there.

    An eighth difference leaves 1e-6 of the narrowest feature that we follow, and magnifies noise sqrt(12870) times.
    """
    starts = max(log_a - 0.05, first) + np.linspace(0, 0.09, 21)
    values = curve(np.add.outer(starts, NARROWEST / 10 * np.arange(9)).ravel()).reshape(-1, 9)
    rough = float(np.median(np.abs(np.diff(values, 8)[:, 0]) / (np.abs(values).max(axis=1) + 1e-300)))
    return rough / math.sqrt(12870) if rough > 1e-4 else 0.0


def too_narrow(name: str, log_a: float | None) -> dict[str, str]:
    """The caution for a survey's finding."""
    if log_a is None:
        return {}
    message = (
        f"{name} has a feature near z = {math.expm1(-log_a):.5g} that is narrower than {NARROWEST} in ln a. "
        "This one was found, but others like it can fall between the samples and be lost"
    )
    return {f"narrow {name}": message}
