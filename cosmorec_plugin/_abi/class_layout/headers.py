"""What the C headers of a CLASS tree declare: the layout of its structs, and its prototypes."""

import ctypes
import functools
import math
import re
from pathlib import Path
from typing import Any

from .interface import (
    CALLED,
    ENUMERATORS,
    MEMBERS,
    REPLACED,
    SCALARS,
    STRUCTS,
    Layout,
    Member,
    Unavailable,
    check_prototype,
)

FILES = (
    "include/common.h",
    "include/background.h",
    "include/thermodynamics.h",
    "external/heating/injection.h",
    "external/HyRec2020/wrap_hyrec.h",
)
_C_TYPES = {
    "char": ctypes.c_char,
    "short": ctypes.c_short,
    "int": ctypes.c_int,
    "long": ctypes.c_long,
    "size_t": ctypes.c_size_t,
    "float": ctypes.c_float,
    "double": ctypes.c_double,
}
_DECLARATION = re.compile(r"(?:const )?(?:(struct|enum) )?(\w+)\b ?(.+)")
_DECLARATOR = re.compile(r"([* ]*)(\w+) ?((?:\[[^]]+] ?)*)")


class Headers:
    def __init__(self, tree: Path) -> None:
        try:
            text = "\n".join((tree / name).read_text(encoding="latin-1") for name in FILES)
        except OSError as error:
            raise Unavailable(f"its header {error.filename} cannot be read") from error
        text = re.sub(r"/\*.*?\*/|//[^\n]*", " ", text, flags=re.DOTALL)
        self._macros = dict(re.findall(r"^[ \t]*#define[ \t]+(\w+)[ \t]+(\S+)", text, flags=re.MULTILINE))
        self._text = " ".join(text.split())
        self._strings = dict(re.findall(r"typedef char (\w+) ?\[([^]]+)]", self._text))
        self.struct = functools.cache(self._struct)

    def layout(self) -> Layout:
        self.check_prototypes()
        members = {
            f"{struct}.{name}": Member(getattr(self.struct(struct), name).offset, _kind_of(kind))
            for struct in STRUCTS
            for name, kind in self.struct(struct)._fields_
            if f"{struct}.{name}" in MEMBERS
        }
        values = {name: self._enum(enum).index(name) for name, enum in ENUMERATORS.items() if name in self._enum(enum)}
        return Layout(members, values)

    def check_prototypes(self) -> None:
        for name in REPLACED | CALLED:
            kinds = [re.sub(r"\b(struct|enum|const) |\w+$| ", "", each) for each in self.parameters(name)]
            check_prototype(name, ["char*" if kind in self._strings else kind for kind in kinds])

    def parameters(self, function: str) -> list[str]:
        listed = self._find(rf"\bint {function} ?\(([^)]*)\) ?;", f"the function {function}")
        return [parameter.strip() for parameter in listed.split(",")]

    def mentions(self, name: str) -> bool:
        return re.search(rf"\b{name}\b", self._text) is not None

    def _enum(self, name: str) -> list[str]:
        return self._find(rf"\benum {name} ?{{([^}}=]*)}}", f"a plain enum {name}").replace(" ", "").split(",")

    def _find(self, pattern: str, what: str) -> str:
        match = re.search(pattern, self._text)
        if match is None:
            raise Unavailable(f"its headers do not declare {what}")
        return match[1]

    def _struct(self, name: str) -> Any:
        """The struct as a ctypes.Structure. Every pointer is a c_void_p."""
        body = self._find(rf"\bstruct {name} ?{{([^{{}}#]*)}} ?;", f"struct {name} in plain C")
        fields = [field for line in body.split(";") if line.strip() for field in self._members(name, line.strip())]
        return type(name, (ctypes.Structure,), {"_fields_": fields})

    def _members(self, struct: str, line: str) -> list[tuple[str, Any]]:
        try:
            keyword, base, rest = _groups(_DECLARATION, line)
            members = []
            for declarator in rest.split(","):
                stars, name, extents = _groups(_DECLARATOR, declarator.strip())
                kind = ctypes.c_void_p if "*" in stars else self._type(keyword, base)
                count = math.prod(map(self._size, re.findall(r"\[([^]]+)]", extents)))
                members.append((name, kind * count if extents else kind))
        except (KeyError, ValueError) as error:
            raise Unavailable(f"the size of `{line}` in its struct {struct} is not known") from error
        return members

    def _type(self, keyword: str | None, name: str) -> Any:
        if keyword:
            return self.struct(name) if keyword == "struct" else ctypes.c_int
        return ctypes.c_char * self._size(self._strings[name]) if name in self._strings else _C_TYPES[name]

    def _size(self, expression: str) -> int:
        """The value of a sum of numbers and macros."""
        return sum(int(self._macros.get(term, term)) for term in expression.replace(" ", "").split("+"))


def _kind_of(kind: Any) -> str:
    if issubclass(kind, ctypes.Structure | ctypes.Array):
        return "text" if issubclass(kind, ctypes.Array) else "struct"
    return next((name for name, scalar in SCALARS.items() if scalar is kind), kind.__name__)


def _groups(pattern: re.Pattern[str], text: str) -> tuple[Any, ...]:
    match = pattern.fullmatch(text)
    if match is None:
        raise ValueError(text)
    return match.groups()
