"""The first step of a difference in a number."""

from collections.abc import Sequence

import numpy as np

from .._base.differences import Direction, Solver, resized
from .._base.types import Array
from .._models.elements import element_of, step_of, value_of, with_number
from ..cosmology import Cosmology
from ..history import History

_BEND = 0.05  # the second difference over the first, for a step that is sized by curvature
_XE_CHANGE, _LOG_CHANGE = 5e-7, 1.5e-3  # the most over a source's step, in X_e and in ln X_e or ln T_e
_FAINT_CHANGE, _CLEAR_CHANGE = 1e-7, 1e-4  # in those logarithms: the least that will do, and what to aim for
_FAINTEST_STEP, _MOST_SEARCHES = 1e-100, 24


def along_number(cosmology: Cosmology, name: str, solve: Solver) -> Direction:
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


def _searched(direction: Direction, solve: Solver) -> Direction:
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
    if bend > 0.01 * change and change > _FAINT_CHANGE:  # too strong, or the source has begun to shorten the steps
        return max(change / _LOG_CHANGE, 10)
    return max(change / _LOG_CHANGE, _change_and_bend(curves[:, 0])[0] / _XE_CHANGE)


def _curvature(*histories: History) -> float:
    """Of X_e in three in a row, over the ideal. Where only rounding changes it, any step will do."""
    change, bend = _change_and_bend(_curves(histories)[:, 0])
    return bend / change / _BEND if change > 1e-10 else 1
