"""Solves the points of differences on like time steps, so that the solver's own error cancels."""

import dataclasses
from typing import Any, NamedTuple

from .._base.differences import Difference
from .._base.types import Array
from .._engine.integration import run, run_batch
from .._engine.job import attempt, solve_each, solve_one
from ..cosmology import Cosmology
from ..history import History
from ..settings import Settings

_FEWEST_IN_A_BATCH = 5  # points. Fewer are faster one by one


class Neighbours(NamedTuple):
    settings: Settings
    guide: Array | None = None
    """Adaptive steps for all to take. Without them, each point takes its own."""

    @classmethod
    def of(cls, history: History) -> "Neighbours":
        return cls(history.settings, history._solution.adaptive_steps)

    def solve(self, points: list[Any]) -> list[Any]:
        """For each, a History or the error that stopped it."""
        runner = run if len(points) < _FEWEST_IN_A_BATCH else run_batch
        results = solve_each(points, self.settings, runner, self.guide)
        return [attempt(lambda solved: History(*solved), each) for each in results]

    def solve_alike(self, points: list[Any]) -> list[Any]:
        return self._alike(self.solve(points))

    def on_like_steps(self, difference: Difference) -> Difference:
        weights, points = zip(*difference, strict=True)
        return list(zip(weights, self._alike(list(points)), strict=True))

    def _alike(self, points: list[Any]) -> list[Any]:
        """If any has needed adaptive steps, all take those. If they cannot, each keeps its own."""
        if self.guide is not None or not _all_solved(points) or not (own := list(filter(is_adaptive, points))):
            return points
        again = Neighbours.of(own[-1]).solve([each.cosmology for each in points])
        return again if _all_solved(again) else points


def _all_solved(points: list[Any]) -> bool:
    return all(isinstance(each, History) for each in points)


def is_adaptive(history: History) -> bool:
    return history._solution.adaptive_steps is not None


def solved(cosmology: Cosmology, settings: Settings, **changes: Any) -> History:
    """With these changes to the settings, and without warnings."""
    return History(*solve_one(cosmology, dataclasses.replace(settings, **changes) if changes else settings))
