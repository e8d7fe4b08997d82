"""The keys of a parameter file, as CAMB has read them into its TIniFile. All that is done here is CAMB's own doing."""

import ctypes
from collections.abc import Mapping
from ctypes import byref, c_int, c_size_t, c_void_p
from typing import Any

from ..._abi import camb_binding
from ._file_names import decoded, encoded

READ_STRING = "__iniobjects_MOD_ini_read_string"


class IniTable:
    """It is valid while CAMB reads the file."""

    def __init__(self, address: int) -> None:
        self._this = c_void_p(address)

    def items(self) -> dict[str, str]:
        """With includes followed, and variables expanded."""
        return {decoded(key): decoded(value) for key, value in self._pairs()}

    def recode(self) -> None:
        """Put each value in the encoding of file names, since it may be one."""
        values = ((decoded(key), decoded(raw), raw) for key, raw in self._pairs())
        self.change({key: value for key, value, raw in values if encoded(value) != raw})

    def change(self, keys: Mapping[str, str | None]) -> None:
        """None removes a key."""
        for key, value in keys.items():
            name, text = encoded(key), encoded(value or "")
            if (index := _procedure("indexof", c_int)(self._this, name, c_size_t(len(name)))) > 0:
                _procedure("delete")(self._this, byref(c_int(index)))
            if value is not None:
                _procedure("add")(self._this, name, text, None, c_size_t(len(name)), c_size_t(len(text)))

    def record(self, keys: Mapping[str, str]) -> None:
        """Have CAMB read these, so that they enter its record of the run. That keeps the first value of a key."""
        self.change(keys)
        read = ctypes.PYFUNCTYPE(None)(camb_binding.address(READ_STRING))
        for name in map(encoded, keys):
            read(byref(c_void_p()), byref(c_size_t()), self._this, name, None, c_size_t(len(name)))

    def _pairs(self) -> list[tuple[bytes, bytes]]:
        count = ctypes.cast(self._this, ctypes.POINTER(ctypes.POINTER(c_int)))[0][0]  # the type's first component
        return [(self._text("name", index), self._text("value", index)) for index in range(1, count + 1)]

    def _text(self, part: str, index: int) -> bytes:
        start, length = c_void_p(), c_size_t()
        _procedure(part)(byref(start), byref(length), self._this, byref(c_int(index)))
        return ctypes.string_at(start, length.value)


def _procedure(name: str, result: Any = None) -> Any:
    return ctypes.PYFUNCTYPE(result)(camb_binding.address(f"__iniobjects_MOD_tnamevaluelist_{name}"))
