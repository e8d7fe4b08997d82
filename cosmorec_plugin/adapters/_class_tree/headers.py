"""What the C headers of a CLASS tree declare: its version, the layout of its structs, and its prototypes.

classy installs the headers that it was compiled from, so a release or fork that adds members needs no change here.
"""

import ctypes
import functools
import math
import re
from pathlib import Path
from typing import Any

_OLDEST = 3, 2
_RATE = "thermodynamics*, thermohyrec*, " + "double, " * 10 + "double*"
REPLACED = {
    "thermodynamics_hyrec_init": "precision*, background*, thermodynamics*, " + "double, " * 4 + "thermohyrec*",
    "thermodynamics_hyrec_free": "thermohyrec*",
    "hyrec_dx_H_dz": _RATE,
    "hyrec_dx_He_dz": _RATE,
    "thermodynamics_ionization_fractions": "double, double*, background*, thermodynamics*, thermo_workspace*, int",
    "thermodynamics_derivs": "double, double*, double*, void*, ErrorMsg",
    "thermodynamics_sources": "double, double*, double*, int, void*, ErrorMsg",
}
CALLED = {
    "background_at_z": "background*, double, vecback_format, interpolation_method, int*, double*",
    "background_varconst_of_z": "background*, double, double*, double*",
    "injection_init": "precision*, background*, thermodynamics*",
    "injection_calculate_at_z": "background*, thermodynamics*, double, double, double, double*",
    "injection_free": "thermodynamics*",
}
# In a classy from `build-class`, each replaced function jumps through a pointer with this prefix to its name.
ENTRY_PREFIX = "cosmorec_plugin_entry_"

_HEADERS = (
    "include/common.h",
    "include/background.h",
    "include/thermodynamics.h",
    "external/heating/injection.h",
    "external/HyRec2020/wrap_hyrec.h",
)
_SCALARS = {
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


class UnknownBuild(Exception):
    """This CLASS is not as the callbacks assume."""


def version_in(tree: Path) -> str | None:
    try:
        match = re.search(r'#define\s+_VERSION_\s+"(.*?)"', (tree / _HEADERS[0]).read_text(encoding="latin-1"))
    except OSError:
        return None
    return match and match[1]


def release_of(version: str | None) -> tuple[int, ...]:
    """The three numbers that CLASS counts. A package may add a fourth."""
    return tuple(map(int, re.findall(r"\d+", version or "")[:3]))


def require_recent(version: str | None) -> None:
    if () < release_of(version) < _OLDEST:
        raise UnknownBuild("it is based on CLASS {}, and the hook needs CLASS {}.{} or later".format(version, *_OLDEST))


class Headers:
    def __init__(self, tree: Path) -> None:
        require_recent(version_in(tree))
        try:
            text = "\n".join((tree / name).read_text(encoding="latin-1") for name in _HEADERS)
        except OSError as error:
            raise UnknownBuild(f"its header {error.filename} cannot be read") from error
        text = re.sub(r"/\*.*?\*/|//[^\n]*", " ", text, flags=re.DOTALL)
        self._macros = dict(re.findall(r"^[ \t]*#define[ \t]+(\w+)[ \t]+(\S+)", text, flags=re.MULTILINE))
        self._text = " ".join(text.split())
        self._strings = dict(re.findall(r"typedef char (\w+) ?\[([^]]+)]", self._text))
        self.struct = functools.cache(self._struct)

    def check_prototypes(self) -> None:
        for name, expected in (REPLACED | CALLED).items():
            found = ", ".join(re.sub(r"\b(struct|enum) |\w+$| ", "", parameter) for parameter in self.parameters(name))
            if found != expected:
                raise UnknownBuild(f"its {name} takes ({found}), not ({expected})")
        for name, leading in ("vecback_format", "short_info"), ("interpolation_method", "inter_normal"):
            if self.enumerator(name, leading) != 0:
                raise UnknownBuild(f"its enum {name} does not start with {leading}")

    def parameters(self, function: str) -> list[str]:
        listed = self._find(rf"\bint {function} ?\(([^)]*)\) ?;", f"the function {function}")
        return [parameter.strip() for parameter in listed.split(",")]

    def enumerator(self, enum: str, name: str) -> int:
        listed = self._find(rf"\benum {enum} ?{{([^}}=]*)}}", f"a plain enum {enum}")
        names = listed.replace(" ", "").split(",")
        if name not in names:
            raise UnknownBuild(f"its enum {enum} has no {name}")
        return names.index(name)

    def offset(self, struct: str, member: str, kind: type) -> int:
        layout = self.struct(struct)
        if dict(layout._fields_).get(member) is not kind:
            raise UnknownBuild(f"its struct {struct} has no member {member} of type {kind.__name__}")
        return int(getattr(layout, member).offset)

    def _find(self, pattern: str, what: str) -> str:
        match = re.search(pattern, self._text)
        if match is None:
            raise UnknownBuild(f"its headers do not declare {what}")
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
            raise UnknownBuild(f"the size of `{line}` in its struct {struct} is not known") from error
        return members

    def _type(self, keyword: str | None, name: str) -> Any:
        if keyword:
            return self.struct(name) if keyword == "struct" else ctypes.c_int
        return ctypes.c_char * self._size(self._strings[name]) if name in self._strings else _SCALARS[name]

    def _size(self, expression: str) -> int:
        """The value of a sum of numbers and macros."""
        return sum(int(self._macros.get(term, term)) for term in expression.replace(" ", "").split("+"))


def _groups(pattern: re.Pattern[str], text: str) -> tuple[Any, ...]:
    match = pattern.fullmatch(text)
    if match is None:
        raise ValueError(text)
    return match.groups()
