"""Helium's hard photons redshift through the continuum of He I, and then through that of H I."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ... import constants as c
from ..._base.types import Array
from ..._engine.compiled import feedback as kernel
from ...atoms._tables import Atom
from .axes import Axes, cubic_weights
from .two_photon import Decay

_COLDEST = 1500.0  # K. Later, the rate equations count He I's photons, and He II's are left out
Source = tuple[int, Array, Array]
"""The kind of photon, their number in each bin for one event, and the events in each step."""


class Fate(NamedTuple):
    descents: Array
    """[line, step]: the absorber's extra ones, net."""
    survivors: Array
    """[kind, step]: as they pass its lowest line."""


class Absorber:
    """Its continuum absorbs, and its lowest line emits again, unless it is `resonant`."""

    def __init__(
        self,
        axes: Axes,
        atom: Atom,
        lines: Sequence[str],
        cross_section: Callable[[Array], Array],
        top: float,
        resonant: bool,
    ) -> None:
        levels, limit = [atom.names.index(name) for name in lines], atom.ionization_frequency
        self._lowest, self._step = float(atom.frequency[levels[0]]), axes.step
        bins = math.ceil(math.log(top / self._lowest) / axes.step) + 3
        self._frequency = self._lowest * np.exp(axes.step * np.arange(bins))[::-1]
        self._lines = np.abs(np.log(self._frequency / atom.frequency[levels, None])).argmin(axis=1)
        T = np.exp(axes.ln_temperature[axes.ln_temperature > math.log(_COLDEST)])
        continuum = cross_section(np.maximum(self._frequency, limit * (1 + 1e-9)))
        self._cross_section = np.outer(np.ones_like(T), continuum * (1 - self._under(limit)))
        self._blackbody = np.zeros_like(self._cross_section)
        if resonant:
            self._add_lines(atom, levels, T, continuum[-1])

    def _add_lines(self, atom: Atom, levels: list[int], T: Array, at_threshold: float) -> None:
        """A line absorbs if its upper level is left by another way. Those above `levels` merge into the continuum."""
        centres, rate, limit = atom.frequency[levels], atom.ground_rate[levels], atom.ionization_frequency
        absorbing, shell = 1 / (1 + rate / atom.exit(T)[:, levels]), atom.shell[levels[-1]]
        merged = self._under(limit) - self._under(limit - (limit - centres[-1]) * (shell / (shell + 0.5)) ** 2)
        self._cross_section += at_threshold * merged * absorbing[:, -1:]
        areas = atom.weight[levels] * rate * c.SPEED_OF_LIGHT**2 / (8 * np.pi * centres**3)
        self._cross_section[:, self._lines] = absorbing * areas / self._step
        frequency = self._frequency.copy()
        frequency[self._lines] = centres
        self._blackbody = (
            np.exp(np.outer(c.KELVIN_PER_HERTZ / T, self._lowest - frequency)) * (frequency / self._lowest) ** 3
        )

    def _under(self, frequency: float) -> Array:
        """The share of each bin."""
        return np.clip(np.log(frequency / self._frequency) / self._step + 0.5, 0, 1)

    def line(self, frequency: float) -> Array:
        return cubic_weights(-np.log(self._frequency), -np.log([frequency]))[:, 0]

    def continuum(self, decay: Decay, highest: float = math.inf) -> Array:
        """From the lower edge of the last bin up."""
        return decay.photons(self._frequency) * self._under(min(decay.frequency, highest))

    @property
    def edge(self) -> float:
        return self._lowest * math.exp(-self._step / 2)

    def fate_of(self, sources: Sequence[Source], column: Array) -> Fate:
        """The absorber's own photons are a further kind, after those of the sources."""
        steps, kinds = min(column.size, len(self._blackbody)), max(kind for kind, *_ in sources) + 2
        early = [(kind, shape, rate[:steps]) for kind, shape, rate in sources]
        net, survivors = kernel.follow(
            self._cross_section[:steps], self._blackbody[:steps], column[:steps], early, kinds
        )
        whole = np.zeros((len(self._lines) + kinds, column.size))
        whole[:, :steps] = np.vstack([net.T[self._lines], survivors])
        return Fate(whole[:-kinds], whole[-kinds:])
