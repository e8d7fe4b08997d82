"""Runs a host's job in a process of its own. A host prints, and CAMB's Fortran ends the process on a faulty file."""

import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

from ..._base import child
from ...errors import CosmoRecPluginError, InputError, SolverError, ValidityWarning

_MARK = "(the file has been read)"


class HostRefusal(InputError):
    """The host itself cannot run the file."""


class Unreadable(HostRefusal):
    """It stopped before it had read the file."""


_ERRORS = Unreadable, HostRefusal, SolverError, InputError, CosmoRecPluginError


def has_read() -> None:
    """A job says so, in case its host then ends the process."""
    print(_MARK, flush=True)


class Outcome(NamedTuple):
    result: Any
    printed: str
    warnings: list[str]


def call(host: str, function: Callable[..., Any], *arguments: Any) -> Outcome:
    try:
        (result, cautions), printed = child.call(_recording, function, *arguments)
    except child.Stopped as error:
        said = error.printed.partition("Error termination")[0].replace("ERROR STOP", "")
        kind = HostRefusal if _MARK in said else Unreadable
        raise kind(f"{host} stops on this file: {said.replace(_MARK, '').strip()[-500:] or error}") from None
    if isinstance(result, CosmoRecPluginError):
        raise result
    return Outcome(result, printed.replace(f"{_MARK}\n", ""), cautions)


def _recording(function: Callable[..., Any], *arguments: Any) -> tuple[Any, list[str]]:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("ignore")
        warnings.simplefilter("default", ValidityWarning)
        try:
            result = function(*arguments)
        except CosmoRecPluginError as error:  # as a class that needs no host to be unpickled
            kind = next(each for each in _ERRORS if isinstance(error, each))
            result = kind(getattr(error, "message", str(error)).removeprefix("cosmorec_plugin: "))
    return result, [str(each.message) for each in caught]
