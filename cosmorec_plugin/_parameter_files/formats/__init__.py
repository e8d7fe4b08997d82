"""The parameter files that users already have: which kind a file is, what it asks for, and what was left unused."""

import contextlib
import dataclasses
import difflib
import os
import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..._abi import class_keys
from ..._base import validation as check
from ..._base.fields import inputs_of
from ..._base.ini import Ini, NeedsHost, rereadable
from ..._base.ini_lines import Line, plain
from ..._base.keys import Keys
from ..._base.text import NUMBER, parse_list, parse_number
from ..._models.expansion import Expansion
from ...adapters import _options, _records, _table_files
from ...adapters._options import FUNCTIONS, NUMBERS, is_option
from ...adapters._view import injects_power
from ...cosmology import Cosmology
from ...errors import InputError
from ...settings import Settings
from ..model import Model
from ..outputs import PARAMETER_FILE, Inputs, table_inputs
from . import camb, camb_keys, classy, cosmorec, hyrec, positional

BACKGROUND = tuple(name for name, each in inputs_of(Expansion).items() if each.kind == "number")
MOST_ROWS = 1_000_000

_PRESET = "cosmorec_preset"
_GRID = ("zstart", "zend", "nzpts")
_IN_ANY_FILE = (*NUMBERS, _PRESET, *_GRID)
_OFF = re.compile(r"[-+]?[0.]+([ed][-+]?\d+)?|f|no|none|false", re.IGNORECASE)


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
FORMATS["hyrec"] = Format("HyRec", hyrec.KEYS)  # known by its numbers alone


@dataclass(frozen=True)
class Parameters:
    cosmology: Cosmology
    preset: str | Settings = "default"
    """The file's choice of settings."""
    changes: dict[str, Any] = field(default_factory=dict)
    """Fields of Settings that the file's physics needs, whatever the preset."""
    grid: dict[str, float] = field(default_factory=dict)
    """Those of zstart, zend and nzpts that the file gives."""
    inputs: Inputs = field(default_factory=dict)
    origins: dict[str, str] = field(default_factory=dict)
    """The files of the table of deposition."""
    notes: list[str] = field(default_factory=list)
    """For the user: how the file was read, and what was not used."""
    warnings: list[str] = field(default_factory=list)
    """The same, where the result may not be what the file meant."""


class ParameterFile:
    """A file, its kind, and those of its keys that are ours."""

    def __init__(self, path: Path, kind: str | None = None, more: Iterable[Path] = ()) -> None:
        self.given_paths = [rereadable(each) for each in (path, *more)]
        path = self.given_paths[0]
        self.ini, found, self._version = positional.read(path) or (Ini(*self.given_paths), "", "")
        if found and kind not in (None, found):
            raise InputError(
                f"{path} holds the bare numbers of a {FORMATS[found].name} file, so it is not of kind {kind}"
            )
        if kind == "hyrec" and not found:
            raise InputError(f"{path} does not start with the 26 numbers of HyRec's input.dat")
        self.format = FORMATS[kind or found or _detect(self.ini)]
        if self.format.keys is cosmorec.KEYS:
            self.ini.keep_first_words(self.is_ours)
        else:
            self.ini.faults += self.ini.repeats
        self._doubts = [
            line.error("expected `key = value`; start a comment with #")
            for line in self.ini.prose
            if _first_word(line.text) in {*_FOLLOWED_SOMEWHERE, "default", "include"}
        ]

    def is_ours(self, key: str) -> bool:
        return (_records.is_key(key) or key in _GRID) and key not in self.format.keys.followed

    def options(self, overrides: Collection[str]) -> dict[str, Any]:
        """Those of our options that the file gives. A table that a flag replaces need not exist."""
        skipped = (*_GRID, *{"deposition"}.intersection(overrides))
        ours = (key for key in self.ini.lines if self.is_ours(key) and key.partition("(")[0] not in skipped)
        keys = {key: self.ini.get(key, str) for key in ours}
        for key in keys.keys() & {*NUMBERS, _PRESET}:
            self.ini.get(key, _parse_preset if key == _PRESET else parse_number)
        try:
            options = _records.from_keys(keys, self.ini)
            _options.parse_settings(None, options.get("cosmorec_settings"))
        except InputError as error:
            raise self.blame(error, {}) from None
        return options

    def _table(self) -> object:
        """The value of `deposition`. Any fault in it is reported when the options are read."""
        keys = {key: line.value for key, line in self.ini.lines.items() if key.partition("(")[0] == "deposition"}
        with contextlib.suppress(InputError):
            return _records.from_keys(keys, self.ini).get("deposition")
        return None

    def inputs(self) -> Inputs:
        """Any key that names no output may name a file that the host reads."""
        base = self.ini.lines["base_path"].value if "base_path" in self.ini else ""  # CLASS puts it before some names
        named = {
            Path(start + name.strip()): f"the file that {key} names"
            for key, line in self.ini.lines.items()
            if not (names_an_output(key) or self.is_ours(key))
            for name in (line.value + line.cut_off, *line.value.split(","))
            for start in ("", base)
            if os.path.isfile(start + name.strip())
        }
        return named | table_inputs(self._table()) | dict.fromkeys(self.ini.paths, PARAMETER_FILE)

    @property
    def unknown(self) -> list[str]:
        known = self.format.keys.is_known
        return [key for key in self.ini.lines if not (known(key) or self.is_ours(key) or key in self.ini.used)]

    @property
    def inert(self) -> list[str]:
        """After a reading: keys that could have changed the history, but need others which are not there."""
        return [key for key in self.ini.lines if key in self.format.keys.followed and key not in self.ini.used]

    def slips(self, found: dict[str, str]) -> dict[str, str]:
        """Keys that a host has not `found`, as with a tab in their name, and values that it has misread."""
        slips = {key: line.value for key, line in self.ini.lines.items() if key not in found or line.misleads_hosts}
        for key, value in (found | slips).items():
            numbers = plain(value)
            if key in self.format.keys.numbers and re.match(r"[-+]?\d+,\d", numbers) and key in self.ini:
                self.ini.get(key, parse_list if key in self.format.keys.lists else parse_number)  # a decimal comma
            if (
                self.format.name == "CLASS"
                and numbers
                and all(map(NUMBER.fullmatch, numbers.replace(",", " ").split()))
            ):
                meant = numbers.replace("d", "e").replace("D", "e")
                slips |= {} if value.startswith(meant) or self.is_ours(key) else {key: meant}
        return slips

    def adopt(self, found: dict[str, str]) -> None:
        """Take the values that a host has found. It may have followed a variable or a file that we have not."""
        for error in self.ini.repeats:
            if any(f": {key} is repeated" in str(error) for key in found if self.is_ours(key)):
                raise error
        for key, value in found.items():
            if plain(value) and (key in self.ini or re.fullmatch(r"\w+(\(\d+\))?", key, re.ASCII)):
                line = self.ini.lines.get(key, Line(self.ini.paths[0], 0, ""))
                self.ini.lines[key] = dataclasses.replace(line, text=f"{key} = {plain(value)}")

    def built_in(self, overrides: dict[str, float]) -> Parameters:
        """Convert the file to a Cosmology, and then replace the fields in `overrides`."""
        for error in *self.ini.faults, *self._doubts:
            raise error
        self.refuse_obsolete(self.ini.lines)
        options = self.options(overrides)
        preset, changes = options.pop(_PRESET, None), options.pop("cosmorec_settings", {})
        if self.format.name != "plain" and not self._version:
            self.check_unread(self.unknown, is_hosted=False)
        model = self._read(overrides)
        for name in options.keys() & model.values.keys():
            raise self.ini.error(name, f"{self.format.name}'s own keys give the same quantity; keep one")
        model.settings, model.changes = preset or model.settings, model.changes | changes
        try:
            ours, background = _options.split(overrides)
            options.pop(_options.RADIATION, None)  # it does not change the history
            model.values |= (physics := _options.gathered(_options.overridden(options, ours)))
            cosmology = model.cosmology(background)
        except InputError as error:
            raise self.blame(error, overrides) from None
        if self.format.name == "CLASS" and injects_power(Cosmology(**physics), Settings()):
            classy.refuse_deposition(self.ini)
        return self.parameters(cosmology, model, "the built-in reader", self.unknown, overrides)

    def _read(self, overrides: dict[str, float]) -> Model:
        ini = self.ini
        if self.format.keys is cosmorec.KEYS:
            return cosmorec.read(ini, self.format.name == "Recfast++", self._version)
        if self.format.keys is hyrec.KEYS:
            return hyrec.read(ini)
        if self.format.host:
            return (camb if self.format.name == "CAMB" else classy).read(ini, overrides)
        for key in self.unknown:  # no other program reads a plain file, so any other key is a mistake
            raise ini.error(key, check.unknown_name("key", key, (*BACKGROUND, *_IN_ANY_FILE)))
        return Model({name: ini.number(name, getattr(Cosmology, name), low=-1e9) for name in BACKGROUND})

    def blame(self, error: InputError, overrides: dict[str, float]) -> InputError:
        """The error with its line, if it starts with one of the file's keys."""
        culprit = str(error).split()[0]
        return self.ini.error(culprit, error) if culprit in self.ini and culprit not in overrides else error

    def blame_a_comment(self, error: InputError) -> InputError:
        """The error with its line, if it is about a file whose name the host has cut at a #."""
        for key, line in self.ini.lines.items():
            if (
                key in self.format.keys.words
                and line.cut_off
                and re.search(rf"open.*{re.escape(line.value)}", str(error))
            ):
                return line.error(error, type(error))
        return error

    def refuse_obsolete(self, keys: Iterable[str]) -> None:
        """Those among `keys` that ask for something as an old release of the host had it."""
        for key in filter(self.format.keys.obsolete.__contains__, keys):
            if cause := self.format.keys.obsolete[key](self.ini.lines[key].value):
                raise self.ini.error(key, cause)

    def check_unread(self, unknown: list[str], is_hosted: bool = True) -> None:
        """Refuse what was surely meant to count: a fork's key, or a misspelling of ours.

        A host runs a file that has another code's key, or one in the wrong case. The built-in reader refuses those too.
        """
        self.refuse_obsolete(unknown)
        keys, name = self.format.keys, self.format.name
        valid = {key.lower(): key for key in (*keys.followed, *_IN_ANY_FILE)}
        for key in unknown:
            line = self.ini.lines[key]
            if keys.is_foreign(key) and key.lower() not in valid and not _OFF.fullmatch(line.value):
                cause = f"this belongs to a species or a fork that cannot be followed. Install the {name} that reads it"
                raise line.error(cause, InputError if is_hosted else NeedsHost)
            if not is_hosted and _first_word(key) in _FOLLOWED_SOMEWHERE and key.lower() not in valid:
                raise line.error(f"this is read as a {name} file, and {key} is not a key of one")
            meant = valid.get(key.lower()) or _records.meant_by(key)
            if meant and (meant in _IN_ANY_FILE or not is_hosted):
                raise line.error(f"there is no such key. Did you mean {meant}?")
            if is_option(key):
                cause = "a file cannot give a function. Use Python" if key in FUNCTIONS else "there is no such key"
                raise line.error(cause)

    def parameters(
        self, cosmology: Cosmology, model: Model, reader: str, unknown: list[str], overrides: dict[str, float]
    ) -> Parameters:
        """With the notes on a reading, in which the keys `unknown` were neither read nor known to be harmless."""
        ini, grid = self.ini, _read_grid(self.ini)
        unknown = [key for key in unknown if key not in self.format.keys.obsolete]  # those left ask for nothing
        lists = {
            "absent, so at their defaults": [f"{key} = {value:g}" for key, value in ini.defaults.items()],
            "replaced by flags": list(overrides),
            "keys that do nothing in this file": self.inert,
            "keys not used": [key for key in ini.lines if key not in (*ini.used, *unknown, *self.inert)],
            "lines passed over": [f"{line.path.name}:{line.number}" for line in ini.prose],
        }
        notes = [f"read {ini.paths[0]} as a {self.format.name} file, with {reader}", *model.notes]
        notes += [f"{title}: {', '.join(items)}" for title, items in lists.items() if items]
        warned = dataclasses.replace(model, warnings=[*model.warnings, *map(str, self._doubts)])
        for key in unknown:
            close = [each for each in self.format.keys.followed if each.lower() == key.lower()][:1]
            close = close or difflib.get_close_matches(key[:50], self.format.keys.followed, 1, 0.8)
            warned.warn(
                ini, key, "this key is unknown, and was not used" + "".join(f". Did you mean {c}?" for c in close)
            )
        origins = _table_files.origins(overrides.get("deposition") or self._table())
        settings = model.settings or "default"
        return Parameters(cosmology, settings, model.changes, grid, self.inputs(), origins, notes, warned.warnings)


def read_parameters(path: Path, overrides: dict[str, float], kind: str | None = None) -> Parameters:
    """With the built-in reader."""
    return ParameterFile(path, kind).built_in(overrides)


def names_an_output(key: str) -> bool:
    return bool(re.search(r"root$|output(_file)?$|_filename(\(|$)|^transfer_matterpower", key))


def _detect(ini: Ini) -> str:
    def score(kind: str) -> tuple[int, int]:
        """Keys in the wrong case count too, so that they are refused with the right advice."""
        keys = FORMATS[kind].keys
        lower = set(map(str.lower, keys.followed))
        return sum(keys.is_known(key) or key.lower() in lower for key in theirs), sum(map(keys.is_known, theirs))

    theirs = [key for key in ini.lines if key not in _GRID and not _records.is_key(key)]
    best = max((kind for kind in FORMATS if kind != "hyrec"), key=score)
    if any(score(best)):
        return "recfast++" if best == "cosmorec" and cosmorec.is_recfast(ini) else best
    if ini.faults:
        raise ini.faults[0]
    if len(theirs) < len(ini.lines) or any(_first_word(line.text) in _FOLLOWED_SOMEWHERE for line in ini.prose):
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
