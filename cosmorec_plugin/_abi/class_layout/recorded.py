"""The layouts of the releases that we have tested, on 64-bit Linux and macOS. scripts/record_layouts.py writes them."""

import ctypes
import json
from pathlib import Path

from .interface import MEMBERS, Layout, Member, Unavailable

FILE = Path(__file__).with_suffix(".json")


def read(release: tuple[int, ...]) -> Layout:
    name = ".".join(map(str, release))
    for record in json.loads(FILE.read_text()):
        if name in record["releases"] and ctypes.sizeof(ctypes.c_void_p) == 8:
            members = {member: Member(offset, MEMBERS[member]) for member, offset in record["offsets"].items()}
            return Layout(members, record["enumerators"])
    raise Unavailable("we have no record of its release")


def write(layouts: dict[str, Layout]) -> None:
    """By release, such as 3.4.5. Those that have the same layout share a record."""
    distinct = [each for index, each in enumerate(layouts.values()) if each not in list(layouts.values())[:index]]
    records = [
        {
            "releases": [name for name, other in layouts.items() if other == layout],
            "offsets": {name: member.offset for name, member in sorted(layout.members.items())},
            "enumerators": dict(sorted(layout.enumerators.items())),
        }
        for layout in distinct
    ]
    FILE.write_text(json.dumps(records, indent=1) + "\n")
