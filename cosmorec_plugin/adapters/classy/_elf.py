"""The entries through which a 64-bit Linux library calls its own exported functions (its global offset table)."""

import ctypes
import mmap
import os
import struct
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

import numpy as np

_MAGIC = b"\x7fELF\x02\x01"  # 64 bits, little-endian
_ADDRESS_RELOCATIONS = {62: (6, 7), 183: (1025, 1026)}  # GLOB_DAT and JUMP_SLOT, on x86-64 and AArch64
_RELA, _DYNSYM, _GNU_RELRO = 4, 11, 0x6474E552
_SECTION = np.dtype(
    {"names": ["type", "offset", "size", "link"], "formats": ["<u4", "<u8", "<u8", "<u4"], "offsets": [4, 24, 32, 40],
     "itemsize": 64}
)  # fmt: skip
_SEGMENT = np.dtype(
    {"names": ["type", "address", "size"], "formats": ["<u4", "<u8", "<u8"], "offsets": [0, 16, 40], "itemsize": 56}
)
_SYMBOL = np.dtype([("name", "<u4"), ("attributes", "<u4"), ("value", "<u8"), ("size", "<u8")])
_RELOCATION = np.dtype([("offset", "<u8"), ("type", "<u4"), ("symbol", "<u4"), ("addend", "<i8")])


@dataclass(frozen=True)
class Entry:
    """A pointer in memory."""

    address: int
    read_only: bool = False

    def point_at(self, target: int) -> None:
        if self.read_only:
            self._protect(mmap.PROT_READ | mmap.PROT_WRITE)
        ctypes.c_void_p.from_address(self.address).value = target
        if self.read_only:
            self._protect(mmap.PROT_READ)

    def _protect(self, access: int) -> None:
        page = ctypes.c_void_p(self.address - self.address % mmap.PAGESIZE)
        if ctypes.CDLL(None, use_errno=True).mprotect(page, ctypes.c_size_t(mmap.PAGESIZE), access):
            raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))


def find_entries(path: Path, functions: dict[str, int]) -> dict[str, list[Entry]]:
    """The entries of each function, given the addresses that they have in this process. Functions may have none."""
    image = path.read_bytes()
    entries: dict[str, list[Entry]] = {name: [] for name in functions}
    if not image.startswith(_MAGIC):
        return entries
    relocations = _relocations(image, functions)
    bases = {functions[name] - value for name, value, _ in relocations}
    if len(bases) > 1:
        raise OSError(f"{path} has changed since it was loaded")
    protected = _protected_range(image)
    for name, value, offset in relocations:
        entries[name].append(Entry(functions[name] - value + offset, offset in protected))
    return entries


def _relocations(image: bytes, names: Collection[str]) -> list[tuple[str, int, int]]:
    """For each entry that holds one of the functions: its name, its offset in the library, and that of the entry."""
    machine, start, count = struct.unpack_from("<18xH20xQ12xH", image)
    sections = np.frombuffer(image, _SECTION, count, start)

    def content(index: int) -> bytes:
        offset, size = int(sections["offset"][index]), int(sections["size"][index])
        return image[offset : offset + size]

    found = []
    for index, (kind, _, _, link) in enumerate(sections.tolist()):
        if kind != _RELA or sections["type"][link] != _DYNSYM:
            continue
        symbols, strings = np.frombuffer(content(link), _SYMBOL).tolist(), content(sections["link"][link])
        table = np.frombuffer(content(index), _RELOCATION)
        for offset, _, symbol, _ in table[np.isin(table["type"], _ADDRESS_RELOCATIONS.get(machine, ()))].tolist():
            first, _, value, _ = symbols[symbol]
            name = strings[first : strings.index(0, first)].decode("latin-1")
            if name in names:
                found.append((name, value, offset))
    return found


def _protected_range(image: bytes) -> range:
    """The whole pages that the loader makes read-only once it has filled them in."""
    start, count = struct.unpack_from("<32xQ16xH", image)
    for kind, address, size in np.frombuffer(image, _SEGMENT, count, start).tolist():
        if kind == _GNU_RELRO:
            return range(address - address % mmap.PAGESIZE, address + size - (address + size) % mmap.PAGESIZE)
    return range(0)
