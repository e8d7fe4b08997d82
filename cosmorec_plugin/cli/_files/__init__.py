"""The parameter files that users already have: which kind a file is, what it asks for, and what was left unused."""

import difflib
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..._base import validation as check
from ..._base.fields import inputs_of
from ..._models.expansion import Expansion
from ...adapters._options import NUMBERS, is_option
from ...cosmology import Cosmology
from ...errors import InputError
from ...settings import Settings
from .._model import Model
from . import camb, classy, cosmorec
from .ini import Ini, parse_number

BACKGROUND = tuple(name for name, each in inputs_of(Expansion).items() if each.kind == "number")
MOST_ROWS = 1_000_000

_PRESET = "cosmorec_preset"
_GRID = ("zstart", "zend", "nzpts")
_IN_ANY_FILE = (*NUMBERS, _PRESET, *_GRID)


@dataclass(frozen=True)
class _Format:
    name: str
    read: Callable[[Ini, dict[str, float]], Model]
    keys: list[str]
    """Those that can change the history."""
    telltales: list[str]
    """Other keys that such files usually have."""


def _read_plain(ini: Ini, overrides: dict[str, float]) -> Model:
    """Cosmology's own names. No other program reads such a file, so any other key is a mistake."""
    for key in ini.lines:
        if key not in (*BACKGROUND, *_IN_ANY_FILE):
            raise ini.error(key, check.unknown_name("key", key, (*BACKGROUND, *_IN_ANY_FILE)))
    return Model({name: ini.number(name, getattr(Cosmology, name), low=-1e9) for name in BACKGROUND})


# A file is of the first kind that knows the most of its keys.
FORMATS = {
    "plain": _Format("plain", _read_plain, list(BACKGROUND), []),
    "camb": _Format("CAMB", camb.read, camb.KEYS.split(), camb.TELLTALES.split()),
    "class": _Format("CLASS", classy.read, classy.KEYS.split(), classy.TELLTALES.split()),
    "cosmorec": _Format("CosmoRec", cosmorec.read, cosmorec.KEYS.split(), cosmorec.TELLTALES.split()),
}
_KNOWN = {key.lower() for kind in FORMATS.values() for key in (*kind.keys, *_IN_ANY_FILE)}


@dataclass(frozen=True)
class Parameters:
    cosmology: Cosmology
    preset: str = "default"
    grid: dict[str, float] = field(default_factory=dict)
    """Those of zstart, zend and nzpts that the file gives."""
    paths: list[Path] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    """For the user: how the file was read, and what was not used."""


def read_parameters(path: Path, overrides: dict[str, float], kind: str | None = None) -> Parameters:
    """Convert a file to a Cosmology, and then replace the fields in `overrides`."""
    ini = Ini(path)
    file_format = FORMATS[kind] if kind else _detect(ini)
    _refuse_stray_keys(ini, file_format)
    physics = {name: ini.get(name, parse_number) for name in NUMBERS if name in ini}
    preset, grid = ini.get(_PRESET, _parse_preset, "default"), _read_grid(ini)
    model = file_format.read(ini, overrides)
    for name in physics.keys() & model.values.keys():
        raise ini.error(name, f"{file_format.name}'s own keys give the same quantity; keep one")
    model.values |= physics
    try:
        cosmology = model.cosmology(overrides)
    except InputError as error:
        culprit = str(error).split()[0]
        raise (ini.error(culprit, error) if culprit in ini and culprit not in overrides else error) from None
    notes = [f"read {path} as a {file_format.name} file", *model.notes, *_leftovers(ini, overrides)]
    return Parameters(cosmology, preset, grid, ini.paths, notes)


def _detect(ini: Ini) -> _Format:
    def score(kind: _Format) -> tuple[int, int]:
        """Keys in the wrong case count too, so that they are refused with the right advice."""
        known = {*kind.keys, *kind.telltales}
        return len(set(map(str.lower, ini.lines)) & set(map(str.lower, known))), len(ini.lines.keys() & known)

    best = max(FORMATS.values(), key=score)
    if any(score(best)):
        return best
    if ini.lines.keys() & _IN_ANY_FILE:
        return FORMATS["plain"]
    _refuse_stray_keys(ini, best)
    raise InputError(f"{ini.paths[0]} has no `key = value` line that gives a cosmological parameter")


def _refuse_stray_keys(ini: Ini, kind: _Format) -> None:
    """Refuse what was surely meant to count, and would not: another code's key, a wrong case, a missing `=`."""
    for line in ini.prose:
        if _first_word(line.text) in {*_KNOWN, "default", "include"}:
            raise line.error("expected `key = value`; start a comment with #")
    valid = {key.lower(): key for key in (*kind.keys, *_IN_ANY_FILE)}
    for key in [key for key in ini.lines if key not in (*kind.keys, *_IN_ANY_FILE)]:
        if _first_word(key) in _KNOWN and key.lower() not in valid:
            raise ini.error(key, f"this is read as a {kind.name} file, and {key} is not a key of one")
        close = difflib.get_close_matches(key[:50].lower(), [*NUMBERS, _PRESET], n=1, cutoff=0.88)
        if meant := valid.get(key.lower()) or next(iter(close), None):
            raise ini.error(key, f"there is no such key. Did you mean {meant}?")
        if key == "cosmorec_settings" or (is_option(key) and not key.startswith("cosmorec_")):
            raise ini.error(key, "a file cannot give this. Use Python, or --set for a field of Settings")


def _first_word(text: str) -> str:
    return re.split(r"[\s:,;(\[]", text)[0].lower()


def _parse_preset(name: str) -> str:
    Settings.preset(name)
    return name


def _read_grid(ini: Ini) -> dict[str, Any]:
    grid: dict[str, Any] = {key: ini.number(key) for key in ("zstart", "zend") if key in ini}
    return grid | ({"nzpts": ini.count("nzpts", None, 2, MOST_ROWS)} if "nzpts" in ini else {})


def _leftovers(ini: Ini, overrides: dict[str, float]) -> list[str]:
    lists = {
        "absent, so at their defaults": [f"{key} = {value:g}" for key, value in ini.defaults.items()],
        "replaced by flags": list(overrides),
        "keys not used": [key for key in ini.lines if key not in ini.used],
        "lines passed over": [f"{line.path.name}:{line.number}" for line in ini.prose],
    }
    return [f"{title}: {', '.join(items)}" for title, items in lists.items() if items]
