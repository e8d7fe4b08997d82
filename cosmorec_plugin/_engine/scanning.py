"""The longest adaptive steps that follow sources which read the gas. They can be scanned only along a history."""

import functools
from collections.abc import Callable, Sequence

import numpy as np

from .._base.cautions import Cautions
from .._base.forks import cached_property
from .._base.types import Array
from .._models.sources import traits_of
from ..cosmology import Cosmology
from ..deposition import CHANNELS, Deposition
from ..sources import Source
from . import deposits, features
from .background import Background
from .callbacks import SourceSet
from .features import StepLimit
from .solution import Solution
from .steps import AdaptiveSteps

_AROUND_BREAKPOINT = np.append(0, np.outer([-1, 1], 2e-5 * 3.0 ** np.arange(5)))  # in ln a
_POWERS, _CHANGES = slice(len(CHANNELS)), slice(len(CHANNELS), None)


def needs_scan(cosmology: Cosmology, sources: Sequence[Source]) -> bool:
    """Whether a user's function or table has a say."""
    return isinstance(cosmology.deposition, Deposition) or not all(traits_of(x).is_smooth for x in sources)


def power_scale(cosmology: Cosmology, log_a: Array, energies: Array, floor: float) -> Array:
    """For sources in K per e-fold.

    A weak one is followed on the scale of its peak, down to `floor` times the gas's own heat. A strong one is followed
    from where its tail starts to move the gas.
    """
    size, T_gamma = np.abs(energies).sum(axis=0), cosmology.TCMB * np.exp(-log_a)
    return 0.3 * np.minimum(features.envelope(log_a, size), size + 0.03 * T_gamma) + floor * T_gamma


class Scan:
    """Of the sources along a first solution."""

    def __init__(self, cosmology: Cosmology, sources: SourceSet, background: Background, solution: Solution) -> None:
        self._cosmology, self._sources, self._solution = cosmology, sources, solution
        self._ln_age = Solution(background.log_a, {"ln_age": np.log(background.age)})
        self._breakpoints = -np.log1p([z for each in sources.sources for z in each.breakpoints])
        self._variables = np.abs(deposits.states_on_knots(sources, solution)[_CHANGES])
        self.cautions: Cautions = {}

    def steps(self, first: AdaptiveSteps) -> tuple[StepLimit, Array]:
        """Their limit, and the largest size that each variable may reach."""
        knots = np.add.outer(self._breakpoints, _AROUND_BREAKPOINT).ravel()
        corners = -self._sources.split.ln_one_plus_z[: self._sources.split.corners.size]
        grid = features.even_grid(first.start, features.SCAN, np.append(knots, corners))[1:]
        log_a, powers = self._survey("The injected power", grid, _POWERS, self._power_scale)
        limit = features.step_limit(log_a, powers, self._power_scale, first.roughness)
        if not self._variables.size:
            return limit, np.empty(0)
        log_a, changes = self._survey("A variable's change", grid, _CHANGES, self._change_scale)
        limit = limit.tightened(features.step_limit(log_a, changes, self._change_scale, first.roughness))
        return limit, np.maximum(self._variables.max(axis=1), features.NARROWEST * np.abs(changes).max(axis=1))

    def per_efold(self, log_a: Array, gas_at: float | None = None, growth: float = 1) -> Array:
        """In rows: each channel's energy in K for a nucleus, and each variable's change. The gas may be held."""
        moments = log_a if gas_at is None else np.full_like(log_a, gas_at)
        states = deposits.states_at(self._sources, self._solution, moments)
        states[_CHANGES] *= growth
        hubble, age = np.exp(self._solution.at("ln_hubble", moments)), np.exp(self._ln_age.at("ln_age", log_a))
        found = deposits.rates(self._cosmology, self._sources, log_a, hubble, age, states)
        found[_POWERS] *= deposits.per_efold(self._cosmology, log_a, hubble)
        found[_CHANGES] /= hubble
        return found

    def _survey(self, title: str, grid: Array, rows: slice, scale: Callable[..., Array]) -> tuple[Array, Array]:
        def curves(log_a: Array, gas_at: float | None = None) -> Array:
            return self.per_efold(log_a, gas_at)[rows]

        log_a, values, narrow = features.survey(curves, grid, scale, parts=rows is _POWERS)
        if narrow is not None and not (np.abs(self._breakpoints - narrow) < 3 * features.SCAN).any():
            # Only a feature in z itself can be missed: the integration sees those of the gas.
            nearby, held = log_a[np.abs(log_a - narrow) < 5 * features.SCAN], functools.partial(curves, gas_at=narrow)
            self.cautions |= features.too_narrow(title, features.survey(held, nearby, scale, rows is _POWERS)[2])
        return log_a, values

    @cached_property
    def _stiffness(self) -> Array:
        """On the knots, what 3 % of the variables does. A stiff source magnifies their splines' errors too."""
        knots = self._solution.log_a
        return 30 * np.abs(self.per_efold(knots, growth=0.999) - self.per_efold(knots))

    def _power_scale(self, log_a: Array, values: Array) -> Array:
        scale = power_scale(self._cosmology, log_a, values, floor=1e-6)
        if not self._variables.size:
            return scale
        return scale + np.interp(log_a, self._solution.log_a, self._stiffness[_POWERS].sum(axis=0))

    def _change_scale(self, log_a: Array, values: Array) -> Array:
        sizes = [np.interp(log_a, self._solution.log_a, each) for each in self._variables + self._stiffness[_CHANGES]]
        return np.array([features.envelope(log_a, each) + 1e-200 for each in sizes + 0.3 * np.abs(values)])
