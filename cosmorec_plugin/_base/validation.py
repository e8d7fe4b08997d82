"""Checks on user input. Each returns the value in its plain form, or raises an InputError that names the cause."""

import dataclasses
import difflib
import functools
import math
import numbers
from collections.abc import Collection
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from .signals import let_through
from .types import Array

T = TypeVar("T")


def real(name: str, value: object, low: float = -math.inf, high: float = math.inf) -> float:
    """A finite number with low <= value <= high."""
    if type(value) is float and low <= value <= high and math.isfinite(value):
        return value
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, float | numbers.Real):
        raise InputError(f"{name} must be a number, not {value!r}")
    try:
        number = float(value)
    except OverflowError:
        number = math.inf
    if not math.isfinite(number):
        raise InputError(f"{name} = {number} must be finite")
    if not low <= number <= high:
        raise InputError(f"{name} = {number:g} must lie between {low:g} and {high:g}")
    return number


def positive(name: str, value: object) -> float:
    number = real(name, value)
    if number <= 0:
        raise InputError(f"{name} = {number:g} must be positive")
    return number


def integer(name: str, value: object, low: float, high: float) -> int:
    number = real(name, value, low, high)
    if not number.is_integer():
        raise InputError(f"{name} = {number} must be a whole number")
    return int(number)


def switch(name: str, value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def array(name: str, values: ArrayLike, low: float = -math.inf) -> Array:
    """An array of finite numbers, none below low, in the processor's own form."""
    try:
        given = np.asarray(values)
    except ValueError as error:
        let_through(error)
        raise InputError(f"{name} must be an array of numbers with rows of one length") from error
    if given.dtype.kind == "O" and all(isinstance(each, numbers.Real) for each in given.flat):  # as pandas may give
        given = np.reshape([real(name, each) for each in given.flat], given.shape)
    if given.dtype.kind not in "fiu":
        raise InputError(f"{name} must be a number or an array of numbers, not {values!r}")
    result = given.astype(float, copy=not given.flags.aligned)
    valid = np.isfinite(result) & (result >= low)
    if np.count_nonzero(valid) < result.size:
        bound = f" and at least {low:g}" if math.isfinite(low) else ""
        raise InputError(f"{name} = {result[~valid].flat[0]:g} must be finite{bound}")
    return result


def ascending(name: str, values: ArrayLike, low: float = -math.inf) -> Array:
    """An axis: two or more numbers in strictly rising order."""
    axis = array(name, values, low)
    if axis.ndim != 1 or axis.size < 2 or (np.diff(axis) <= 0).any():
        raise InputError(f"{name} must be a list of at least two numbers in strictly rising order")
    return axis


def unknown_name(kind: str, name: object, valid: Collection[str]) -> InputError:
    close = difflib.get_close_matches(str(name), list(valid), n=1)
    hint = f" Did you mean {close[0]!r}?" if close else ""
    return InputError(f"Unknown {kind} {name!r}.{hint} Valid names: {', '.join(valid)}")


def _refuse_an_element(cls: Any, name: str) -> None:
    series, _, number = name.rpartition("_")
    field = cls.__dataclass_fields__.get(series)
    if number.isdigit() and field and isinstance(field.default, tuple):
        raise InputError(
            f"{name} is one element of a list, as hosts, files, flags and derivatives name it. {cls.__name__} takes "
            f"only the whole list: give {series}=[...]"
        )


def strict_keywords(cls: type[T]) -> type[T]:
    """Make a dataclass answer an unknown keyword with an InputError that lists the valid ones."""
    initialize = cls.__init__
    valid = dict.fromkeys(field.name for field in dataclasses.fields(cls))  # type: ignore[arg-type]

    @functools.wraps(initialize)
    def checked(self: T, *args: Any, **values: Any) -> None:
        for name in values:
            if name not in valid:
                _refuse_an_element(cls, name)
                raise unknown_name(f"{cls.__name__} field", name, valid)
        initialize(self, *args, **values)

    cls.__init__ = checked  # type: ignore[method-assign,assignment]
    return cls
