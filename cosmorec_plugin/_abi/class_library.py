"""The compiled CLASS inside classy: the checks on it, and the installation of the callbacks."""

import ctypes
import sys
from ctypes import c_double, c_int, c_void_p
from types import ModuleType
from typing import Any

from .._engine.compiled import class_callbacks as callbacks
from ..errors import InputError
from . import releases, self_check
from .class_layout import choice
from .class_layout.interface import CALLED, ENTRY_PREFIX, IN_CALLBACKS, REPLACED, Unavailable, UnknownBuild
from .class_layout.view import View
from .class_tree import build, search
from .elf import Entry, find_entries

_STORE = "thermodynamics_sources"


class Library:
    """Making one installs the callbacks, once every check has passed. They leave alone every run that is not ours."""

    def __init__(self, classy: ModuleType) -> None:
        self.path = search.library_of(classy)
        refusal = f"cosmorec_plugin cannot run inside {classy.__name__} {search.version_of(classy)} at {self.path}"
        try:
            search.require_recent(search.version_of(classy))
            self._binary = ctypes.PyDLL(str(self.path))
            own, entries = self._find_calls()
            self.layout, self.origin = choice.layout_of(classy)
            self._confirm(classy)
            self._install(own, entries)
        except (Unavailable, OSError) as error:
            raise InputError(f"{refusal}: {error}. {_rebuilding(classy)}") from None
        except (UnknownBuild, self_check.Failed) as error:
            raise InputError(f"{refusal}: {error}. {releases.reinstalling('classy')}.") from None

    def offset(self, member: str) -> int:
        return self.layout.members[member].offset

    def view(self, struct: str, address: int) -> Any:
        return View(self.layout, struct, address)

    def function(self, name: str) -> Any:
        """One of CALLED. It returns 0 on success."""
        kinds = (
            c_void_p if "*" in kind else c_double if kind == "double" else c_int for kind in CALLED[name].split(", ")
        )
        return ctypes.PYFUNCTYPE(c_int, *kinds)(self._address(name))

    def _address(self, symbol: str) -> int:
        if not hasattr(self._binary, symbol):
            raise Unavailable(f"it does not export {symbol}")
        return ctypes.cast(self._binary[symbol], c_void_p).value or 0

    def _find_calls(self) -> tuple[dict[str, int], dict[str, list[Entry]]]:
        """The addresses of CLASS's own functions, and the entries through which it calls those that we replace."""
        own = {name: self._address(name) for name in REPLACED | CALLED}
        pointers = [name for name in REPLACED if hasattr(self._binary, ENTRY_PREFIX + name)]
        if sys.platform == "darwin" and not pointers:
            raise Unavailable("on macOS the calls inside a stock classy are fixed when it is linked")
        entries = find_entries(self.path, {name: own[name] for name in REPLACED if name not in pointers})
        entries |= {name: [Entry(self._address(ENTRY_PREFIX + name))] for name in pointers}
        own |= {name: self._address(ENTRY_PREFIX + "own_" + name) for name in pointers}
        # The `build-class` of version 1.0.0 left one function alone. Its trees go on working without it.
        self.stores_through_us = bool(entries[_STORE])
        if missing := [name for name in REPLACED if not (entries[name] or (pointers and name == _STORE))]:
            raise Unavailable(f"its calls to {', '.join(missing)} cannot be redirected")
        self.route = "linked in by build-class" if pointers else "stock classy, calls redirected"
        return own, entries

    def _confirm(self, classy: ModuleType) -> None:
        """Only a tested release that tells its own layout goes without the self-check."""
        if self.origin == choice.DEBUG_INFORMATION and releases.is_tested(classy, self.path):
            return
        try:
            self_check.require("classy", self.path, self.layout)
        except self_check.Failed as error:
            if self.origin in (choice.DEBUG_INFORMATION, choice.LINKED):
                raise
            raise Unavailable(f"with the layout from {self.origin}, {error}") from error

    def _install(self, own: dict[str, int], entries: dict[str, list[Entry]]) -> None:
        offsets = {member.partition(".")[2]: self.offset(member) for member in IN_CALLBACKS}
        for name, address in callbacks.connect(own, offsets, self.layout.enumerators["hyrec"]).items():
            for entry in entries[name]:
                entry.point_at(address)


def _rebuilding(classy: ModuleType) -> str:
    """The command finds the sources of a published release, and a tree that is still there."""
    command = f"{build.INSTALLING} && " * build.lacks_packages() + "cosmorec-plugin build-class"
    if releases.published_version(classy) or search.nearest_tree(classy):
        return f"To build one that works, run `{command}`."
    return f"To build one that works, run `{command} TREE`, where TREE is the folder of its sources."
