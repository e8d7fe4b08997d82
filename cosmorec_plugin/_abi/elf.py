"""The entries through which a 64-bit Linux library calls its own exported functions (its global offset table)."""

import ctypes
import mmap
import os
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from elftools.common.exceptions import ELFError
from elftools.elf.elffile import ELFFile

_ADDRESS_RELOCATIONS = {"EM_X86_64": (6, 7), "EM_AARCH64": (1025, 1026)}  # GLOB_DAT and JUMP_SLOT
# pyelftools makes an object of each row of these two tables, which would take most of a second.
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
    entries: dict[str, list[Entry]] = {name: [] for name in functions}
    with path.open("rb") as file:
        try:
            library = ELFFile(file)
            relocations, protected = list(_relocations(library, functions)), _protected_range(library)
        except ELFError:
            return entries
        bases = {functions[name] - value for name, value, _ in relocations}
        if len(bases) > 1 or not all(_is_loaded_at(library, base) for base in bases):
            raise OSError(f"{path} has changed since it was loaded")
    for name, value, offset in relocations:
        entries[name].append(Entry(functions[name] - value + offset, offset in protected))
    return entries


def _relocations(library: Any, names: Collection[str]) -> Iterator[tuple[str, int, int]]:
    """For each entry that holds one of the functions: its name, its offset in the library, and that of the entry."""
    kinds = _ADDRESS_RELOCATIONS.get(library["e_machine"]) if library.elfclass == 64 and library.little_endian else None
    for section in library.iter_sections("SHT_RELA") if kinds else ():
        if (linked := library.get_section(section["sh_link"]))["sh_type"] != "SHT_DYNSYM":
            continue
        symbols, strings = np.frombuffer(linked.data(), _SYMBOL).tolist(), linked.stringtable.data()
        table = np.frombuffer(section.data(), _RELOCATION)
        for offset, _, symbol, _ in table[np.isin(table["type"], kinds or ())].tolist():
            first, _, value, _ = symbols[symbol]
            if (name := strings[first : strings.index(0, first)].decode("latin-1")) in names:
                yield name, value, offset


def _is_loaded_at(library: Any, base: int) -> bool:
    """By its notes, which hold the digest that the linker gave it. They lie in its first page, or are passed over."""
    notes = (each for each in library.iter_segments("PT_NOTE") if each["p_vaddr"] + each["p_filesz"] <= mmap.PAGESIZE)
    return base % mmap.PAGESIZE == 0 and all(
        ctypes.string_at(base + note["p_vaddr"], note["p_filesz"]) == note.data() for note in notes
    )


def _protected_range(library: Any) -> range:
    """The whole pages that the loader makes read-only once it has filled them in."""
    for segment in library.iter_segments("PT_GNU_RELRO"):
        start, end = segment["p_vaddr"], segment["p_vaddr"] + segment["p_memsz"]
        return range(start - start % mmap.PAGESIZE, end - end % mmap.PAGESIZE)
    return range(0)
