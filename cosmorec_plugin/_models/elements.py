"""Numbers that are not fields: each element of a list, such as `modrec_3`, and each parameter of a user's source."""

import functools
import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from .._base import validation as check
from .._base.fields import AnyModel, Step, inputs_of, replaced
from ..errors import InputError
from ..sources import Source

_NAME = re.compile(r"(\w+)_(0|[1-9][0-9]*)")
_PARAMETER_STEP = Step(0, 1e-4)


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
    """For a number, an element or a source's parameter."""
    element = element_of(model, name)
    declared = inputs_of(model).get(element.series if element else name)
    return declared.step if declared else _PARAMETER_STEP


def source_parameters(given: Mapping[str, Any]) -> dict[str, float]:
    """Those of all the `sources` among these inputs, which may be `vars(cosmology)`."""
    return {name: value for source in _sources_in(given) for name, value in source.parameters.items()}


def _sources_in(given: Mapping[str, Any]) -> Sequence[Source]:
    """None of a list that Cosmology will refuse."""
    sources = given.get("sources")
    return sources if isinstance(sources, list | tuple) and all(isinstance(x, Source) for x in sources) else ()


def _with_parameters(sources: Sequence[Source], values: Mapping[str, float]) -> tuple[Source, ...]:
    return tuple(
        each.with_parameters(**{name: values[name] for name in each.parameters if name in values}) for each in sources
    )


def with_number(model: AnyModel, name: str, value: float) -> AnyModel:
    """With a number, an element or a source's parameter changed."""
    kind: type = type(model)
    if name in inputs_of(kind):
        return replaced(model, name, value)
    if element := element_of(kind, name):
        values = _with_room(kind, vars(model), name, element)
        values[element.number - 1] = value
        return replaced(model, element.series, values)
    if name not in (known := source_parameters(vars(model))):
        raise check.unknown_name("parameter", name, known)
    return replaced(model, "sources", _with_parameters(vars(model)["sources"], {name: value}))


def values_of(model: type, given: Mapping[str, Any], series: str) -> list[float]:
    """A list that was not given has a zero for each inner redshift of its axis."""
    declared = inputs_of(model)
    values = list(declared[series].check(series, given.get(series, declared[series].default)))
    if values or not (axis := declared[series].axis):
        return values
    return [0.0] * (len(values_of(model, given, axis)) - 2)


def gathered(model: type, given: Mapping[str, Any]) -> dict[str, Any]:
    """With each element moved into its list, and each parameter into its source."""
    whole = dict(given)
    if names := source_parameters(given).keys() & given.keys() - inputs_of(model).keys():
        whole["sources"] = _with_parameters(given["sources"], {name: whole.pop(name) for name in names})
    for name in list(whole):
        if element := element_of(model, name):
            values = _with_room(model, whole, name, element)
            values[element.number - 1] = check.real(name, whole.pop(name))
            whole[element.series] = tuple(values)
    return whole


def value_of(model: type, given: Mapping[str, Any], name: str) -> float:
    """Of a number, an element or a source's parameter."""
    if element := element_of(model, name):
        return _with_room(model, given, name, element)[element.number - 1]
    return given[name] if name in given else source_parameters(given)[name]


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
