"""Asks a running classy where its members are. From 3.4.5, objects such as `Ba` hold a struct and read its members.

In a spare one, every 16-bit word is set to its own position. What the object then reports for a member is its place.
"""

import contextlib
import ctypes
import gc
import sys
from collections.abc import Iterator
from types import ModuleType
from typing import Any

import numpy as np

from .interface import SCALARS, Layout, UnknownBuild


def check(classy: ModuleType, layout: Layout) -> None:
    """Raises UnknownBuild unless the members that the wrapper can read are as far apart as the layout has them."""
    for struct, spare in _spare_objects(sys.modules[classy.CosmoSevereError.__module__]).items():
        members = {name: each for name, each in layout.members.items() if name.startswith(f"{struct}.")}
        with _numbered(spare):
            places = {name: _place(spare, name.partition(".")[2], each.kind) for name, each in members.items()}
        shifts = {name: place - members[name].offset for name, place in places.items() if place is not None}
        if len(set(shifts.values())) > 1:
            first, second = min(shifts, key=shifts.__getitem__), max(shifts, key=shifts.__getitem__)
            error = shifts[second] - shifts[first]
            raise UnknownBuild(
                f"in the running library, the distance from {first} to {second} differs by {error} bytes"
            )


def _spare_objects(wrapper: Any) -> dict[str, Any]:
    """There are none in a wrapper of another design."""
    try:
        return {"background": wrapper.Ba(), "thermodynamics": wrapper.Th(wrapper.Ba())}
    except (AttributeError, TypeError):
        return {}


@contextlib.contextmanager
def _numbered(spare: Any) -> Iterator[None]:
    """Only what is still zero is numbered. The garbage collector waits, since it might take that for a pointer."""
    slots = np.asarray((ctypes.c_uint64 * (type(spare).__basicsize__ // 8)).from_address(id(spare)))
    blank, was_collecting = slots == 0, gc.isenabled()
    gc.disable()
    try:
        slots[blank] = np.arange(4 * len(slots)).astype(np.uint16).view(np.uint64)[blank]
        yield
    finally:
        slots[blank] = 0
        if was_collecting:
            gc.enable()


def _place(spare: Any, member: str, kind: str) -> int | None:
    if kind in ("double", "int", "short"):
        with contextlib.suppress(Exception):  # the wrapper does not offer this member, or not before a run
            return 2 * ctypes.c_uint16.from_buffer(SCALARS[kind](getattr(spare, member))).value
    return None
