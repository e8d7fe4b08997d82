"""Hydrogen with every (n, l) state up to a highest shell."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._base.types import Array
from ...constants import HYDROGEN_IONIZATION, REDUCED_MASS_RATIO
from .blackbody import ENERGY, Continuum, photon_factor
from .dipole import continuum_strengths, line_strengths
from .network import Network, Transient, flushed
from .two_photon import decay_rate_2s

RESOLVED_SHELLS = 10
SAHA_WEIGHT = REDUCED_MASS_RATIO**1.5  # the Saha equation holds the reduced mass; THERMAL_DENSITY, the electron's
_RESOLVED_ELL = 2


class Bath(NamedTuple):
    """What acts on the atom."""

    line_factor: Array  # [from shell, to shell]: a line's rate over its spontaneous one
    continuum: Continuum | None = None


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
        return self._network(self._bath(T, T_e), self.shells - 1)

    def network(self, T: float, T_e: Array) -> Network:
        """The s, p and d states, with all others eliminated."""
        return self._network(self._bath(T, T_e), _RESOLVED_ELL)

    def _bath(self, T: float, T_e: Array) -> Bath:
        factor = photon_factor(self._binding - self._binding[:, None], T)
        factor[:, 0] = 0.0  # no decays to the ground state
        return Bath(factor, Continuum(self._binding, SAHA_WEIGHT, T, T_e))

    def _network(self, bath: Bath, highest_ell: int) -> Network:
        blocks, order = self._arrange(highest_ell)
        rates = self._bound_rates(bath, blocks)
        bound_free = [self._bound_free(bath, ell) for ell in range(highest_ell + 1)]
        ionization, recombination = (np.concatenate(part) for part in zip(*bound_free, strict=True))
        total = rates.sum(axis=1) + ionization

        last, folded = blocks[-1], self._fold(bath, highest_ell, recombination.shape[1])
        total[last] += self._raising(bath, highest_ell).sum(axis=1)
        rates[last, last] += folded.rates
        ionization[last] += folded.ionization
        recombination[last] += folded.recombination
        return Network(rates[np.ix_(order, order)], ionization[order], recombination[order], total[order])

    def _fold(self, bath: Bath, highest_ell: int, sources: int) -> _Folded:
        """Eliminate the states above highest_ell, one l at a time: every transition joins neighbouring l."""
        bath = bath._replace(line_factor=flushed(bath.line_factor))
        folded = _Folded(np.zeros((1, 1)), np.zeros(1), np.zeros((1, sources)))
        for ell in range(self.shells - 1, highest_ell, -1):
            ionization, recombination = self._bound_free(bath, ell)
            exits = flushed(np.column_stack([self._lowering(bath, ell), ionization + folded.ionization]))
            fates = flushed(Transient(folded.rates, exits.sum(axis=1)).probabilities(exits))
            excursions = flushed(self._raising(bath, ell - 1) @ fates)
            cascade = fates[:, :-1].T @ flushed(recombination + folded.recombination)
            folded = _Folded(excursions[:, :-1], excursions[:, -1], cascade)
        return folded

    def _bound_free(self, bath: Bath, ell: int) -> tuple[Array, Array]:
        assert bath.continuum
        return bath.continuum.rates(self._continua[ell], 2 * ell + 1)

    def _raising(self, bath: Bath, ell: int) -> Array:
        """Rates from the states of ell to those of ell + 1."""
        return self._lines[ell] * bath.line_factor[ell:, ell + 1 :] / (2 * ell + 1)

    def _lowering(self, bath: Bath, ell: int) -> Array:
        """Rates from the states of ell to those of ell - 1."""
        return self._lines[ell - 1].T * bath.line_factor[ell:, ell - 1 :] / (2 * ell + 1)

    def _vacuum(self) -> Bath:
        return Bath(np.tri(self.shells, k=-1))

    def _arrange(self, highest_ell: int) -> tuple[list[slice], list[int]]:
        """Where each l lies in an array ordered by l and then n, and where `states(highest_ell)` lie in it."""
        edges = np.cumsum([0, *(self.shells - ell for ell in range(highest_ell + 1))])
        blocks = [slice(edges[ell], edges[ell + 1]) for ell in range(highest_ell + 1)]
        return blocks, [edges[ell] + n - 1 - ell for n, ell in self.states(highest_ell)]

    def _bound_rates(self, bath: Bath, blocks: list[slice]) -> Array:
        rates = np.zeros((blocks[-1].stop, blocks[-1].stop))
        for ell in range(1, len(blocks)):
            rates[blocks[ell - 1], blocks[ell]] = self._raising(bath, ell - 1)
            rates[blocks[ell], blocks[ell - 1]] = self._lowering(bath, ell)
        return rates

    def _describe(self) -> dict[str, NDArray]:
        states = resolved_states(self.shells)
        shell, ell = np.array(states).T
        blocks, order = self._arrange(_RESOLVED_ELL)
        spontaneous = self._bound_rates(self._vacuum(), blocks)[order[: len(states)]]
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
