"""The layout as the compiler wrote it into a Linux library. CLASS's Makefile compiles with -g."""

import contextlib
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

from elftools.common.exceptions import DWARFError, ELFError
from elftools.elf.elffile import ELFFile

from .interface import CALLED, ENUMERATORS, MEMBERS, REPLACED, STRUCTS, Layout, Member, Unavailable, check_prototype

_UNITS = ("thermodynamics.c", "background.c", "injection.c", "wrap_hyrec.c")
_WANTED = {
    "DW_TAG_structure_type": set(STRUCTS),
    "DW_TAG_enumeration_type": set(ENUMERATORS.values()),
    "DW_TAG_subprogram": set(REPLACED | CALLED),
}
_ALIASES = {"DW_TAG_typedef", "DW_TAG_const_type", "DW_TAG_volatile_type", "DW_TAG_restrict_type"}
_KINDS = {
    "DW_TAG_pointer_type": "pointer",
    "DW_TAG_enumeration_type": "int",
    "DW_TAG_structure_type": "struct",
    "DW_TAG_array_type": "text",
}


def read(library: Path) -> Layout:
    try:
        with library.open("rb") as file:
            entries = _definitions(ELFFile(file))
            for function in REPLACED | CALLED:
                parameters = _children(entries[function], "DW_TAG_formal_parameter")
                check_prototype(function, [_spelling(_type(each)) for each in parameters])
            return Layout(dict(_members(entries)), dict(_enumerators(entries)))
    except (ELFError, DWARFError) as error:
        raise Unavailable("it has no debug information that can be read") from error


def all_offsets(library: Path, structs: Collection[str]) -> dict[str, int]:
    """Of each `struct.member` of these structs, which input.c must use. Empty if there is no debug information."""
    offsets = {}
    with contextlib.suppress(ELFError, DWARFError), library.open("rb") as file:
        units = _units(elf) if (elf := ELFFile(file)).has_dwarf_info(strict=True) else ()
        unit = next((unit for unit in units if _name(unit).rpartition("/")[2] == "input.c"), None)
        for struct in _children(unit, "DW_TAG_structure_type") if unit else ():
            for member in _children(struct, "DW_TAG_member") if _name(struct) in structs else ():
                if _name(member) and (offset := _offset(member)) is not None:
                    offsets[f"{_name(struct)}.{_name(member)}"] = offset
    return offsets


def _definitions(library: ELFFile) -> dict[str, Any]:
    """The entry of each struct, enum and function that we need, from the few source files that have them all."""
    if not library.has_dwarf_info(strict=True):
        raise Unavailable("it has no debug information")
    found: dict[str, Any] = {}
    missing = set().union(*_WANTED.values())
    units = (unit for unit in _units(library) if _name(unit).rpartition("/")[2] in _UNITS)
    for entry in (each for unit in units for each in unit.iter_children()):
        name = _name(entry)
        if name in missing and name in _WANTED.get(entry.tag, ()) and entry.has_children:  # not a bare declaration
            found[name] = entry
            missing.remove(name)
            if not missing:
                return found
    raise Unavailable(f"its debug information lacks {min(missing)}")


def _units(library: Any) -> Iterator[Any]:
    """The source files, those that hold our functions first. Opening all the others would take most of the time."""
    information = library.get_dwarf_info(relocate_dwarf_sections=False)
    ranges, symbols = information.get_aranges(), library.get_section_by_name(".gnu.hash")
    likely = set()
    if ranges and ranges.entries and symbols:
        found = filter(None, map(symbols.get_symbol, REPLACED | CALLED))
        likely = {ranges.cu_offset_at_addr(symbol["st_value"]) for symbol in found}
    for unit in sorted(information.iter_CUs(), key=lambda unit: unit.cu_offset not in likely):
        yield unit.get_top_DIE()


def _members(entries: dict[str, Any]) -> Iterator[tuple[str, Member]]:
    for struct in STRUCTS:
        for member in _children(entries[struct], "DW_TAG_member"):
            if (name := f"{struct}.{_name(member)}") in MEMBERS:
                offset, kind = _offset(member), _type(member)
                if offset is None:
                    raise Unavailable(f"its debug information has no plain offset for {name}")
                yield name, Member(offset, _KINDS.get(kind.tag) or _name(kind).replace("short int", "short"))


def _enumerators(entries: dict[str, Any]) -> Iterator[tuple[str, int]]:
    for name, enum in ENUMERATORS.items():
        for each in _children(entries[enum], "DW_TAG_enumerator"):
            if _name(each) == name:
                yield name, each.attributes["DW_AT_const_value"].value


def _offset(member: Any) -> int | None:
    """None for a bit field, and in DWARF 2."""
    place = member.attributes.get("DW_AT_data_member_location")
    return place.value if place and isinstance(place.value, int) and "DW_AT_bit_size" not in member.attributes else None


def _name(entry: Any) -> str:
    name = entry.attributes.get("DW_AT_name")
    return name.value.decode("latin-1") if name and isinstance(name.value, bytes) else ""


def _children(entry: Any, tag: str) -> list[Any]:
    return [child for child in entry.iter_children() if child.tag == tag]


def _type(entry: Any) -> Any:
    """Without typedefs and qualifiers. None stands for void."""
    target = entry.get_DIE_from_attribute("DW_AT_type") if "DW_AT_type" in entry.attributes else None
    return _type(target) if target is not None and target.tag in _ALIASES else target


def _spelling(kind: Any) -> str:
    if kind is None:
        return "void"
    is_pointer = kind.tag in ("DW_TAG_pointer_type", "DW_TAG_array_type")
    return _spelling(_type(kind)) + "*" if is_pointer else _name(kind)
