"""Hydrogen with every (n, l) state up to a highest shell."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._base.types import Array
from ...constants import HYDROGEN_IONIZATION, REDUCED_MASS_RATIO
from .blackbody import ENERGY, Continuum, photon_factor
from .dipole import continuum_strengths, line_strengths
from .network import Network, Transient
from .two_photon import decay_rate_2s

RESOLVED_SHELLS = 10
SAHA_WEIGHT = REDUCED_MASS_RATIO**1.5  # the Saha equation holds the reduced mass; THERMAL_DENSITY, the electron's
_RESOLVED_ELL = 2
_FLUSH = 1e-100  # smaller rates and probabilities of unresolved states are dropped: subnormal products are slow


class _Folded(NamedTuple):
    """What the states of higher l add to those of one l when they are eliminated."""

    rates: Array
    ionization: Array
    recombination: Array


def resolved_states(shells: int = RESOLVED_SHELLS) -> list[tuple[int, int]]:
    """(n, l) of 2s, 2p, 3s, 3p, 3d, 4s, ..."""
    return [(n, ell) for n in range(2, min(shells, RESOLVED_SHELLS) + 1) for ell in range(min(n, _RESOLVED_ELL + 1))]


class Hydrogen:
    """The atom with `shells` shells, at least 3. Arrays of one l run over n = l + 1, ..., shells."""

    temperatures = 96

    def __init__(self, shells: int) -> None:
        self.shells = shells
        self._binding = HYDROGEN_IONIZATION / np.arange(1.0, shells + 1) ** 2
        self._lines = line_strengths(shells)
        self._continua = continuum_strengths(shells, ENERGY)
        self.description = self._describe()

    def states(self, highest_ell: int | None = None) -> list[tuple[int, int]]:
        """(n, l) of the excited states, in the order of a network."""
        resolved = resolved_states(self.shells)
        ells = range(self.shells if highest_ell is None else highest_ell + 1)
        others = [(n, ell) for ell in ells for n in range(max(2, ell + 1), self.shells + 1)]
        return resolved + [state for state in others if state not in resolved]

    def full_network(self, T: float, T_e: Array) -> Network:
        """All excited states, in the order of `states()`. The matrix is dense, so this is for small atoms."""
        return self._network(T, T_e, self.shells - 1)

    def network(self, T: float, T_e: Array) -> Network:
        """The s, p and d states, with all others eliminated."""
        return self._network(T, T_e, _RESOLVED_ELL)

    def _network(self, T: float, T_e: Array, highest_ell: int) -> Network:
        photons = photon_factor(self._binding - self._binding[:, None], T)
        photons[:, 0] = 0.0  # no decays to the ground state
        continuum = Continuum(self._binding, SAHA_WEIGHT, T, T_e)
        blocks, order = self._arrange(highest_ell)
        rates = self._bound_rates(photons, blocks)
        bound_free = [continuum.rates(self._continua[ell], 2 * ell + 1) for ell in range(highest_ell + 1)]
        ionization, recombination = (np.concatenate(part) for part in zip(*bound_free, strict=True))
        total = rates.sum(axis=1) + ionization

        last, folded = blocks[-1], self._fold(photons, continuum, highest_ell, T_e.size)
        total[last] += self._raising(photons, highest_ell).sum(axis=1)
        rates[last, last] += folded.rates
        ionization[last] += folded.ionization
        recombination[last] += folded.recombination
        return Network(rates[np.ix_(order, order)], ionization[order], recombination[order], total[order])

    def _fold(self, photons: Array, continuum: Continuum, highest_ell: int, sources: int) -> _Folded:
        """Eliminate the states above highest_ell, one l at a time: dipole transitions only join neighbouring l."""
        photons = _flushed(photons)
        folded = _Folded(np.zeros((1, 1)), np.zeros(1), np.zeros((1, sources)))
        for ell in range(self.shells - 1, highest_ell, -1):
            ionization, recombination = continuum.rates(self._continua[ell], 2 * ell + 1)
            exits = _flushed(np.column_stack([self._lowering(photons, ell), ionization + folded.ionization]))
            fates = _flushed(Transient(folded.rates, exits.sum(axis=1)).probabilities(exits))
            excursions = _flushed(self._raising(photons, ell - 1) @ fates)
            cascade = fates[:, :-1].T @ _flushed(recombination + folded.recombination)
            folded = _Folded(excursions[:, :-1], excursions[:, -1], cascade)
        return folded

    def _raising(self, photons: Array, ell: int) -> Array:
        """Rates from the states of ell to those of ell + 1."""
        return self._lines[ell] * photons[ell:, ell + 1 :] / (2 * ell + 1)

    def _lowering(self, photons: Array, ell: int) -> Array:
        """Rates from the states of ell to those of ell - 1."""
        return self._lines[ell - 1].T * photons[ell:, ell - 1 :] / (2 * ell + 1)

    def _arrange(self, highest_ell: int) -> tuple[list[slice], list[int]]:
        """Where each l lies in an array ordered by l and then n, and where `states(highest_ell)` lie in it."""
        edges = np.cumsum([0, *(self.shells - ell for ell in range(highest_ell + 1))])
        blocks = [slice(edges[ell], edges[ell + 1]) for ell in range(highest_ell + 1)]
        return blocks, [edges[ell] + n - 1 - ell for n, ell in self.states(highest_ell)]

    def _bound_rates(self, photons: Array, blocks: list[slice]) -> Array:
        rates = np.zeros((blocks[-1].stop, blocks[-1].stop))
        for ell in range(1, len(blocks)):
            rates[blocks[ell - 1], blocks[ell]] = self._raising(photons, ell - 1)
            rates[blocks[ell], blocks[ell - 1]] = self._lowering(photons, ell)
        return rates

    def _describe(self) -> dict[str, NDArray]:
        states = resolved_states(self.shells)
        shell, ell = np.array(states).T
        blocks, order = self._arrange(_RESOLVED_ELL)
        spontaneous = self._bound_rates(np.tri(self.shells, k=-1), blocks)[order[: len(states)]]
        ground_rate = spontaneous[:, 0].copy()
        ground_rate[0] = decay_rate_2s()
        return {
            "shells": np.array(self.shells),
            "names": np.array([f"{n}{'spd'[letter]}" for n, letter in states]),
            "shell": shell,
            "frequency": HYDROGEN_IONIZATION * (1 - 1 / shell**2),
            "weight": 2.0 * ell + 1,
            "ground_rate": ground_rate,
            "einstein_a": spontaneous[:, order[: len(states)]],
            "ionization_frequency": np.array(HYDROGEN_IONIZATION),
            "saha_weight": np.array(SAHA_WEIGHT),
            "temperature_floor": np.array(0.0),
        }


def _flushed(values: Array) -> Array:
    return values * (values > _FLUSH)
