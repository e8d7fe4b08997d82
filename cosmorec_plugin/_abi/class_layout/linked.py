"""The layout that `build-class` has the compiler work out from the headers, and keep in the library.

It holds on any platform, and whatever happens later to the tree or to the debug information.
"""

import ctypes
import itertools
from pathlib import Path

from .headers import Headers
from .interface import ENUMERATORS, MEMBERS, OPTIONAL, Layout, Member, Unavailable, UnknownBuild

_TABLE = "cosmorec_plugin_layout_1"  # the number is the version of the format
_SOURCE = """
#include <stddef.h>
#define COSMOREC_KIND(member) _Generic(member, double: "double", int: "int", unsigned: "int", short: "short", \\
    char *: "text", struct injection: "struct", default: sizeof(member) == sizeof(void *) ? "pointer" : "other")
#define COSMOREC_MEMBER(s, m) {{#s "." #m, COSMOREC_KIND(((struct s *)0)->m), offsetof(struct s, m)}}
const struct {{ const char *name, *kind; size_t value; }} {table}[] = {{
{rows}  {{NULL, NULL, 0}}
}};
"""


class _Row(ctypes.Structure):
    _fields_ = (("name", ctypes.c_char_p), ("kind", ctypes.c_char_p), ("value", ctypes.c_size_t))


def c_source(headers: Headers) -> str:
    """C to append to a file that includes the headers."""
    members = [name.split(".") for name in MEMBERS if name not in OPTIONAL or headers.mentions(name.split(".")[1])]
    rows = [f"COSMOREC_MEMBER({struct}, {member})" for struct, member in members]
    rows += [f'{{"{name}", NULL, {name}}}' for name in ENUMERATORS]
    return _SOURCE.format(table=_TABLE, rows="".join(f"  {row},\n" for row in rows))


def read(library: Path) -> Layout:
    try:
        table = ctypes.pointer(_Row.in_dll(ctypes.CDLL(str(library)), _TABLE))
    except ValueError:
        raise Unavailable("") from None  # as in every classy but those from build-class
    rows = list(itertools.takewhile(lambda row: row.name, (table[index] for index in itertools.count())))
    members = {row.name.decode(): Member(row.value, row.kind.decode()) for row in rows if row.kind}
    try:
        return Layout(members, {row.name.decode(): row.value for row in rows if not row.kind})
    except UnknownBuild as error:
        raise Unavailable(f"by the layout that build-class left in it, {error}") from error
