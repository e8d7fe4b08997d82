"""One of CLASS's structs in memory."""

import ctypes
from typing import Any

from .interface import SCALARS, Layout


class View:
    """The members that the layout has, as attributes."""

    def __init__(self, layout: Layout, struct: str, address: int) -> None:
        vars(self).update(_members=layout.members, _struct=struct, _address=address)

    def __getattr__(self, name: str) -> Any:
        address, kind = self._find(name)
        if kind == "text":
            return ctypes.string_at(address).decode("latin-1")
        return SCALARS[kind].from_address(address).value

    def __setattr__(self, name: str, value: Any) -> None:
        address, kind = self._find(name)
        SCALARS[kind].from_address(address).value = value

    def _find(self, name: str) -> tuple[int, str]:
        if (member := self._members.get(f"{self._struct}.{name}")) is None:
            raise AttributeError(f"struct {self._struct} has no member {name} that we know")
        return self._address + member.offset, member.kind
