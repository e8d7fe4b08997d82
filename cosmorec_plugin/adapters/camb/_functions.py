"""Changes CAMB's functions in place, so that `from camb import read_ini` works whether or not it came before us."""

import copy
import functools
from collections.abc import Callable
from types import FunctionType
from typing import Any

from ..._base.signals import losing_no_signal


def twin_of(function: Any) -> Any:
    """It keeps the present behaviour."""
    twin = FunctionType(function.__code__, function.__globals__, None, function.__defaults__, function.__closure__)
    twin.__kwdefaults__ = copy.copy(function.__kwdefaults__)
    vars(functools.update_wrapper(twin, function)).pop("__wrapped__")
    return twin


def wrap_in_place(function: Any, wrap: Callable[[Any], Callable[..., Any]]) -> None:
    twin, alias = twin_of(function), f"_cosmorec_{function.__name__}"
    function.__globals__[alias] = losing_no_signal()(wrap(twin))
    function.__code__ = eval(f"lambda *arguments, **keywords: {alias}(*arguments, **keywords)").__code__
    function.__wrapped__, function.__defaults__ = twin, None
