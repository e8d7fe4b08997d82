"""Inputs that are declared once, as dataclass fields which carry their own check and description.

The hosts' options, the flags, the stored forms and the checks are all read off these fields.
"""

import dataclasses
import functools
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Literal, TypeVar

from ..errors import InputError, SolverError
from . import validation as check
from .cautions import Cautions

Check = Callable[[str, Any], Any]
Range = tuple[float, float]
AnyModel = TypeVar("AnyModel", bound="Model")

_ANY = -math.inf, math.inf


@dataclass(frozen=True)
class Step:
    """Of a difference in a number."""

    absolute: float = 1e-3
    relative: float = 0.0
    """If given, this holds instead for a value that is larger than `absolute`."""
    sized_by: Literal["", "effect", "curvature"] = ""
    """If given, that step is only the first trial. A source's effect spans many decades, with its timing and
    deposition. Dark energy's is so near to rounding that it needs the longest step that its curvature allows."""
    wide: bool = False
    """The step is long enough to need a difference of fourth order."""
    acts_with: str = ""
    """A number. While that is zero, this one has no effect at first order."""

    def size_at(self, value: float) -> float:
        return self.relative * abs(value) if self.relative and abs(value) > self.absolute else self.absolute


_STEP = Step()
_CHECKED = "_checked"  # marks a model under construction, whose single values need no check


@dataclass(frozen=True)
class Input:
    kind: Literal["number", "function", "table", "list"]
    """A number has a flag, and a chain can sample it. The same goes for each element of a list."""
    default: Any
    check: Check
    meaning: str
    unit: str = ""
    solvable: Range = _ANY
    """Beyond this a number still has a meaning, so a chain rejects the point and goes on."""
    trusted: Range = _ANY
    """The supported range. The tests and the manual take it from here, and beyond it the result has a warning."""
    step: Step = _STEP
    axis: str = ""
    """For a list: the one that holds its redshifts."""

    @property
    def description(self) -> str:
        return f"{self.meaning}, in {self.unit}" if self.unit else self.meaning


def between(low: float, high: float = math.inf) -> Check:
    return lambda name, value: check.real(name, value, low, high)


def number(
    default: float,
    allowed: Check,
    meaning: str,
    unit: str = "",
    solvable: Range = _ANY,
    trusted: Range = _ANY,
    step: Step = _STEP,
) -> Any:
    return _field(Input("number", default, allowed, meaning, unit, solvable, trusted, step))


def function(meaning: str, unit: str = "") -> Any:
    return _field(Input("function", None, _function, meaning, unit))


def table(default: object, allowed: Check, meaning: str) -> Any:
    return _field(Input("table", default, allowed, meaning))


def series(default: tuple[float, ...], allowed: Check, meaning: str, step: Step, axis: str = "") -> Any:
    return _field(Input("list", default, allowed, meaning, step=step, axis=axis))


def _field(declared: Input) -> Any:
    return dataclasses.field(default=declared.default, metadata={"input": declared})


def _function(name: str, value: object) -> object:
    if not callable(value):
        raise InputError(f"{name} must be a function, not {value!r}")
    return value


@functools.cache
def inputs_of(model: type) -> Mapping[str, Input]:
    return {field.name: field.metadata["input"] for field in dataclasses.fields(model) if "input" in field.metadata}


@dataclass(frozen=True, kw_only=True)
class Model:
    """A set of declared inputs. A subclass extends `__post_init__` with the checks that join several of them."""

    def __post_init__(self) -> None:
        for name, value, declared in () if vars(self).pop(_CHECKED, False) else _given(self):
            object.__setattr__(self, name, declared.check(name, value))

    def _has_no_range(self, name: str) -> bool:
        """Whether another input has taken this one's place."""
        return False


def replaced(model: AnyModel, name: str, value: object) -> AnyModel:
    """What dataclasses.replace gives, in a tenth of the time."""
    kind: type = type(model)
    if len(vars(model)) > len(_defaults(kind)):  # a subclass holds more, which may have been derived from the old value
        return dataclasses.replace(model, **{name: value})
    other: AnyModel = object.__new__(kind)
    vars(other).update(vars(model), **{name: inputs_of(kind)[name].check(name, value), _CHECKED: True})
    other.__post_init__()
    return other


@functools.cache
def _defaults(kind: type) -> dict[str, Any]:
    return {name: each.default for name, each in inputs_of(kind).items()}


def abridged(value: Any) -> tuple[type | None, Any]:
    """A model as its class and what differs from its defaults, for `restored` in another process."""
    if not isinstance(value, Model):
        return None, value
    kind: type = type(value)
    defaults = _defaults(kind)
    return kind, {
        name: each for name, each in vars(value).items() if each is not defaults.get(name, dataclasses.MISSING)
    }


def restored(kind: type | None, value: Any) -> Any:
    if kind is None:
        return value
    model: Any = object.__new__(kind)
    vars(model).update(_defaults(kind), **value)
    return model


def _given(model: Model) -> list[tuple[str, Any, Input]]:
    """The inputs that are not at their defaults, which need no check."""
    kind: type = type(model)
    inputs, defaults = inputs_of(kind), _defaults(kind)
    return [
        (name, value, inputs[name]) for name, value in vars(model).items() if value is not defaults.get(name, value)
    ]


@functools.cache
def _safe_ranges(kind: type) -> list[tuple[str, float, float]]:
    """For the numbers that have limits, the range that needs no word."""
    limited = {name: each for name, each in inputs_of(kind).items() if (each.solvable, each.trusted) != (_ANY, _ANY)}
    return [
        (name, max(each.solvable[0], each.trusted[0]), min(each.solvable[1], each.trusted[1]))
        for name, each in limited.items()
    ]


def check_ranges(model: Model) -> Cautions:
    """Raises a SolverError for a number that cannot be solved."""
    kind: type = type(model)
    cautions = {}
    for name, low, high in _safe_ranges(kind):
        if low <= (value := getattr(model, name)) <= high or model._has_no_range(name):
            continue
        declared = inputs_of(kind)[name]
        if not declared.solvable[0] <= value <= declared.solvable[1]:
            raise SolverError(
                "{} = {:g} is outside the solver's range, {:g} to {:g}".format(name, value, *declared.solvable)
            )
        low, high = declared.trusted
        if not low - _margin(low) <= value <= high + _margin(high):
            cautions[name] = (
                f"{name} = {value:g} is outside the range in which the solver is tested, {low:g} to {high:g}"
            )
    return cautions


def _margin(edge: float) -> float:
    """A host's value differs by its constants, and by rounding."""
    return 1e-3 * abs(edge) + 1e-9


def describe_inputs(model: type) -> str:
    """For a docstring."""
    return "".join(f"    {name}: {declared.description}\n" for name, declared in inputs_of(model).items())
