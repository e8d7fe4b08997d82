"""Which package is CAMB, and which is CLASS: the stock one, or a fork under another name. A process has one of each."""

import importlib.util
import os
import pkgutil
import sys
from types import ModuleType
from typing import Any

from .._base import forks
from ..errors import InputError

VARIABLES = {"camb": "COSMOREC_PLUGIN_CAMB", "classy": "COSMOREC_PLUGIN_CLASSY"}
"""The environment variable that names each."""
_MARKS = {"camb": {"CAMBparams", "baseconfig"}, "classy": {"CosmoSevereError", "CosmoComputationError"}}
_chosen: dict[str, ModuleType] = {}


def kind_of(module: object) -> str | None:
    names = vars(module).keys() if isinstance(module, ModuleType) else set()
    return next((kind for kind, marks in _MARKS.items() if marks <= names), None)


def package(kind: str) -> str:
    """The one in use, or else the one that the environment names, or else the stock one."""
    return _chosen[kind].__name__ if kind in _chosen else os.environ.get(VARIABLES[kind]) or kind


def is_installed(kind: str) -> bool:
    """A package that the environment names always counts, so that a wrong name is an error."""
    return package(kind) != kind or importlib.util.find_spec(kind) is not None


def load(kind: str) -> Any:
    choose(kind, forks.import_module(package(kind)))
    return _chosen[kind]


def import_fork(name: str) -> ModuleType:
    try:
        return forks.import_module(name)
    except ImportError as error:
        raise InputError(f"The host {name} cannot be imported: {error}") from error


def use_host(host: ModuleType | str) -> None:
    """Run inside this fork of camb or classy, given as a package or its name. Call it before importing the adapter."""
    module = import_fork(host) if isinstance(host, str) else host
    if (kind := kind_of(module)) is None:
        raise InputError(f"{getattr(module, '__name__', module)} is neither a CAMB nor a classy")
    choose(kind, module)


def in_child(name: str, origin: str, function: str, *arguments: Any) -> Any:
    """Call `module:function` inside the parent's host. It may have found that off the path, as Cobaya does."""
    spec: Any = importlib.util.spec_from_file_location(name, origin)
    sys.modules[name] = host = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(host)
    use_host(host)
    return pkgutil.resolve_name(function)(*arguments)


def choose(kind: str, module: ModuleType) -> None:
    if kind_of(module) != kind:
        raise InputError(
            f"{module.__name__} is not {kind} or a fork of it: it lacks {' or '.join(sorted(_MARKS[kind]))}"
        )
    if (chosen := _chosen.setdefault(kind, module)).__file__ != module.__file__:
        raise InputError(
            f"cosmorec_plugin already runs inside {chosen.__file__}, and cannot also run inside {module.__file__} in "
            "this process"
        )


def class_of(classy: Any) -> type:
    """classy's `Class`, which a fork may have renamed."""
    kinds = [each for each in vars(classy).values() if isinstance(each, type) and hasattr(each, "_fillparfile")]
    if not (found := getattr(classy, "Class", None) or next(iter(kinds), None)):
        raise InputError(f"{classy.__name__} has no class like classy.Class")
    return found
