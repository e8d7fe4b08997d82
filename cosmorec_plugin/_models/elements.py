"""Each element of a list is a number of its own: `modrec_3` is the third value of `modrec`."""

import functools
import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from .._base import validation as check
from .._base.fields import Step, inputs_of
from ..errors import InputError

_NAME = re.compile(r"(\w+)_(0|[1-9][0-9]*)")


class Element(NamedTuple):
    series: str
    number: int
    """From 1."""


@functools.cache
def lists_of(model: type) -> tuple[str, ...]:
    return tuple(name for name, each in inputs_of(model).items() if each.kind == "list")


def element_of(model: type, name: object) -> Element | None:
    match = _NAME.fullmatch(name) if isinstance(name, str) else None
    return Element(match[1], int(match[2])) if match and match[1] in lists_of(model) else None


def step_of(model: type, name: str) -> Step:
    """For a number or an element."""
    element = element_of(model, name)
    return inputs_of(model)[element.series if element else name].step


def values_of(model: type, given: Mapping[str, Any], series: str) -> list[float]:
    """A list that was not given has a zero for each inner redshift of its axis."""
    declared = inputs_of(model)
    values = list(declared[series].check(series, given.get(series, declared[series].default)))
    if values or not (axis := declared[series].axis):
        return values
    return [0.0] * (len(values_of(model, given, axis)) - 2)


def gathered(model: type, given: Mapping[str, Any]) -> dict[str, Any]:
    """With each element moved into its list."""
    whole = dict(given)
    for name in given:
        if element := element_of(model, name):
            values = _with_room(model, whole, name, element)
            values[element.number - 1] = check.real(name, whole.pop(name))
            whole[element.series] = tuple(values)
    return whole


def value_of(model: type, given: Mapping[str, Any], name: str) -> float:
    """Of a number or an element."""
    element = element_of(model, name)
    return _with_room(model, given, name, element)[element.number - 1] if element else given[name]


def _with_room(model: type, given: Mapping[str, Any], name: str, element: Element) -> list[float]:
    if not (values := values_of(model, given, element.series)):
        needed = inputs_of(model)[element.series].axis or element.series
        raise InputError(f"{name} needs {needed}, the redshifts of the control points")
    if not 1 <= element.number <= len(values):
        raise InputError(f"{name} does not exist: the values of {element.series} count from 1 to {len(values)}")
    return values


def names_in(model: type, given: Mapping[str, Any]) -> Sequence[str]:
    """All the elements that there are beside these inputs."""
    return [f"{each}_{i + 1}" for each in lists_of(model) for i in range(len(values_of(model, given, each)))]
