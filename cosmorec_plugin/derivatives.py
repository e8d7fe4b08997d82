"""Derivatives of a history with respect to the numbers of its cosmology, by differences."""

import dataclasses
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ._base import validation as check
from ._base.fields import inputs_of
from ._base.types import Array
from ._engine.march import run, run_abreast
from .batch import _attempt, _solve_lazily
from .cosmology import Cosmology
from .errors import CosmoRecPluginError, InputError, SolverError
from .history import History
from .settings import Settings, _as_settings
from .solver import _solve

__all__ = ["Derivatives", "differentiate"]

_NUMBERS = {name: each for name, each in inputs_of(Cosmology).items() if each.kind == "number"}
# Weights by the offset in steps. At the edge of a range the point itself is left out, since at zero a source is solved
# on other steps than beside it.
_STENCILS = {-1: -0.5, 1: 0.5}, {1: -2.5, 2: 4.0, 3: -1.5}, {-1: 2.5, -2: -4.0, -3: 1.5}
_DECAY_STEP = 1e-30  # 1/s
_FEWEST_ABREAST = 5  # points. Fewer are faster one by one
_Difference = list[tuple[float, History]]


class _Direction(NamedTuple):
    name: str
    shifted: Callable[[float], Cosmology]
    step: float


class Derivatives:
    """What `differentiate` returns. Each result has the parameter as its first axis."""

    def __init__(self, history: History, differences: dict[str, _Difference]) -> None:
        """Private: get one from `differentiate`."""
        self._history, self._differences = history, differences

    @property
    def history(self) -> History:
        """The history at the point itself."""
        return self._history

    @property
    def parameters(self) -> tuple[str, ...]:
        return tuple(self._differences)

    def _of(self, quantity: Callable[[History], Any]) -> Array:
        return np.array([_combine(difference, quantity) for difference in self._differences.values()])

    def Xe(self, z: ArrayLike) -> Array:
        return self._of(lambda history: history.Xe(z))

    def Te(self, z: ArrayLike) -> Array:
        return self._of(lambda history: history.Te(z))

    @property
    def z_star(self) -> Array:
        return self._of(lambda history: history.z_star)

    @property
    def z_drag(self) -> Array:
        return self._of(lambda history: history.z_drag)


def differentiate(cosmology: Cosmology, parameters: Iterable[str], settings: Settings | str = "default") -> Derivatives:
    """The derivatives with respect to these numbers of `cosmology`, with all the others fixed.

    At the edge of a range, such as p_ann = 0, they are one-sided. Errors and warnings are those of `solve`.
    """
    settings, names = _as_settings(settings), _checked(parameters)
    history = _solve(cosmology, settings)
    differences = _differences([_along_number(cosmology, name) for name in names], settings)
    return Derivatives(history, dict(zip(names, differences, strict=True)))


def _checked(parameters: Iterable[str]) -> list[str]:
    names = list(parameters) if isinstance(parameters, Iterable) and not isinstance(parameters, str) else []
    for name in names:
        if not isinstance(name, str) or name not in _NUMBERS:
            raise check.unknown_name("parameter", name, _NUMBERS)
    if not names or len(set(names)) < len(names):
        raise InputError(f"parameters must be a list of one or more different names, not {parameters!r}")
    return names


def _along_number(cosmology: Cosmology, name: str) -> _Direction:
    value = getattr(cosmology, name)
    absolute, relative = _NUMBERS[name].step
    if name == "decay_fraction":  # it acts as its product with the rate, which may be as small as it likes
        if not cosmology.decay_rate:
            return _Direction(name, lambda _: cosmology, 1)
        absolute = min(max(absolute, _DECAY_STEP / cosmology.decay_rate), 0.1)
    step = relative * abs(value) if relative and abs(value) > absolute else absolute
    return _Direction(name, lambda shift: dataclasses.replace(cosmology, **{name: value + shift}), step)


def _differences(directions: list[_Direction], settings: Settings) -> list[_Difference]:
    """Along each direction, the first stencil whose points can all be solved."""
    found: dict[_Direction, _Difference | CosmoRecPluginError] = {}
    for stencil in _STENCILS:
        pending = [each for each in directions if not isinstance(found.get(each), list)]
        found |= _apply(stencil, pending, settings)
    for direction, failure in found.items():
        if isinstance(failure, CosmoRecPluginError):
            raise SolverError(
                f"There is no derivative in {direction.name}, since neither side of this point can be solved: {failure}"
            )
    return [each for each in found.values() if isinstance(each, list)]


def _apply(
    stencil: dict[int, float], directions: list[_Direction], settings: Settings
) -> dict[_Direction, _Difference | CosmoRecPluginError]:
    """The points of all directions are solved together."""
    points = [_attempt(each.shifted, offset * each.step) for each in directions for offset in stencil]
    results = _solve_lazily(points, settings, run_abreast if len(points) >= _FEWEST_ABREAST else run)
    found: dict[_Direction, _Difference | CosmoRecPluginError] = {}
    for direction in directions:
        terms: Any = [(weight / direction.step, next(results)) for weight in stencil.values()]
        found[direction] = next((each for _, each in terms if isinstance(each, CosmoRecPluginError)), terms)
    return found


def _combine(difference: _Difference, quantity: Callable[[History], Any]) -> Any:
    """From the first value, so that a quantity which does not change gives exactly zero."""
    first = quantity(difference[0][1])
    return sum(weight * (quantity(history) - first) for weight, history in difference[1:])
