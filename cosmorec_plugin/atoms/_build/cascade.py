"""Steady states of whole atoms, for the photons of their cascades."""

from collections.abc import Sequence

import numpy as np

from .._tables.layout import CORE
from ..._base.types import Array
from .helium import SAHA_WEIGHT as HELIUM_SAHA_WEIGHT
from .helium import Helium
from .hydrogen import SAHA_WEIGHT, Bath, Hydrogen
from .network import Network, Transient, flushed
from .shine import Steady


def _core_solutions(network: Network, levels: Sequence[int]) -> tuple[Array, Array]:
    """Recombination at each T_e, a full second level, and a unit source in each of `levels`. The core is otherwise empty.

    Returns the populations [state, solution], and the rates [solution, level] out of the core and `levels`.
    """
    rates, full = network.rates, network.recombination.shape[1]
    sources = np.column_stack([network.recombination, rates[1], np.eye(len(rates))[:, levels]])
    outer = Transient(rates[CORE:, CORE:], rates[CORE:, :CORE].sum(axis=1) + network.ionization[CORE:])
    populations = np.vstack([np.zeros((CORE, sources.shape[1])), outer.populations(sources[CORE:])])
    populations[1, full] = 1
    leaving = (sources[:CORE] + rates[CORE:, :CORE].T @ populations[CORE:]).T
    leaving[full, 1] = -leaving[full, 0] - network.ionization @ populations[:, full]
    return populations, np.column_stack([leaving, -np.eye(len(leaving))[:, full + 1 :]])


class WholeHydrogen(Hydrogen):
    def steady(self, T: float, T_e: Array, levels: Sequence[int] = ()) -> tuple[Steady, Array]:
        """See `_core_solutions`."""
        bath = self._bath(T, T_e)
        bath = bath._replace(line_factor=flushed(bath.line_factor))
        lowest, leaving = _core_solutions(self.network(T, T_e), list(levels))
        blocks, order = self._arrange(2)
        by_ell = np.zeros((blocks[-1].stop, len(leaving)))
        by_ell[order] = lowest
        populations = [by_ell[block] for block in blocks]
        populations += self._higher_populations(bath, populations[-1], len(blocks))
        return self._by_shell([each / (2 * ell + 1) for ell, each in enumerate(populations)], T_e), leaving

    def _higher_populations(self, bath: Bath, known: Array, first: int) -> list[Array]:
        """From those of l = first - 1. The states are eliminated from the top, and then substituted back."""
        returns, lost, fed = np.zeros((1, 1)), np.zeros(1), np.zeros((1, known.shape[1]))
        stages = []
        for ell in range(self.shells - 1, first - 1, -1):
            ionization, recombination = self._bound_free(bath, ell)
            exits = flushed(np.column_stack([self._lowering(bath, ell), ionization + lost]))
            states, sources = Transient(returns, exits.sum(axis=1)), flushed(np.pad(recombination, [(0, 0), (0, fed.shape[1] - recombination.shape[1])]) + fed)
            stages.append((ell, states, sources))
            fates = flushed(states.probabilities(exits))
            excursions = flushed(self._raising(bath, ell - 1) @ fates)
            returns, lost, fed = excursions[:, :-1], excursions[:, -1], fates[:, :-1].T @ sources
        populations = [known]
        for ell, states, sources in reversed(stages):
            populations.append(flushed(states.populations(sources + self._raising(bath, ell - 1).T @ populations[-1])))
        return populations[1:]

    def _by_shell(self, substates: list[Array], T_e: Array) -> Steady:
        solutions = substates[0].shape[1]
        transitions = np.zeros((self.shells, self.shells, solutions))
        capture = np.zeros_like(self._continua[0])
        ionization = np.zeros((*capture.shape, solutions))
        for ell, each in enumerate(substates):
            capture[ell:] += self._continua[ell]
            ionization[ell:] += self._continua[ell][..., None] * each[:, None]
            if ell:
                transitions[ell - 1 :, ell:] += self._lines[ell - 1][..., None] * substates[ell - 1][:, None]
                transitions[ell:, ell - 1 :] += self._lines[ell - 1].T[..., None] * each[:, None]
        excited = slice(1, None)
        parts = self._binding[excited], transitions[excited, excited], capture[excited], ionization[excited]
        return Steady(*parts, np.pad(T_e, (0, solutions - T_e.size)), SAHA_WEIGHT)


class WholeHelium(Helium):
    def steady(self, T: float, levels: Sequence[int]) -> tuple[Steady, Array]:
        """See `_core_solutions`."""
        populations, leaving = _core_solutions(self.network(T, np.array([T])), list(levels))
        strength, substates = self._weight[:, None] * self.einstein_a, (populations / self._weight[:, None])[:, None]
        electrons = T * (np.arange(len(leaving)) == 0)
        parts = (strength + strength.T)[..., None] * substates, self._continua, self._continua[..., None] * substates
        return Steady(self._binding, *parts, electrons, HELIUM_SAHA_WEIGHT), leaving
