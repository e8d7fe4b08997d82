"""Hydrogen among electrons and protons: the probability that each state reaches 2s or 2p, and so their coefficients.

States are ordered by l and then n, and the nodes of the upper shells come last. Each equation is multiplied by its
state's weight, so a flow is a weight times a rate.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse.linalg import LinearOperator, gmres

from ... import constants as c
from ..._base.types import Array
from . import impacts, l_mixing, upper_shells
from .blackbody import ENERGY, Continuum, photon_factor
from .chain import Chain
from .dipole import continuum_strengths, line_strengths, strengths_to_higher_shells
from .hydrogen import SAHA_WEIGHT
from .network import flushed

_STAND_IN = 3  # weak encounters with this logarithm do about what the long steps in l do


class Plasma(NamedTuple):
    T: float
    T_e: float
    density: float  # of the electrons, and of the protons, in 1/m^3

    def flows(self, start: Array, end: Array, strength: Array) -> Array:
        """[start, end], by photons and electrons, between whole shells whose lines have this strength."""
        start, drop = start[:, None], _binding(end) - _binding(start)[:, None]
        return strength * photon_factor(drop, self.T) + self.density * impacts.shell_changing(start, end, self.T_e)

    def factors(self, start: Array, end: Array, strength: Array) -> Array:
        """The same over the strength. Electrons are shared out among the lines as photons are."""
        return flushed(self.flows(start, end, strength) / np.maximum(strength, 1e-300))

    def saha(self, n: Array) -> Array:
        """The population for a unit of weight and of n_e X_p."""
        depth = c.KELVIN_PER_HERTZ / self.T_e * _binding(n)
        return np.exp(depth) / (SAHA_WEIGHT * c.THERMAL_DENSITY * self.T_e**1.5)

    def three_body(self, n: Array) -> tuple[Array, Array]:
        """Ionization by electrons and its inverse, for a unit of weight."""
        rate = self.density * impacts.ionization(n, self.T_e)
        return rate * np.exp(-c.KELVIN_PER_HERTZ / self.T_e * _binding(n)), rate * self.saha(np.array(np.inf))

    def continuum(self, n: Array) -> Continuum:
        return Continuum(_binding(n), SAHA_WEIGHT, self.T, np.array([self.T_e]))


def _binding(n: Array) -> Array:
    return c.HYDROGEN_IONIZATION / n**2


class _Ends(NamedTuple):
    """What joins some states to the continuum and the upper shells."""

    ionization: Array  # a flow
    recombination: Array  # in m^3/s
    outward: Array  # [state, node]
    inward: Array  # [state, node]


class CollidedHydrogen:
    """l is resolved up to `shells`. Without upper shells the atom ends there."""

    def __init__(self, shells: int, has_upper_shells: bool = True) -> None:
        self._n = np.arange(1.0, shells + 1)
        self._ell, self._shell = np.triu_indices(shells)
        self._lines, self._continua = line_strengths(shells), continuum_strengths(shells, ENERGY)
        self._patterns = [l_mixing.pattern(each) for each in range(2, shells + 1)]
        self._members = [np.flatnonzero(self._shell == each) for each in range(1, shells)]
        highest = upper_shells.REACH * shells
        self._upper = np.arange(shells + 1.0, highest + 1 if has_upper_shells else 0)
        self._nodes = upper_shells.nodes_above(shells, highest) if has_upper_shells else np.empty(0)
        self._beyond = upper_shells.nodes_above(highest, 100 * highest) if has_upper_shells else np.empty(0)
        self._higher = np.append(self._nodes, self._beyond)
        self._counts = np.append(upper_shells.shells_for(self._nodes), upper_shells.shells_for(self._beyond))
        self._to_higher = strengths_to_higher_shells(shells, self._higher)
        self._totals = np.zeros((shells, shells))
        for ell, lines in enumerate(self._lines):
            self._totals[ell:, ell + 1 :] += lines
        self._totals += self._totals.T
        self._higher_totals = np.zeros((shells, len(self._higher)))
        for ell, lines in enumerate(self._to_higher):
            self._higher_totals[ell:] += lines

    def recombination(self, plasma: Plasma) -> Array:
        """The effective coefficients of 2s and 2p."""
        ends, (up, down) = self._ends(plasma), self._line_flows(plasma)
        total = ends.ionization + ends.outward.sum(axis=1)
        total += np.concatenate([a.sum(axis=1) + b.sum(axis=1) for a, b in zip(up, down, strict=True)])
        total += self._mix_neighbours(plasma, up, down, total)
        core = self._isolate_core(total, up, down, ends.outward)
        hub, into_hub = self._hub(plasma, ends.inward.sum(axis=0))
        chain = Chain(total, up, down, ends.outward, ends.inward.T, hub)
        sources = np.append(ends.recombination, into_hub)
        sides = np.zeros((len(sources), 2))
        sides[core, [0, 1]] = 1
        return sources @ self._with_long_steps(plasma, chain, chain.solve(sides))

    def _line_flows(self, plasma: Plasma) -> tuple[list[Array], list[Array]]:
        """From each l to the next, and to the last. There is none to the ground state."""
        factor = plasma.factors(self._n, self._n, self._totals)
        factor[:, 0] = 0
        up = [flushed(lines * factor[ell:, ell + 1 :]) for ell, lines in enumerate(self._lines)]
        down = [flushed(lines.T * factor[ell + 1 :, ell:]) for ell, lines in enumerate(self._lines[:-1])]
        return up, [np.zeros((len(self._n), 0)), *down]

    def _ends(self, plasma: Plasma) -> _Ends:
        continuum, weight = plasma.continuum(self._n), 2 * self._ell + 1
        photons = zip(*(continuum.rates(each, 1) for each in self._continua), strict=True)
        ionization, recombination = (np.concatenate(each).ravel() for each in photons)
        struck, three_body = (weight * each[self._shell] for each in plasma.three_body(self._n))
        strength = np.vstack(self._to_higher) * self._counts
        outward = flushed(strength * plasma.factors(self._n, self._higher, self._higher_totals)[self._shell])
        inward = flushed(strength * plasma.factors(self._higher, self._n, self._higher_totals.T).T[self._shell])
        inward[0], last = 0, len(self._nodes)
        ionization += struck + outward[:, last:].sum(axis=1)
        recombination += three_body + inward[:, last:] @ plasma.saha(self._beyond)
        return _Ends(ionization, recombination, outward[:, :last], inward[:, :last])

    def _hub(self, plasma: Plasma, descending: Array) -> tuple[Array, Array]:
        """The upper shells' equations and sources, projected on the nodes."""
        if not (n := self._upper).size:
            return np.zeros((0, 0)), np.zeros(0)
        among = plasma.flows(n, n, upper_shells.shell_strength(n[:, None], n))
        counts, strength = self._counts[len(self._nodes) :], upper_shells.shell_strength(n[:, None], self._beyond)
        ionization, recombination = plasma.continuum(n).rates(upper_shells.shell_continuum(n), 1)
        struck, three_body = (n * n * each for each in plasma.three_body(n))
        total = among.sum(axis=1) + ionization + struck + plasma.flows(n, self._beyond, strength) @ counts
        from_beyond = (counts * plasma.saha(self._beyond)) @ plasma.flows(self._beyond, n, strength.T)
        hats = upper_shells.hats(self._nodes, n)
        matrix = hats.T @ (np.diag(total) - among) @ hats + np.diag(descending)
        return matrix, (recombination[:, 0] + three_body + from_beyond) @ hats

    def _mix_neighbours(self, plasma: Plasma, up: list[Array], down: list[Array], total: Array) -> Array:
        """Add the steps to l +- 1, with a stand-in for the longer ones. Returns what they add to `total`."""
        added, lifetime = np.zeros_like(total), (2 * self._ell + 1) / total.clip(1e-100)
        for ell in range(len(self._n) - 1 if plasma.density else 0):
            lower, upper = np.flatnonzero(self._ell == ell)[1:], np.flatnonzero(self._ell == ell + 1)
            weak, near = np.transpose([(each.weak[ell], each.near[ell]) for each in self._patterns[ell:]])
            shortest = np.minimum(lifetime[lower], lifetime[upper])
            logarithm = l_mixing.logarithm(self._n[ell + 1 :], ell, plasma.T_e, plasma.density, shortest)
            strength = np.maximum(weak * logarithm + near, 0) + _STAND_IN * weak
            flow = plasma.density * l_mixing.scale(plasma.T_e) * strength
            np.fill_diagonal(up[ell][1:], flow)
            np.fill_diagonal(down[ell + 1][:, 1:], flow)
            added[lower] += flow
            added[upper] += flow
        return added

    def _isolate_core(self, total: Array, up: list[Array], down: list[Array], outward: Array) -> list[int]:
        """Nothing leaves 1s, 2s or 2p. Returns where the last two are."""
        core = [1, len(self._n)]
        total[[0, *core]], outward[[0, *core]] = 1, 0
        up[0][:2] = up[1][0] = down[1][0] = 0
        return core

    def _with_long_steps(self, plasma: Plasma, chain: Chain, first: Array) -> Array:
        """Replace their stand-in, by iteration."""
        if not plasma.density:
            return first

        def change(probabilities: Array) -> Array:
            flows = np.zeros_like(probabilities)
            for members, (weak, _, far) in zip(self._members[1:], self._patterns[1:], strict=True):
                own = probabilities[members] - probabilities[members[-1]]
                short = np.diff(weak[:, None] * np.diff(own, axis=0), axis=0, prepend=0, append=0)
                flows[members] = far @ own - far.sum(axis=1)[:, None] * own - _STAND_IN * short
            return chain.solve(plasma.density * l_mixing.scale(plasma.T_e) * flows)

        operator = LinearOperator((first.size,) * 2, lambda x: x - change(x.reshape(-1, 2)).ravel(), dtype=float)
        correction, failed = gmres(operator, change(first).ravel(), atol=0, restart=40, maxiter=5)
        if failed:
            raise ArithmeticError(f"The mixing in l does not converge for {plasma}")
        return first + correction.reshape(-1, 2)
