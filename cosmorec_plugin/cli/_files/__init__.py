"""The parameter files that users already have: which kind a file is, what it asks for, and what was left unused."""

import dataclasses
import difflib
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..._base import validation as check
from ..._base.fields import inputs_of
from ..._base.text import parse_list, parse_number
from ..._models.expansion import Expansion
from ...adapters._options import NUMBERS, is_option
from ...cosmology import Cosmology
from ...errors import InputError
from ...settings import Settings
from .._model import Model
from . import camb, camb_keys, class_keys, classy, cosmorec, positional
from .ini import Ini, NeedsHost
from .keys import Keys

BACKGROUND = tuple(name for name, each in inputs_of(Expansion).items() if each.kind == "number")
MOST_ROWS = 1_000_000

_PRESET = "cosmorec_preset"
_GRID = ("zstart", "zend", "nzpts")
_IN_ANY_FILE = (*NUMBERS, _PRESET, *_GRID)


@dataclass(frozen=True)
class Format:
    name: str
    keys: Keys
    host: str = ""
    """The package that reads such files."""


# A file is of the first kind that knows the most of its keys.
FORMATS = {
    "plain": Format("plain", Keys.of(numbers=" ".join(BACKGROUND))),
    "camb": Format("CAMB", camb_keys.KEYS, "camb"),
    "class": Format("CLASS", class_keys.KEYS, "classy"),
    "cosmorec": Format("CosmoRec", cosmorec.KEYS),
    "recfast++": Format("Recfast++", cosmorec.KEYS),
}
_FOLLOWED_SOMEWHERE = {key.lower() for kind in FORMATS.values() for key in (*kind.keys.followed, *_IN_ANY_FILE)}


@dataclass(frozen=True)
class Parameters:
    cosmology: Cosmology
    preset: str | Settings = "default"
    """The file's choice of settings."""
    changes: dict[str, Any] = field(default_factory=dict)
    """Fields of Settings that the file's physics needs, whatever the preset."""
    grid: dict[str, float] = field(default_factory=dict)
    """Those of zstart, zend and nzpts that the file gives."""
    paths: list[Path] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    """For the user: how the file was read, and what was not used."""
    warnings: list[str] = field(default_factory=list)
    """The same, where the result may not be what the file meant."""


class ParameterFile:
    """A file, its kind, and those of its keys that are ours."""

    def __init__(self, path: Path, kind: str | None = None, more: Iterable[Path] = ()) -> None:
        self.ini, found, self._version = positional.read(path) or (Ini(path, *more), "", "")
        if found and kind not in (None, found):
            raise InputError(
                f"{path} holds the bare numbers of a {FORMATS[found].name} file, so it is not of kind {kind}"
            )
        self.format = FORMATS[kind or found or _detect(self.ini)]
        if self.format.keys is cosmorec.KEYS:
            self.ini.keep_first_words()
        elif self.ini.repeats:
            raise self.ini.repeats[0]
        for line in self.ini.prose:
            if _first_word(line.text) in {*_FOLLOWED_SOMEWHERE, "default", "include"}:
                raise line.error("expected `key = value`; start a comment with #")
        self.physics = {name: self.ini.get(name, parse_number) for name in self._ours(NUMBERS)}
        self.preset = self.ini.get(_PRESET, _parse_preset, "")
        self.grid = _read_grid(self.ini)

    def _ours(self, names: Iterable[str]) -> list[str]:
        return [name for name in names if name in self.ini and name not in self.format.keys.followed]

    @property
    def unknown(self) -> list[str]:
        known = self.format.keys.is_known
        return [key for key in self.ini.lines if not (known(key) or key in _IN_ANY_FILE or key in self.ini.used)]

    @property
    def inert(self) -> list[str]:
        """After a reading: keys that could have changed the history, but need others which are not there."""
        return [key for key in self.ini.lines if key in self.format.keys.followed and key not in self.ini.used]

    def host_keys(self) -> dict[str, str]:
        """The keys that are not ours, with numbers checked and spelt as both hosts read them."""
        keys = {}
        for key in [key for key in self.ini.lines if key not in _IN_ANY_FILE]:
            keys[key] = value = self.ini.lines[key].value
            if key in self.format.keys.numbers:
                self.ini.get(key, parse_list if key in self.format.keys.lists else parse_number)
            if re.fullmatch(r"[-+.,\d\sdD]+", value) and re.search(r"\d", value):
                keys[key] = value.lower().replace("d", "e")
        return keys

    def built_in(self, overrides: dict[str, float]) -> Parameters:
        """Convert the file to a Cosmology, and then replace the fields in `overrides`."""
        if self.format.name != "plain" and not self._version:
            self.check_unread(self.unknown, NeedsHost)
        model = self._read(overrides)
        for name in self.physics.keys() & model.values.keys():
            raise self.ini.error(name, f"{self.format.name}'s own keys give the same quantity; keep one")
        model.values |= self.physics
        try:
            cosmology = model.cosmology(overrides)
        except InputError as error:
            raise self.blame(error, overrides) from None
        return self.parameters(cosmology, model, "the built-in reader", self.unknown, overrides)

    def _read(self, overrides: dict[str, float]) -> Model:
        ini = self.ini
        if self.format.keys is cosmorec.KEYS:
            return cosmorec.read(ini, self.format.name == "Recfast++", self._version)
        if self.format.host:
            return (camb if self.format.name == "CAMB" else classy).read(ini, overrides)
        for key in self.unknown:  # no other program reads a plain file, so any other key is a mistake
            raise ini.error(key, check.unknown_name("key", key, (*BACKGROUND, *_IN_ANY_FILE)))
        return Model({name: ini.number(name, getattr(Cosmology, name), low=-1e9) for name in BACKGROUND})

    def blame(self, error: InputError, overrides: dict[str, float]) -> InputError:
        """The error with its line, if it starts with one of the file's keys."""
        culprit = str(error).split()[0]
        return self.ini.error(culprit, error) if culprit in self.ini and culprit not in overrides else error

    def check_unread(self, unknown: list[str], kind: type[InputError] = InputError) -> None:
        """Refuse what was surely meant to count: a fork's key, another code's, a wrong case, a misspelling of ours."""
        keys, name = self.format.keys, self.format.name
        valid = {key.lower(): key for key in (*keys.followed, *_IN_ANY_FILE)}
        for key in unknown:
            line, close = self.ini.lines[key], difflib.get_close_matches(key[:50].lower(), [*NUMBERS, _PRESET], 1, 0.88)
            if (
                keys.is_foreign(key)
                and key.lower() not in valid
                and line.value.lower() not in ("0", "0.", "0.0", "f", "no")
            ):
                cause = f"this belongs to a species or a fork that cannot be followed. Install the {name} that reads it"
                raise line.error(cause, kind)
            if _first_word(key) in _FOLLOWED_SOMEWHERE and key.lower() not in valid:
                raise line.error(f"this is read as a {name} file, and {key} is not a key of one")
            if meant := valid.get(key.lower()) or next(iter(close), None):
                raise line.error(f"there is no such key. Did you mean {meant}?")
            if is_option(key):
                raise line.error("a file cannot give this. Use Python, or --set for a field of Settings")

    def parameters(
        self, cosmology: Cosmology, model: Model, reader: str, unknown: list[str], overrides: dict[str, float]
    ) -> Parameters:
        """With the notes on a reading, in which the keys `unknown` were neither read nor known to be harmless."""
        ini = self.ini
        lists = {
            "absent, so at their defaults": [f"{key} = {value:g}" for key, value in ini.defaults.items()],
            "replaced by flags": list(overrides),
            "keys that do nothing in this file": self.inert,
            "keys not used": [key for key in ini.lines if key not in (*ini.used, *unknown, *self.inert)],
            "lines passed over": [f"{line.path.name}:{line.number}" for line in ini.prose],
        }
        notes = [f"read {ini.paths[0]} as a {self.format.name} file, with {reader}", *model.notes]
        notes += [f"{title}: {', '.join(items)}" for title, items in lists.items() if items]
        warned = dataclasses.replace(model, warnings=list(model.warnings))
        for key in unknown:
            close = difflib.get_close_matches(key[:50], self.format.keys.followed, 1, 0.8)
            warned.warn(
                ini, key, "this key is unknown, and was not used" + "".join(f". Did you mean {c}?" for c in close)
            )
        preset = self.preset or model.settings or "default"
        return Parameters(cosmology, preset, model.changes, self.grid, ini.paths, notes, warned.warnings)


def read_parameters(path: Path, overrides: dict[str, float], kind: str | None = None) -> Parameters:
    """With the built-in reader."""
    return ParameterFile(path, kind).built_in(overrides)


def _detect(ini: Ini) -> str:
    def score(kind: str) -> tuple[int, int]:
        """Keys in the wrong case count too, so that they are refused with the right advice."""
        keys = FORMATS[kind].keys
        lower = set(map(str.lower, keys.followed))
        return sum(keys.is_known(key) or key.lower() in lower for key in theirs), sum(map(keys.is_known, theirs))

    theirs = [key for key in ini.lines if key not in _IN_ANY_FILE]
    best = max(FORMATS, key=score)
    if any(score(best)):
        return "recfast++" if best == "cosmorec" and cosmorec.is_recfast(ini) else best
    if ini.lines.keys() & _IN_ANY_FILE or any(_first_word(line.text) in _FOLLOWED_SOMEWHERE for line in ini.prose):
        return "plain"
    raise InputError(f"{ini.paths[0]} has no `key = value` line that gives a cosmological parameter")


def _first_word(text: str) -> str:
    return re.split(r"[\s:,;(\[]", text)[0].lower()


def _parse_preset(name: str) -> str:
    Settings.preset(name)
    return name


def _read_grid(ini: Ini) -> dict[str, Any]:
    grid: dict[str, Any] = {key: ini.number(key) for key in ("zstart", "zend") if key in ini}
    rows = ini.one_of("nzpts", "npts") if "nzpts" not in ini else "nzpts"
    return grid | ({"nzpts": ini.count(rows, None, 2, MOST_ROWS)} if rows in ini else {})
