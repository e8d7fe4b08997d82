"""Derivatives of a history with respect to the numbers of its cosmology, by differences."""

import functools
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._base import cautions
from ._base import validation as check
from ._base.cautions import Cautions
from ._base.differences import Difference, combine, differences
from ._base.fields import inputs_of
from ._base.forks import cached_property
from ._base.types import Array
from ._models.elements import element_of, lists_of, source_parameters, step_of, values_of
from ._models.expansion import ONLY_IN_H
from ._models.sources import sources_of
from ._slopes.checking import Checker
from ._slopes.neighbours import Neighbours, is_adaptive, solved
from ._slopes.step_sizes import along_number
from .cosmology import Cosmology
from .errors import InputError
from .history import History
from .settings import Settings, _as_settings

__all__ = ["Derivatives", "differentiate"]

_NUMBERS = {name: each for name, each in inputs_of(Cosmology).items() if each.kind == "number"}


class Derivatives:
    """What `differentiate` returns. Each result has the parameter as its first axis."""

    def __init__(self, history: History, differences: dict[str, Difference], doubts: Cautions) -> None:
        """Private: get one from `differentiate`."""
        self._history, self._differences, self._doubts = history, differences, doubts

    @property
    def history(self) -> History:
        """The history at the point itself."""
        return self._history

    @property
    def parameters(self) -> tuple[str, ...]:
        """The names along the first axis."""
        return tuple(self._differences)

    @property
    def warnings(self) -> dict[str, str]:
        """Those of the history, and one for each derivative that is in doubt, as in "derivative in TCMB"."""
        return {**self._history.warnings, **self._doubts}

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
    Errors and warnings are those of `solve`. A derivative that may be off by 1 % of its peak gets a warning too.
    """
    history = solved(cosmology, _as_settings(settings))
    names = _checked(cosmology, parameters)
    cautions.issue(history.warnings, stacklevel=2)
    found, doubts = _differences(history, names)
    cautions.issue(doubts, stacklevel=2)
    return Derivatives(history, dict(zip(names, found, strict=True)), doubts)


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


def _differences(history: History, names: Sequence[str]) -> tuple[list[Difference], Cautions]:
    """Around this history, in these numbers."""
    cosmology, around, checker = history.cosmology, Neighbours.of(history), Checker(history)
    acting = [name for name in names if not _is_idle(cosmology, history.settings, name)]
    directions = [along_number(cosmology, name, around.solve_alike) for name in acting]
    found = {
        direction.name: checker.checked(direction, around.on_like_steps(difference))
        for direction, difference in zip(directions, differences(directions, around.solve), strict=True)
    }
    return [found.get(name, [(0.0, history)]) for name in names], checker.cautions


def _is_idle(cosmology: Cosmology, settings: Settings, name: str) -> bool:
    """Whether this number cannot act here."""
    if partner := step_of(Cosmology, name).acts_with:
        return not getattr(cosmology, partner)
    if name in ONLY_IN_H or (name == "omch2" and not sources_of(cosmology, settings)):
        return cosmology.hubble is not None
    return False


def _in_full(point: History) -> History:
    """One that was solved side by side with others holds few columns."""
    return point if is_adaptive(point) else solved(point.cosmology, point.settings)
