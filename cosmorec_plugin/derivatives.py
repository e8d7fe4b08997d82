"""Derivatives of a history with respect to the numbers of its cosmology, by differences."""

import dataclasses
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._base import cautions
from ._base import validation as check
from ._base.fields import inputs_of
from ._base.types import Array
from .batch import _solve_chunk
from .cosmology import Cosmology
from .errors import CosmoRecPluginError, InputError, SolverError
from .history import History
from .settings import Settings, _as_settings

__all__ = ["Derivatives", "differentiate"]

_NUMBERS = {name: each for name, each in inputs_of(Cosmology).items() if each.kind == "number"}
# Weights by the offset in steps. At the edge of a range the point itself is left out, since at zero a source is solved
# on other steps than beside it.
_STENCILS = {-1: -0.5, 1: 0.5}, {1: -2.5, 2: 4.0, 3: -1.5}, {-1: 2.5, -2: -4.0, -3: 1.5}
_DECAY_STEP = 1e-30  # 1/s
_Difference = list[tuple[float, History]]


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
    (history,) = _solve_chunk([cosmology], settings)
    if isinstance(history, CosmoRecPluginError):
        raise history
    cautions.issue(history.warnings, stacklevel=2)
    return Derivatives(history, {name: _along_number(cosmology, name, settings) for name in names})


def _checked(parameters: Iterable[str]) -> list[str]:
    names = list(parameters) if isinstance(parameters, Iterable) and not isinstance(parameters, str) else []
    for name in names:
        if not isinstance(name, str) or name not in _NUMBERS:
            raise check.unknown_name("parameter", name, _NUMBERS)
    if not names or len(set(names)) < len(names):
        raise InputError(f"parameters must be a list of one or more different names, not {parameters!r}")
    return names


def _along_number(cosmology: Cosmology, name: str, settings: Settings) -> _Difference:
    value = getattr(cosmology, name)
    absolute, relative = _NUMBERS[name].step
    if name == "decay_fraction":  # it acts as its product with the rate, which may be as small as it likes
        if not cosmology.decay_rate:
            return _difference(name, lambda _: cosmology, 1, settings)
        absolute = min(max(absolute, _DECAY_STEP / cosmology.decay_rate), 0.1)
    step = relative * abs(value) if relative and abs(value) > absolute else absolute
    return _difference(name, lambda shift: dataclasses.replace(cosmology, **{name: value + shift}), step, settings)


def _difference(name: str, shifted: Callable[[float], Cosmology], step: float, settings: Settings) -> _Difference:
    """The first stencil whose points can all be solved."""
    for stencil in _STENCILS:
        try:
            points = [shifted(offset * step) for offset in stencil]
        except InputError as error:
            failure: CosmoRecPluginError = error
            continue
        results = _solve_chunk(points, settings)
        histories = [each for each in results if isinstance(each, History)]
        if len(histories) == len(points):
            return [(weight / step, history) for weight, history in zip(stencil.values(), histories, strict=True)]
        failure = next(each for each in results if isinstance(each, CosmoRecPluginError))
    raise SolverError(f"There is no derivative in {name}, since neither side of this point can be solved: {failure}")


def _combine(difference: _Difference, quantity: Callable[[History], Any]) -> Any:
    """From the first value, so that a quantity which does not change gives exactly zero."""
    first = quantity(difference[0][1])
    return sum(weight * (quantity(history) - first) for weight, history in difference[1:])
