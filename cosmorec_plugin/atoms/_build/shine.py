"""The net photons that an atom's excited states give off in a steady state, in bins of ln(frequency).

All is linear in what enters and leaves the excited states. So a few solutions, with the two core levels empty, are
combined into the photons for each electron that leaves a level for the ground state.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline

from .._tables.layout import CORE
from ..._base.types import Array
from ...constants import HYDROGEN_IONIZATION, KELVIN_PER_HERTZ
from .blackbody import ENERGY, maxwellian, photon_factor

_FINEST, _WIDEST = 1e-7, 60.0  # electron energies, over the lowest and the highest kT


class Bins(NamedTuple):
    lowest: float  # Hz
    step: float
    size: int

    @property
    def centres(self) -> Array:
        return self.lowest * np.exp(self.step * np.arange(self.size))

    def of(self, frequency: Array, photons: Array) -> Array:
        """[solution, bin] from [line, solution]. A line is shared between the two nearest, which keeps its mean."""
        position = np.log(frequency / self.lowest) / self.step
        inside = (position >= 0) & (position < self.size - 1)
        low = position[inside].astype(int)
        share, bins = position[inside] - low, np.append(low, low + 1)
        parts = [np.append((1 - share) * each, share * each) for each in photons[inside].T]
        return np.array([np.bincount(bins, each, self.size) for each in parts])


class Steady(NamedTuple):
    """Several steady states of an atom. States of one energy are taken together, as a shell."""

    binding: Array  # [shell], Hz
    transitions: Array  # [from, to, solution]: the spontaneous strength times the population of a substate of `from`
    capture: Array  # [shell, ENERGY]: the strength of the continuum
    ionization: Array  # [shell, ENERGY, solution]: that times the population of a substate
    electrons: Array  # [solution]: their temperature, for n_e X_ion = 1; or 0 if there are none
    saha_weight: float


def line_photons(state: Steady, T: float, bins: Bins) -> Array:
    drop = state.binding - state.binding[:, None]
    flow = state.transitions * photon_factor(drop, T)[..., None]
    return bins.of(drop[drop > 0], (flow - flow.swapaxes(0, 1))[drop > 0])


def continuum_photons(state: Steady, T: float, bins: Bins) -> Array:
    """The strengths are interpolated to electron energies that are finer than the bins."""
    rydberg = KELVIN_PER_HERTZ * HYDROGEN_IONIZATION
    T_e, step = np.where(state.electrons > 0, state.electrons, T), bins.step / 3
    lowest, highest = _FINEST * min(T_e.min(), T) / rydberg, min(_WIDEST * max(T_e.max(), T) / rydberg, 100)
    nodes, log_energy = np.log(ENERGY), np.arange(math.log(lowest), math.log(highest), step)
    energy, photons = np.exp(log_energy), np.zeros((T_e.size, bins.size))
    electrons = maxwellian(energy, state.saha_weight, T_e) * (state.electrons > 0)
    for binding, capture, ionization in zip(state.binding, state.capture, state.ionization, strict=True):
        frequency, capture = binding + HYDROGEN_IONIZATION * energy, capture + np.finfo(float).tiny
        strength = np.exp(CubicSpline(nodes, np.log(capture))(log_energy)) * energy * step
        population = CubicSpline(nodes, ionization / capture[:, None])(log_energy)
        net = electrons * photon_factor(frequency, T)[:, None] - population * photon_factor(-frequency, T)[:, None]
        photons += bins.of(frequency, strength[:, None] * net)
    return photons


def photons_of(state: Steady, T: float, bins: Bins) -> Array:
    return line_photons(state, T, bins) + continuum_photons(state, T, bins)


def for_each_descent(photons: Array, leaving: Array) -> Array:
    """[level, bin], from as many solutions and the rates [solution, level] at which they leave for the ground state."""
    size = np.abs(leaving[:, :CORE]).max(axis=1, keepdims=True)
    return np.linalg.solve(leaving / size, photons / size)
