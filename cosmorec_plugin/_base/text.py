"""Numbers and switches that are given as text."""

import ast
import math
import re
from collections.abc import Callable
from typing import Any, TypeVar

from ..errors import InputError
from .literals import safe_on_threads

T = TypeVar("T")

NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([ed][+-]?\d+)?", re.ASCII | re.IGNORECASE)
_SWITCHES = dict.fromkeys(("t", "true", "y", "yes", "on", "1"), True)
_SWITCHES |= dict.fromkeys(("f", "false", "n", "no", "off", "0"), False)


def parse_number(text: str) -> float:
    """A finite number, in C's notation or Fortran's."""
    if NUMBER.fullmatch(text) and math.isfinite(value := float(text.lower().replace("d", "e"))):
        return value
    if re.search(r"\d,\d", text):
        raise InputError("a comma in a number is ambiguous: write one number, with a decimal point")
    raise InputError("this must be one finite number")


def parse_switch(text: str) -> bool:
    if (word := text.lower().strip(".")) not in _SWITCHES:
        raise InputError("this must be true or false")
    return _SWITCHES[word]


def parse_list(text: str) -> list[float]:
    if re.search(r"(?<![\d.])\d+,0\d", text):
        raise InputError("this looks like a decimal comma: write decimal points, and commas only between numbers")
    return [parse_number(item) for item in text.replace(",", " ").split()]


def parse_fractions(text: str) -> list[float]:
    """A list whose values are seldom whole, so that 0,25 may well be one number."""
    for word in (word.strip(",") for word in text.split()):
        if (match := re.fullmatch(r"([+-]?\d+),(\d+([ed][+-]?\d+)?)", word, re.IGNORECASE)) and word.strip("+-0,"):
            raise InputError(f"{word} may be one number or two: write {match[1]}.{match[2]}, or {match[1]}, {match[2]}")
    return parse_list(text)


def parse_literal(text: str) -> Any:
    try:
        return safe_on_threads(ast.literal_eval)(text)
    except (ValueError, TypeError, SyntaxError, MemoryError, RecursionError):
        raise InputError("this must be a list or a dict of plain values, written as in Python") from None


def named(name: str, text: str, parse: Callable[[str], T]) -> T:
    try:
        return parse(text.strip())
    except InputError as error:
        raise InputError(f"{name} = {text[:80]!r}: {error}") from error


def number(name: str, value: Any) -> Any:
    """Text becomes a number. Anything else is left for the caller's checks."""
    return named(name, value, parse_number) if isinstance(value, str) else value


def setting(name: str, value: Any) -> Any:
    """The same for a field of Settings, which may also be a switch or None."""
    if not isinstance(value, str):
        return value
    if value.strip().lower() == "none":
        return None
    return number(name, value) if NUMBER.fullmatch(value.strip()) else named(name, value, parse_switch)
