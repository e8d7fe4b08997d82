"""An effective atom, interpolated from its table. SI units, frequencies in Hz, temperatures in K.

Levels 0 and 1 of an atom are its core; the other resolved levels are its satellites. Transitions to the ground state
are left out of every rate but `ground_rate`. With b_i = weight_i exp(-(E_i - E_0)/kT), the conductance b_i R(i -> j)
is symmetric in a blackbody. Only one direction of each process is stored, so detailed balance survives interpolation.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..._base.types import Array
from ...constants import KELVIN_PER_HERTZ, THERMAL_DENSITY
from .layout import CORE, EQUAL_TEMPERATURES, LOG_RATIO, STENCIL, require_within

_NEGLIGIBLE = -460.0  # exponentials below this (1e-200) are returned as 0, which keeps subnormal numbers out
_COLDEST_SATELLITES = 100.0  # K; 1/b_i overflows not far below


@dataclass(frozen=True)
class CoreRates:
    """The effective rates of the two core levels. The first axis is the radiation temperature."""

    recombination: Array  # [T, 2, ratio]: ln of the coefficient in m^3/s, on LOG_RATIO
    ionization: Array  # [T, 2]: b_i times the photoionization rate, 1/s
    coupling: Array  # [T]: conductance between the two, 1/s


@dataclass(frozen=True)
class SatelliteRates:
    """How each resolved level is tied to the core and the continuum. The first axis is the radiation temperature."""

    branching: Array  # [T, level, 3]: probability that it next reaches core level 0, core level 1, the continuum
    resistance: Array  # [T, level]: diagonal of the inverse conductance matrix, core and continuum grounded, s
    exit: Array  # [T, level]: b_i times the total rate out of it, excursions that return included, 1/s
    slope: Array  # [T, level]: d ln(population fed by recombination)/d ln T_e at T_e = T_gamma, core grounded


@dataclass(frozen=True, eq=False)
class Atom:
    """An effective atom: the resolved levels of a much larger one in a blackbody."""

    names: tuple[str, ...]
    shell: NDArray[np.int64]
    frequency: Array  # excitation energy over h
    weight: Array  # statistical weight over that of the ground state
    ionization_frequency: float
    saha_weight: float  # n_e X_ion / X_ground = saha_weight THERMAL_DENSITY T^1.5 exp(-h ionization_frequency / kT)
    ground_rate: Array
    einstein_a: Array
    shells: int
    temperature_range: tuple[float, float]
    _table: Mapping[str, NDArray] = field(repr=False)
    base: int = 0  # the core level whose energy is E_0

    @classmethod
    def from_table(cls, table: Mapping[str, NDArray]) -> "Atom":
        """Wrap the arrays of ATOM_LAYOUT."""
        return cls(
            names=tuple(table["names"].tolist()),
            shell=table["shell"],
            frequency=table["frequency"],
            weight=table["weight"],
            ionization_frequency=float(table["ionization_frequency"]),
            saha_weight=float(table["saha_weight"]),
            ground_rate=table["ground_rate"],
            einstein_a=table["einstein_a"],
            shells=int(table["shells"]),
            temperature_range=(float(table["temperature"][0]), float(table["temperature"][-1])),
            _table=table,
        )

    def core(self, T: ArrayLike) -> CoreRates:
        """The rates of the core, with the satellites and all unresolved states eliminated."""
        T, weights = self._locate(T)
        recombination = self._interpolate(weights, "log_recombination")
        ionization = recombination[:, :, EQUAL_TEMPERATURES] + self._log_saha(T)[:, self.base, None]
        return CoreRates(recombination, _exp(ionization), _exp(self._interpolate(weights, "log_coupling")))

    def satellites(self, T: ArrayLike) -> SatelliteRates:
        """What it takes to attach a satellite's line to the core, for T of 100 K and more."""
        T, weights = self._locate(T)
        require_within("T_gamma (K) for the satellite levels", T, _COLDEST_SATELLITES, self.temperature_range[1])
        boltzmann = np.exp(self._log_boltzmann(T))
        branching = np.zeros((*boltzmann.shape, CORE + 1))
        branching[:, :CORE] = np.eye(CORE, CORE + 1)
        branching[:, CORE:] = np.exp(self._log_branching(T, weights)[0])
        resistance, slope = np.zeros_like(boltzmann), np.zeros_like(boltzmann)
        resistance[:, CORE:] = np.exp(self._interpolate(weights, "log_residence")) / boltzmann[:, CORE:]
        slope[:, CORE:] = self._interpolate(weights, "slope")
        return SatelliteRates(branching, resistance, boltzmann * np.exp(self._interpolate(weights, "log_exit")), slope)

    def exit(self, T: ArrayLike) -> Array:
        """The rate [T, level] out of each level, but for its line to the ground state."""
        return _exp(self._interpolate(self._locate(T)[1], "log_exit"))

    def populations(self, T: ArrayLike, T_e: ArrayLike, flux: ArrayLike, core: ArrayLike) -> Array:
        """Populations [T, level] per nucleus, from flux = n_e X_ion (1/m^3) and those of the core [T, 2]."""
        T, weights = self._locate(T)
        ratio = np.asarray(T_e, dtype=float) / T
        require_within("T_e/T_gamma", ratio, math.exp(LOG_RATIO[0]), math.inf)
        log_branching, log_norm = self._log_branching(T, weights)
        log_feed = np.einsum("tjr,tr->tj", self._interpolate(weights, "log_feed"), _ratio_weights(np.log(ratio)))
        log_b = self._log_boltzmann(floored_temperature(T, float(self._table["temperature_floor"])))
        excitation = _exp(log_branching[:, :, :CORE] + log_b[:, CORE:, None] - log_b[:, None, :CORE])
        core = np.broadcast_to(np.asarray(core, dtype=float), (T.size, CORE))
        recombined = np.reshape(flux, (-1, 1)) * np.exp(log_feed - log_norm)
        return np.hstack([core, recombined + np.einsum("tjc,tc->tj", excitation, core)])

    def _locate(self, T: ArrayLike) -> tuple[Array, Array]:
        """The temperatures as a checked array, and their interpolation weights."""
        T = np.atleast_1d(np.asarray(T, dtype=float))
        require_within("T_gamma (K)", T, *self.temperature_range)
        return T, _weights(np.log(self._table["temperature"]), np.log(T))

    def _interpolate(self, weights: Array, name: str) -> Array:
        return np.tensordot(weights, self._table[name], axes=1)

    def _log_boltzmann(self, T: Array) -> Array:
        """ln b_i."""
        return np.log(self.weight) - np.outer(KELVIN_PER_HERTZ / T, self.frequency - self.frequency[self.base])

    def _log_saha(self, T: Array) -> Array:
        """ln(n_e X_ion weight_i / X_i) in equilibrium."""
        binding = np.outer(KELVIN_PER_HERTZ / T, self.ionization_frequency - self.frequency)
        return np.log(self.saha_weight * THERMAL_DENSITY * T**1.5)[:, None] - binding

    def _log_branching(self, T: Array, weights: Array) -> tuple[Array, Array]:
        """ln of the satellites' three probabilities, scaled to sum to 1, and ln of their sum before that."""
        feed = weights @ self._table["log_feed"][:, :, EQUAL_TEMPERATURES]
        to_continuum = feed + (self._log_saha(T) - np.log(self.weight))[:, CORE:]
        log_branching = np.dstack([self._interpolate(weights, "log_branching"), to_continuum])
        log_norm = np.log(_exp(log_branching).sum(axis=2))
        return log_branching - log_norm[:, :, None], log_norm


def floored_temperature(T: Array, floor: float) -> Array:
    """The temperature of the radiation that an atom with metastable levels is given: T, bent smoothly up to `floor`."""
    return T + floor * np.exp(-((T / floor) ** 2)) if floor else T


def _exp(exponent: Array) -> Array:
    return np.where(exponent > _NEGLIGIBLE, np.exp(np.maximum(exponent, _NEGLIGIBLE)), 0.0)


def _ratio_weights(log_ratio: Array) -> Array:
    """Beyond the hottest node, a rate goes on as a power of T_e."""
    weights = _weights(LOG_RATIO, np.minimum(log_ratio, LOG_RATIO[-1]))
    weights[:, -2:] += np.outer(np.maximum(log_ratio - LOG_RATIO[-1], 0) / (LOG_RATIO[-1] - LOG_RATIO[-2]), [-1, 1])
    return weights


def _weights(nodes: Array, x: Array) -> Array:
    """The matrix [x, node] of Lagrange interpolation through the STENCIL nodes around each x."""
    first = np.clip(np.searchsorted(nodes, x) - STENCIL // 2, 0, nodes.size - STENCIL)
    stencil = first + np.arange(STENCIL)[:, None]
    near = nodes[stencil]
    weights = np.zeros((x.size, nodes.size))
    for k in range(STENCIL):
        others = np.delete(near, k, axis=0)
        weights[np.arange(x.size), stencil[k]] = np.prod((x - others) / (near[k] - others), axis=0)
    return weights
