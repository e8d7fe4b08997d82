"""Inputs that are declared once, as dataclass fields which carry their own check and description.

The hosts' options, the flags, the stored forms and the checks are all read off these fields.
"""

import dataclasses
import functools
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

from ..errors import InputError, SolverError
from . import validation as check

Check = Callable[[str, Any], Any]


@dataclass(frozen=True)
class Input:
    kind: Literal["number", "function", "table"]
    """A number has a flag, and a chain can sample it. A chain's file gives a function as text."""
    check: Check
    meaning: str
    unit: str = ""
    solvable: tuple[float, float] = (-math.inf, math.inf)
    """Beyond this a number still has a meaning, so a chain rejects the point and goes on."""

    @property
    def description(self) -> str:
        return f"{self.meaning}, in {self.unit}" if self.unit else self.meaning


def between(low: float, high: float = math.inf) -> Check:
    return lambda name, value: check.real(name, value, low, high)


def number(
    default: float, allowed: Check, meaning: str, unit: str = "", solvable: tuple[float, float] = Input.solvable
) -> Any:
    return _field(default, Input("number", allowed, meaning, unit, solvable))


def function(meaning: str, unit: str = "") -> Any:
    return _field(None, Input("function", _function, meaning, unit))


def table(default: object, allowed: Check, meaning: str) -> Any:
    return _field(default, Input("table", allowed, meaning))


def _field(default: object, declared: Input) -> Any:
    return dataclasses.field(default=default, metadata={"input": declared})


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
        kind: type = type(self)
        for name, declared in inputs_of(kind).items():
            if (value := getattr(self, name)) is not getattr(kind, name):
                object.__setattr__(self, name, declared.check(name, value))


def require_solvable(model: Model) -> None:
    kind: type = type(model)
    for name, declared in inputs_of(kind).items():
        low, high = declared.solvable
        if declared.kind == "number" and not low <= (value := getattr(model, name)) <= high:
            raise SolverError(f"{name} = {value:g} is outside the solver's range, {low:g} to {high:g}")


def describe_inputs(model: type) -> str:
    """For a docstring."""
    return "".join(f"    {name}: {declared.description}\n" for name, declared in inputs_of(model).items())
