"""A table of deposition that is given as a dict, and the files that the dict names."""

import hashlib
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from .._base.decoding import start_of
from .._base.text import NUMBER
from ..deposition import CHANNELS, Deposition
from ..errors import InputError

_OF_A_FILE, _OF_A_TABLE = ("path", "axis", "f_eff"), ("z", "x_e", *CHANNELS)


def from_dict(table: Mapping[str, Any]) -> Deposition:
    valid, needed = (_OF_A_FILE, ("path",)) if "path" in table else (_OF_A_TABLE, CHANNELS[:-1])
    faults = [f"has the key {key!r}" for key in table if key not in valid]
    if faults := faults or [f"lacks the key {key!r}" for key in needed if key not in table]:
        raise InputError(
            f"deposition {faults[0]}. It names a file with {', '.join(_OF_A_FILE)}, or else holds a table as "
            f"{', '.join(_OF_A_TABLE)}"
        )
    return Deposition.read(**table) if "path" in table else Deposition(**table)


def files_of(table: object) -> dict[str, Path]:
    """Under their keys. A value of `deposition` that is no dict has none."""
    names = {key: table.get(key) for key in ("path", "f_eff")} if isinstance(table, Mapping) else {}
    return {
        key: Path(name)
        for key, name in names.items()
        if isinstance(name, os.PathLike) or (isinstance(name, str) and (key == "path" or not NUMBER.fullmatch(name)))
    }


def located(table: Any, parameter_file: Path) -> Any:
    """With the whole path of each file. It lies beside the file that names it, or else in the working folder."""
    found = {key: os.fspath(_locate(name, parameter_file)) for key, name in files_of(table).items()}
    return {**table, **found} if found else table


def _locate(name: Path, parameter_file: Path) -> Path:
    places = list(dict.fromkeys(each.absolute() for each in (parameter_file.parent / name, name)))
    if not (present := [each for each in places if os.path.exists(each)]):
        raise InputError(f"deposition names a file that is not there: {' or '.join(map(str, places))}")
    if len(present) > 1 and all(map(os.path.isfile, present)) and start_of(present[0]) != start_of(present[1]):
        raise InputError(
            f"deposition names {name}, which may be {present[0]} or {present[1]}. They differ, so give the whole path"
        )
    return present[0]


def origins(table: object) -> dict[str, str]:
    """For the record of a run: each file's whole path, and a digest of what it holds now."""
    titles = {"path": "deposition table", "f_eff": "deposition f_eff"}
    return {titles[key]: _origin(path) for key, path in files_of(table).items()}


def _origin(path: Path) -> str:
    digest = f", SHA-256 {hashlib.sha256(start_of(path)).hexdigest()[:16]}" if os.path.isfile(path) else ""
    return f"{os.path.realpath(path)!a}{digest}"
