"""Derivatives of a history with respect to the numbers of its cosmology, by differences."""

import functools
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._base import cautions
from ._base import validation as check
from ._base.differences import Difference, Direction, combine, differences, resized
from ._base.fields import inputs_of
from ._base.forks import cached_property
from ._base.types import Array
from ._engine.integration import run, run_batch
from ._engine.job import attempt, solve_each, solve_one
from ._models.elements import element_of, lists_of, source_parameters, step_of, value_of, values_of, with_number
from ._models.expansion import ONLY_IN_H
from ._models.sources import sources_of
from .cosmology import Cosmology
from .errors import InputError
from .history import History
from .settings import Settings, _as_settings

__all__ = ["Derivatives", "differentiate"]

_NUMBERS = {name: each for name, each in inputs_of(Cosmology).items() if each.kind == "number"}
_FEWEST_IN_A_BATCH = 5  # points. Fewer are faster one by one
_BEND = 0.05  # the second difference over the first, for a step that is sized by curvature
_XE_CHANGE, _LOG_CHANGE = 5e-7, 1.5e-3  # the most over a source's step, in X_e and in ln X_e or ln T_e
_FAINT_CHANGE, _CLEAR_CHANGE = 1e-7, 1e-4  # in those logarithms: the least that will do, and what to aim for
_FAINTEST_STEP, _MOST_SEARCHES = 1e-100, 24


class Derivatives:
    """What `differentiate` returns. Each result has the parameter as its first axis."""

    def __init__(self, history: History, differences: dict[str, Difference]) -> None:
        """Private: get one from `differentiate`."""
        self._history, self._differences = history, differences

    @property
    def history(self) -> History:
        """The history at the point itself."""
        return self._history

    @property
    def parameters(self) -> tuple[str, ...]:
        """The names along the first axis."""
        return tuple(self._differences)

    def _of(self, quantity: Callable[[History], Any]) -> Array:
        return np.array([combine(difference, quantity) for difference in self._differences.values()])

    def Xe(self, z: ArrayLike) -> Array:
        """The derivatives of X_e at these redshifts."""
        return self._of(functools.partial(History.Xe, z=check.array("z", z, 0)))

    def Te(self, z: ArrayLike) -> Array:
        """The derivatives of the gas temperature in K at these redshifts."""
        return self._of(functools.partial(History.Te, z=check.array("z", z, 0)))

    def radiation(self, frequency: ArrayLike, part: str | None = None) -> Array:
        """Of the recombination radiation, as `History.radiation` gives it."""
        self._history.radiation(frequency, part)
        return np.array([combine(each, lambda point: point.radiation(frequency, part)) for each in self._whole])

    @cached_property
    def _whole(self) -> list[Difference]:
        return [[(weight, _in_full(point)) for weight, point in each] for each in self._differences.values()]

    @property
    def z_star(self) -> Array:
        """The derivatives of the redshift of last scattering."""
        return self._of(lambda history: history.z_star)

    @property
    def z_drag(self) -> Array:
        """The derivatives of the redshift of the drag epoch."""
        return self._of(lambda history: history.z_drag)


def differentiate(cosmology: Cosmology, parameters: Iterable[str], settings: Settings | str = "default") -> Derivatives:
    """The derivatives with respect to these numbers of `cosmology`, with all the others fixed.

    An element of a list is a number too, as in "modrec_3", and the list's name stands for all its elements.
    A parameter of a Source is a number too. At the edge of a range, such as p_ann = 0, the derivatives are one-sided.
    Errors and warnings are those of `solve`.
    """
    history = History(*solve_one(cosmology, _as_settings(settings)))
    names = _checked(cosmology, parameters)
    cautions.issue(history.warnings, stacklevel=2)
    return Derivatives(history, dict(zip(names, _differences(history, names), strict=True)))


def _spelt_out(cosmology: Cosmology, name: str) -> list[str]:
    """A list stands for all its elements."""
    if name not in lists_of(Cosmology):
        return [name]
    return [f"{name}_{i + 1}" for i in range(max(len(values_of(Cosmology, vars(cosmology), name)), 1))]


def _checked(cosmology: Cosmology, parameters: Iterable[str]) -> list[str]:
    given = list(parameters) if isinstance(parameters, Iterable) and not isinstance(parameters, str) else []
    names = [name for each in given for name in _spelt_out(cosmology, each)]
    numbers = [*source_parameters(vars(cosmology)), *_NUMBERS]
    for name in names:
        if not isinstance(name, str) or not (name in numbers or element_of(Cosmology, name)):
            raise check.unknown_name("parameter", name, [*numbers, *(f"{each}_1" for each in lists_of(Cosmology))])
    if not names or len(set(names)) < len(names):
        raise InputError(f"parameters must be a list of one or more different names, not {parameters!r}")
    return names


def _differences(history: History, names: Sequence[str], others: Sequence[Direction] = ()) -> list[Difference]:
    """Around this history, in these numbers and then in any other directions."""
    cosmology, guide = history.cosmology, history._solution.adaptive_steps
    solve = functools.partial(_solve_together, settings=history.settings, guide=guide)
    idle = [name for name in names if _is_idle(cosmology, history.settings, name)]
    directions = [_along_number(cosmology, name, solve) for name in names if name not in idle]
    found = (_on_like_steps(each) if guide is None else each for each in differences([*directions, *others], solve))
    return [[(0.0, history)] if name in idle else next(found) for name in names] + list(found)


def _is_idle(cosmology: Cosmology, settings: Settings, name: str) -> bool:
    """Whether this number cannot act here."""
    if partner := step_of(Cosmology, name).acts_with:
        return not getattr(cosmology, partner)
    if name in ONLY_IN_H or (name == "omch2" and not sources_of(cosmology, settings)):
        return cosmology.hubble is not None
    return False


def _solve_together(points: list[Any], settings: Settings, guide: Array | None) -> list[Any]:
    runner = run if len(points) < _FEWEST_IN_A_BATCH else run_batch
    results = solve_each(points, settings, runner, guide)
    return [attempt(lambda solved: History(*solved), each) for each in results]


def _on_like_steps(difference: Difference) -> Difference:
    """If any point has needed adaptive steps, all take those. Otherwise the solver's error would not cancel."""
    weights, points = zip(*difference, strict=True)
    if not (own := [each for each in points if each._solution.adaptive_steps is not None]):
        return difference
    again = _solve_together([each.cosmology for each in points], own[-1].settings, own[-1]._solution.adaptive_steps)
    return list(zip(weights, again, strict=True)) if all(isinstance(each, History) for each in again) else difference


def _in_full(point: History) -> History:
    """One that was solved side by side with others holds few columns."""
    return point if point._solution.adaptive_steps is not None else History(*solve_one(point.cosmology, point.settings))


def _along_number(cosmology: Cosmology, name: str, solve: Callable[[list[Any]], list[Any]]) -> Direction:
    value, step = value_of(Cosmology, vars(cosmology), name), step_of(Cosmology, name)

    def shifted(shift: float) -> Cosmology:
        return with_number(cosmology, name, value + shift)

    direction = Direction(name, shifted, step.size_at(value), step.wide)
    if element_of(Cosmology, name):
        shifted(direction.step)  # an element has no range, so an error is one of the set-up
    if not step.absolute:
        return _searched(direction, solve)
    if not step.sized_by:
        return direction
    return resized(direction, solve, {"effect": _effect, "curvature": _curvature}[step.sized_by])


def _searched(direction: Direction, solve: Callable[[list[Any]], list[Any]]) -> Direction:
    """For a number of unknown scale: a step whose effect is well above rounding, and still linear.

    The given one is kept if it will do, and also if none will. At zero, the search starts from the faintest.
    """
    first = direction = direction._replace(step=direction.step or _FAINTEST_STEP)
    may_grow = True
    for _ in range(_MOST_SEARCHES):
        sides = (solve(direction.points(offsets)) for offsets in ([1, 2, 3], [-1, -2, -3]))
        found = next((each for each in sides if all(isinstance(point, History) for point in each)), None)
        change, bend = _change_and_bend(np.log(_curves(found))) if found else (1.0, 1.0)
        is_bent = bend > 0.01 * change and change > _FAINT_CHANGE
        if change > _FAINT_CHANGE and not is_bent:
            return direction if direction.step <= first.step else resized(direction, solve, _effect)
        if not (is_bent or may_grow):
            break
        may_grow &= not is_bent
        direction = direction._replace(step=direction.step * (0.1 if is_bent else _CLEAR_CHANGE / max(change, 1e-13)))
    return first


def _curves(histories: Sequence[History]) -> Array:
    z = np.geomspace(1, 1e4, 400) - 1
    return np.array([[each.Xe(z), each.Te(z)] for each in histories])


def _change_and_bend(curves: Array) -> list[float]:
    return [np.abs(np.diff(curves, order, axis=0)).max() for order in (1, 2)]


def _effect(*histories: History) -> float:
    """Of three in a row, over the ideal: their change should be well above rounding, and still be linear."""
    curves = _curves(histories)
    change, bend = _change_and_bend(np.log(curves))
    if bend > 0.01 * change > 1e-10:  # too strong, or the source has begun to shorten the steps
        return max(change / _LOG_CHANGE, 10)
    return max(change / _LOG_CHANGE, _change_and_bend(curves[:, 0])[0] / _XE_CHANGE)


def _curvature(*histories: History) -> float:
    """Of X_e in three in a row, over the ideal. Where only rounding changes it, any step will do."""
    change, bend = _change_and_bend(_curves(histories)[:, 0])
    return bend / change / _BEND if change > 1e-10 else 1
