"""Names with accents. CAMB's Fortran opens a name as bytes, which on Windows must be in the system's code page."""

import ctypes
import os
import sys

from ...errors import InputError


def encoded(text: str) -> bytes:
    """A key or a value. One that the code page cannot hold stays in UTF-8."""
    return _in_code_page(text) or os.fsencode(text)


def decoded(text: bytes) -> str:
    """A key or a value. Only on Windows can the first way fail, for text that is in the code page."""
    try:
        return os.fsdecode(text)
    except UnicodeDecodeError:
        return text.decode("mbcs", "replace")


def name_of(path: str) -> bytes:
    """The bytes by which Fortran finds a file that exists."""
    if sys.platform != "win32" or path.isascii():
        return os.fsencode(path)
    short = ctypes.create_unicode_buffer(2**15)
    ctypes.windll.kernel32.GetShortPathNameW(path, short, len(short))
    if not (name := _in_code_page(path) or _in_code_page(short.value)):
        raise InputError(f"CAMB cannot open {path}: a letter of that name is not in Windows's code page. Rename it")
    return name


class Name(str):
    """For CAMB's Python. On every system CAMB 2 asks for UTF-8, and CAMB 1 for Latin-1 with `len` bytes."""

    def encode(self, encoding: str = "", errors: str = "") -> bytes:
        return name_of(str(self))

    def __len__(self) -> int:
        return len(self.encode())


def _in_code_page(text: str) -> bytes | None:
    try:
        return text.encode("mbcs") if sys.platform == "win32" else None
    except UnicodeEncodeError:
        return None
