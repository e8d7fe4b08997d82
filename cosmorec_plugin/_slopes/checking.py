"""The error of a difference, from a second one with another step in the number and shorter steps in time.

Rounding, curvature and the solver's own error each differ between the two, so they agree only if all are small.
"""

import contextlib
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._base.cautions import Cautions
from .._base.differences import Difference, Direction, combine, differences
from .._base.types import Array
from .._engine.features import SCAN
from .._engine.scanning import needs_scan
from .._models.sources import sources_of
from ..errors import CosmoRecPluginError
from ..history import History
from .neighbours import Neighbours, is_adaptive, solved

_AGREEMENT = 3e-3  # over the peak. The error itself may be a few times as much
_BEND = 0.01  # the highest difference of the points, over their range
_KELVIN = 10  # a change of T_e by less than this many K times that of X_e is judged on that scale
_RUNG, _MOST_RUNGS = 5.0, 10  # the factor from one step to the next, and how many longer ones are tried
_NONLINEAR = 0.01  # a change of ln X_e or ln T_e, beyond which no longer step is tried
_Z = np.expm1(np.arange(0, 9.6, SCAN))


class Estimate(NamedTuple):
    error: float
    difference: Difference


class Checker:
    """For the differences around one history."""

    def __init__(self, history: History) -> None:
        self._history, self._levels = history, [Neighbours.of(history)]
        self.cautions: Cautions = {}

    def checked(self, direction: Direction, difference: Difference) -> Difference:
        """This one if it holds, or else the best that is found. If that is in doubt too, there is a caution."""
        points = [point for _, point in difference]
        if all(map(_is_smooth, points)) and _is_straight(self._history, points):
            return difference
        best = Estimate(math.inf, difference)
        for estimate in self._estimates(direction, difference):
            if (best := min(best, estimate, key=lambda each: each.error)).error < _AGREEMENT:
                return best.difference
        self.cautions[f"derivative in {direction.name}"] = _doubt(direction.name, best.error)
        return best.difference

    def _estimates(self, direction: Direction, first: Difference) -> Iterator[Estimate]:
        """With other steps in the number; and then again, with shorter steps in time."""
        for level in 0, 1:
            with contextlib.suppress(CosmoRecPluginError):  # that leaves fewer estimates, or none and a caution
                yield from _ladder(direction, self._level(level), self._level(level + 1), None if level else first)

    def _level(self, halvings: int) -> Neighbours:
        if halvings == len(self._levels):
            settings = self._levels[-1].settings
            finer = solved(self._history.cosmology, settings, step=settings.step / 2, late_step=settings.late_step / 2)
            self._levels.append(Neighbours.of(finer))
        return self._levels[halvings]


def _is_smooth(point: History) -> bool:
    """Whether it has fixed steps, and no function, table or spline with a corner that could slide over them."""
    cosmology = point.cosmology
    splines = cosmology.alpha_control, cosmology.me_control, cosmology.xe_control
    is_rough = any(np.count_nonzero(each) > 1 for each in splines if each)
    if is_adaptive(point) or is_rough or cosmology.xe_shift or cosmology.xe_change:
        return False
    sources = sources_of(cosmology, point.settings)
    return not (sources and needs_scan(cosmology, sources))


def _is_straight(centre: History, points: list[History]) -> bool:
    """Whether X_e in the points shows neither rounding nor a bend. A one-sided difference has three, and no centre."""
    half, knots = len(points) // 2, centre._solution.log_a[::2]
    row = points if len(points) % 2 else [*points[:half], centre, *points[half:]]
    x_e = np.exp([each._solution.at("ln_xe", knots) for each in row])
    return bool(np.abs(np.diff(x_e, len(row) - 1, axis=0)).max() <= _BEND * np.abs(x_e[-1] - x_e[0]).max())


def _ladder(direction: Direction, coarse: Neighbours, fine: Neighbours, first: Difference | None) -> Iterator[Estimate]:
    """The given step, longer ones for as long as the change is linear, and then shorter ones."""

    def difference(around: Neighbours, factor: float, alike: bool) -> Difference:
        around = around if alike else Neighbours(around.settings)
        along = direction._replace(step=factor * direction.step)
        return differences([along], around.solve_alike if alike else around.solve)[0]

    def estimate(factor: float, alike: bool = True) -> Estimate:
        one = first if first and factor == 1 and alike else difference(coarse, factor, alike)
        other = difference(fine, 0.6 * factor, alike)
        return Estimate(_disagreement(one, other), one if one is first else other)

    with contextlib.suppress(CosmoRecPluginError):
        for rung in range(_MOST_RUNGS):
            yield (found := estimate(_RUNG**rung))
            if any(is_adaptive(point) for _, point in found.difference):
                yield estimate(_RUNG**rung, alike=False)  # a feature that moves with the number leaves shared steps
            if _change(found.difference) > _NONLINEAR:
                break
    for rung in 1, 2:  # shared steps would agree on a wrong answer for a jump that moves by less than one of them
        yield estimate(_RUNG**-rung, alike=False)


def _gas(history: History) -> Array:
    return np.array([history.Xe(_Z), history.Te(_Z)])


def _change(difference: Difference) -> float:
    return float(np.abs(np.log(_gas(difference[0][1]) / _gas(difference[-1][1]))).max())


def _disagreement(one: Difference, other: Difference) -> float:
    """In the derivative of X_e or of T_e, over its peak."""
    slopes = np.array([combine(one, _gas), combine(other, _gas)])
    x_e, T_e = np.abs(slopes).max(axis=(0, 2)) + np.finfo(float).tiny
    return float((np.abs(slopes[0] - slopes[1]).max(axis=1) / [x_e, max(T_e, _KELVIN * x_e)]).max())


def _doubt(name: str, error: float) -> str:
    if math.isinf(error):
        return f"The derivative in {name} could not be checked, since its points cannot be solved on shorter time steps"
    return (
        f"The derivative in {name} is uncertain: differences with other steps disagree by {error:.1%} of its peak or "
        "more. The history may have a jump or a corner there, or change by no more than rounding"
    )
