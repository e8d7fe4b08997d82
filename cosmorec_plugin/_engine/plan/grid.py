"""The frequency grid: smooth, and geometrically finer toward each line."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._base.types import Array

_PACK = 8  # nodes in the widest Pack of cython_kernels/numerics/packs.h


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
    centres, widths, steps = np.array(foci).T
    centres = np.log(centres)
    reaches = np.maximum(3 * far_step / steps, 2 * widths)  # beyond, the even spacing is fine enough

    def coordinate(x: Array) -> Array:
        distance = x[:, None] - centres
        return x / far_step + (np.arcsinh(distance / widths) - np.arcsinh(distance / reaches)) @ (1 / steps)

    def density(x: Array) -> Array:
        distance = x[:, None] - centres
        return 1 / far_step + (1 / np.hypot(distance, widths) - 1 / np.hypot(distance, reaches)) @ (1 / steps)

    ends = np.log([low, high])
    start, stop = coordinate(ends)
    size = _PACK * max(2, math.ceil((stop - start) / _PACK))
    spacing = (stop - start) / size
    targets = start + spacing * (np.arange(size) + 0.5)

    samples = np.sort((centres + widths * np.sinh(np.linspace(-13, 13, 131))[:, None]).ravel())
    x = np.interp(targets, coordinate(samples), samples)
    for _ in range(4):
        x -= (coordinate(x) - targets) / density(x)
    return Grid(np.exp(x), spacing / density(x), low, high)
