"""Runs a host's job in a process of its own. A host prints, and CAMB's Fortran ends the process on a faulty file."""

import contextlib
import json
import os
import re
import warnings
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any, NamedTuple

from ..._base import child
from ...errors import CosmoRecPluginError, InputError, SolverError, ValidityWarning

_MARK = "(the file has been read)"
_NEW = "These paths are new: "
_NEW_LINE = re.compile(f"{_NEW}(.*)\n")


class HostRefusal(InputError):
    """The host itself cannot run the file."""


class Unreadable(HostRefusal):
    """It stopped before it had read the file."""


_ERRORS = Unreadable, HostRefusal, SolverError, InputError, CosmoRecPluginError


def has_read() -> None:
    """A job says so, in case its host then ends the process."""
    print(_MARK, flush=True)


def prepare_for(root: str, records: Collection[str]) -> None:
    """Make the folder of the host's files. It records its inputs first, and a run that fails takes all that back."""
    folder = Path(os.path.dirname(root))
    new = [root + name for name in records if root] + [os.fspath(each) for each in (folder, *folder.parents)]
    print(_NEW + json.dumps([path for path in new if not os.path.lexists(path)]), flush=True)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot write in {folder}: {error.strerror}") from error


def _take_back(printed: str) -> None:
    for path in (Path(each) for line in _NEW_LINE.findall(printed) for each in json.loads(line)):
        with contextlib.suppress(OSError):
            path.rmdir() if path.is_dir() else path.unlink()


class Outcome(NamedTuple):
    result: Any
    printed: str
    warnings: list[str]


def call(host: str, function: Callable[..., Any], *arguments: Any) -> Outcome:
    try:
        (result, cautions), printed = child.call(_recording, function, *arguments)
    except child.Stopped as error:
        _take_back(error.printed)
        said = _NEW_LINE.sub("", error.printed).partition("Error termination")[0].replace("ERROR STOP", "")
        kind = HostRefusal if _MARK in said else Unreadable
        raise kind(f"{host} stops on this file: {said.replace(_MARK, '').strip()[-500:] or error}") from None
    if isinstance(result, CosmoRecPluginError):
        _take_back(printed)
        raise result
    return Outcome(result, _NEW_LINE.sub("", printed).replace(f"{_MARK}\n", ""), cautions)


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
