"""The frequency grid: smooth, and geometrically finer toward each line."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._base.types import Array

_PACK = 8  # nodes in the widest Pack of cython_kernels/numerics/packs.h
_GAUSS_NODES, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(4)


class Focus(NamedTuple):
    """At a distance d in ln(y) from `frequency`, the spacing is at most about step * hypot(d, width)."""

    frequency: float
    width: float
    step: float


@dataclass(frozen=True, eq=False)
class Grid:
    """The centres of cells that are uniform in a coordinate s, and fill the range from `low` to `high`."""

    frequency: Array
    cell: Array  # d ln(y)/ds
    low: float
    high: float

    @property
    def measure(self) -> Array:
        """dy/ds."""
        return self.frequency * self.cell

    def share_between(self, low: float, high: float) -> Array:
        """The part of each cell that lies between two frequencies."""
        return self._share_above(low) - self._share_above(high)

    def _share_above(self, frequency: float) -> Array:
        if not self.low < frequency < self.high:
            return np.full_like(self.cell, frequency <= self.low)
        return np.clip(np.log(self.frequency / frequency) / self.cell + 0.5, 0, 1)


def whole_packs(start: int, stop: int) -> tuple[int, int]:
    """The range of nodes, widened to the edges of the kernels' packs."""
    return start - start % _PACK, stop + -stop % _PACK


def aligned(array: Array) -> Array:
    """A copy in which no pack straddles two lines of the cache."""
    room = np.empty(array.size + _PACK)
    copy = room[-(room.ctypes.data // room.itemsize) % _PACK :][: array.size].reshape(array.shape)
    copy[...] = array
    return copy


def make_grid(low: float, high: float, far_step: float, foci: Sequence[Focus]) -> Grid:
    """The lines' demands add in quadrature, since the nodes that one asks for serve its neighbours too."""
    centres, widths, steps = np.array(foci).T
    centres, ends = np.log(centres), np.log([low, high])
    reaches = np.maximum(3 * far_step / steps, 2 * widths)  # beyond, the even spacing is fine enough

    def density(x: Array) -> Array:
        square = (x[..., None] - centres) ** 2
        demands = ((square + widths**2) ** -0.5 - (square + reaches**2) ** -0.5) / steps
        return 1 / far_step + np.linalg.norm(demands, axis=-1)

    def distance(start: Array, stop: Array) -> Array:
        half = (stop - start) / 2
        return half * (density(start[:, None] + np.outer(half, 1 + _GAUSS_NODES)) @ _GAUSS_WEIGHTS)

    samples = (centres + widths * np.sinh(np.linspace(-13, 13, 131))[:, None]).ravel()
    samples = np.union1d(samples.clip(*ends), ends)
    coordinate = np.append(0, np.cumsum(distance(samples[:-1], samples[1:])))
    size = _PACK * max(2, math.ceil(coordinate[-1] / _PACK))
    spacing = coordinate[-1] / size
    targets = spacing * (np.arange(size) + 0.5)

    x, below = np.interp(targets, coordinate, samples), np.searchsorted(coordinate, targets) - 1
    for _ in range(3):
        x -= (coordinate[below] + distance(samples[below], x) - targets) / density(x)
    return Grid(np.exp(x), spacing / density(x), low, high)
