"""Derivatives by differences, of anything that is solved in batches and can fail."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from ..errors import CosmoRecPluginError, InputError, SolverError

# Weights by the offset in steps. At the edge of a range the point itself is left out, since at zero a source is solved
# on other steps than beside it.
_CENTRAL, _FOURTH_ORDER = {-1: -0.5, 1: 0.5}, {-2: 1 / 12, -1: -2 / 3, 1: 2 / 3, 2: -1 / 12}
_ONE_SIDED = {1: -2.5, 2: 4.0, 3: -1.5}, {-1: 2.5, -2: -4.0, -3: 1.5}
_MOST_TRIALS, _LARGEST_LEAP = 12, 1e3

Solver = Callable[[list[Any]], list[Any]]
"""From points to their results. A point that is an error, or that fails, gives the error."""
Difference = list[tuple[float, Any]]
"""Weights, which add up to zero, and results."""


class Direction(NamedTuple):
    name: str
    shifted: Callable[[float], Any]
    """The point at a distance. It raises an InputError if there is none."""
    step: float
    wide: bool = False
    """The central difference is of fourth order."""

    @property
    def stencils(self) -> tuple[dict[int, float], ...]:
        """In the order in which they are tried."""
        return _FOURTH_ORDER if self.wide else _CENTRAL, *_ONE_SIDED

    def points(self, offsets: Sequence[float]) -> list[Any]:
        try:
            return [self.shifted(offset * self.step) for offset in offsets]
        except InputError as error:
            return [error] * len(offsets)


def differences(directions: Sequence[Direction], solve: Solver) -> list[Difference]:
    """Along each direction, the first stencil whose points can all be solved. All directions are solved together."""
    found: dict[int, Difference] = {}
    for attempt in range(1 + len(_ONE_SIDED)):
        pending = [
            (index, each, each.stencils[attempt])
            for index, each in enumerate(directions)
            if index not in found or _failure(found[index])
        ]
        if not pending:
            break
        results = iter(solve([point for _, each, stencil in pending for point in each.points(list(stencil))]))
        for index, direction, stencil in pending:
            found[index] = [(weight / direction.step, next(results)) for weight in stencil.values()]
    for index, difference in found.items():
        if failure := _failure(difference):
            raise SolverError(
                f"There is no derivative in {directions[index].name}, since neither side of this point can be solved: "
                f"{failure}"
            )
    return list(found.values())


def _failure(difference: Difference) -> CosmoRecPluginError | None:
    return next((result for _, result in difference if isinstance(result, CosmoRecPluginError)), None)


def resized(direction: Direction, solve: Solver, size_of: Callable[..., float]) -> Direction:
    """With a step for which the results after one, two and three have a size of about 1, or as near as it gets."""
    best, may_grow = direction, True
    for _ in range(_MOST_TRIALS):
        results = solve(direction.points([1, 2, 3]))
        if any(isinstance(each, CosmoRecPluginError) for each in results):
            break
        best, size = direction, size_of(*results)
        if size < 1.4 and (size > 0.7 or not may_grow):
            break
        may_grow &= size < 1
        direction = direction._replace(step=direction.step / min(max(size, 1 / _LARGEST_LEAP), _LARGEST_LEAP))
    return best


def combine(difference: Difference, quantity: Callable[[Any], Any]) -> Any:
    """From the first value, so that a quantity which does not change gives exactly zero."""
    first = quantity(difference[0][1])
    total = 0 * first
    for weight, result in difference[1:]:
        total += weight * (quantity(result) - first)
    return total
