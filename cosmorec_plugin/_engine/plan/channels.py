"""Two-photon decays and Raman scattering in a photon field, for either atom."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ... import constants as c
from ..._base.types import Array
from .field import CHANNEL
from .grid import Grid, whole_packs

_GAUSS_NODES, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(48)


class Channel(NamedTuple):
    """The two-photon decay of a level, its Raman scattering, or both: one profile runs through the two."""

    level: int
    decay: bool
    raman: bool
    stimulated: bool = True
    on_grid: bool = True


def share_of_cells(channel: Channel, grid: Grid, edge: float) -> Array:
    """How much of each the profile fills, for a level at the frequency `edge`."""
    share = grid.share_between(edge / 2 if channel.decay else edge, grid.high if channel.raman else edge)
    share *= np.where(grid.frequency < edge, channel.decay, channel.raman)  # the profile changes sign at the edge
    if edge / 2 <= grid.low:
        share[:3] *= 1 + np.array([2, -3, 1]) / 24  # Euler-Maclaurin: the profile goes on past the end of the grid
    return share * channel.on_grid


def channel_records(channels: Sequence[Channel], spectra: Array) -> NDArray[np.void]:
    def record(channel: Channel, nodes: NDArray[np.intp]) -> tuple[int, ...]:
        start, stop = whole_packs(nodes[0], nodes[-1] + 1) if nodes.size else (0, 0)
        return channel.level, start, stop, channel.stimulated, channel.decay

    return np.array([record(*each) for each in zip(channels, map(np.flatnonzero, spectra), strict=True)], CHANNEL)


def escaping_rate(channel: Channel, profile: Callable[[Array], Array], edge: float, low: float, T: Array) -> Array:
    """Of the decays whose harder photon is below `low`, where the grid starts. Frequencies are in Hz."""
    half_range = ((low if channel.on_grid else edge) - edge / 2) / 2
    if not channel.decay or half_range <= 0:
        return np.zeros_like(T)
    frequency = edge / 2 + half_range * (1 + _GAUSS_NODES)
    rates = half_range * _GAUSS_WEIGHTS * profile(frequency)
    return stimulation(T, edge - frequency) @ rates if channel.stimulated else np.full_like(T, rates.sum())


def stimulation(T: Array, frequency: Array) -> Array:
    """1 + n of the blackbody, with shape [T, frequency]."""
    return -1 / np.expm1(-np.outer(c.KELVIN_PER_HERTZ / T, frequency))
