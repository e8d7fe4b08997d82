"""Files of `key = value` lines, in any encoding that an editor saves, with CAMB's DEFAULT() and INCLUDE()."""

import atexit
import dataclasses
import os
import re
import shutil
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from ..errors import InputError
from . import validation as check
from .decoding import MOST_BYTES, start_of
from .ini_lines import Line, read_lines
from .text import parse_list, parse_number, parse_switch

T = TypeVar("T")

_MOST_FILES = 32
_DIRECTIVE = re.compile(r"(DEFAULT|INCLUDE)\s*\((.*)\)", re.IGNORECASE)


class NeedsHost(InputError):
    """The built-in reader cannot follow this file. Its host may."""


def rereadable(path: Path) -> Path:
    """The file itself, or a copy of what a pipe holds."""
    if not path.is_fifo():
        return path
    atexit.register(shutil.rmtree, folder := tempfile.mkdtemp(), ignore_errors=True)
    (copy := Path(folder, path.name)).write_bytes(start_of(path))
    return copy


class Ini:
    """The keys of a file and of those it refers to. It remembers which were used. An empty value counts as absent."""

    def __init__(self, path: Path, *more: Path, lines: list[Line] | None = None) -> None:
        """`more` are read as if included. `lines` stand in for the file's own."""
        self.paths: list[Path] = []
        self.prose: list[Line] = []
        """Lines that assign nothing, which the hosts pass over."""
        self.used: dict[str, Any] = {}
        self.defaults: dict[str, float] = {}
        """The numbers that stood in for absent keys."""
        self.faults: list[InputError] = []
        """Why the built-in reader cannot take the file. Its host may."""
        self.is_wide = False
        """Whether a file is in UTF-16 or UTF-32, which no host reads."""
        self.repeats: list[InputError] = []
        """An error for each key that is given twice. The last value stands."""
        every = self._read(path, (), lines)
        for each in more:
            for key, line in self._read(each, ()).items():
                self._add(every, key, line)
        self.lines = {key: line for key, line in every.items() if line.value}
        self.blank = [key for key in every if key not in self.lines]

    def _read(self, path: Path, parents: tuple[str, ...], given: list[Line] | None = None) -> dict[str, Line]:
        self.paths.append(path)
        self.is_wide |= b"\0" in (content := start_of(path))
        if len(content) > MOST_BYTES:
            self.faults.append(InputError(f"{path} is over the limit of {MOST_BYTES:,} bytes for a parameter file"))
        lines: dict[str, Line] = {}
        references: dict[str, list[dict[str, Line]]] = {"INCLUDE": [], "DEFAULT": []}
        for line in (remaining := iter(given or read_lines(path))):
            if match := _DIRECTIVE.fullmatch(line.text):
                references[match[1].upper()].append(self._follow(line, match[2], (*parents, os.path.realpath(path))))
            elif line.text == "END":  # CAMB reads no further
                self.prose += [Line(path, rest.number, "END") for rest in remaining]
            elif key := line.text[: max(line.text.find("="), 0)].strip().strip("'\""):
                self._add(lines, key, line)
            else:
                self.prose.append(line)
        for included in references["INCLUDE"]:
            for key, line in included.items():
                self._add(lines, key, line)
        for defaults in references["DEFAULT"]:
            lines |= {key: line for key, line in defaults.items() if key not in lines}
        return lines

    def _add(self, lines: dict[str, Line], key: str, line: Line) -> None:
        if not (key.isascii() and key.isprintable()):
            self.faults.append(line.error("a key must be plain ASCII; start a comment with #"))
            return
        if key in lines and lines[key].value:
            if not line.value:
                return
            self.repeats.append(line.error(f"{key} is repeated (see {lines[key].place}); keep one"))
        lines[key] = line

    def _follow(self, line: Line, name: str, parents: tuple[str, ...]) -> dict[str, Line]:
        name = name.strip().strip("'\"")
        path = next(filter(os.path.isfile, [line.path.parent / name, Path(name)]), None)
        if path is None:
            cause = f"there is no file {line.path.parent / name}"
        elif os.path.realpath(path) in parents:
            raise line.error("the files refer to each other in a circle")  # CAMB would never return
        elif len(self.paths) >= _MOST_FILES:
            cause = f"this is over the limit of {_MOST_FILES} files"
        else:
            return self._read(path, parents)
        self.faults.append(line.error(cause))
        return {}

    def keep_first_words(self, is_ours: Callable[[str], bool]) -> None:
        """CosmoRec takes the first word of a value, and lets a remark follow it."""
        for key, line in self.lines.items():
            if not (is_ours(key) and re.match(r"[\[({]|\S+,", line.value)):  # a list or a dict
                self.lines[key] = dataclasses.replace(line, text=f"{key} = {line.value.split()[0]}")

    def __contains__(self, key: str) -> bool:
        return key in self.lines

    def error(self, key: str, cause: object) -> InputError:
        return self.lines[key].error(cause) if key in self else InputError(f"{self.paths[0]}: {key}: {cause}")

    def get(self, key: str, parse: Callable[[str], T], default: T | None = None) -> T:
        """A key's value. Without a default, the key must be there."""
        if key not in self:
            if default is None:
                raise self.error(key, "this key is missing")
            return default
        if stray := self.lines[key].stray:
            raise self.error(key, f"line {stray} has more numbers. End each line of a wrapped list with a comma")
        try:
            self.used[key] = value = parse(self.lines[key].value)
        except InputError as error:
            raise self.error(key, error) from error
        return value

    def number(self, key: str, default: float | None = None, low: float = 0, high: float = 1e9) -> float:
        if key not in self and default:
            self.defaults[key] = default
        return self.get(key, lambda text: check.real(key, parse_number(text), low, high), default)

    def count(self, key: str, default: int | None, low: int, high: int) -> int:
        return self.get(key, lambda text: check.integer(key, parse_number(text), low, high), default)

    def numbers(self, key: str, length: int, default: float | None = None, low: float = 0) -> list[float]:
        """One number for each of `length` species."""
        values = self.get(
            key,
            lambda text: [check.real(key, value, low, 1e9) for value in parse_list(text)],
            None if default is None else [default] * length,
        )
        if len(values) != length:
            raise self.error(key, f"this must hold one number for each of {length} species, and holds {len(values)}")
        return values

    def one_of(self, *keys: str) -> str:
        """The one of several spellings that the file uses, or else the first."""
        given = [key for key in keys if key in self]
        if len(given) > 1:
            raise self.error(given[1], f"{given[0]} ({self.lines[given[0]].place}) gives the same quantity; keep one")
        return given[0] if given else keys[0]

    def refuse_unless(self, neutral: float | bool | tuple[str, ...], keys: str | list[str], cause: str) -> None:
        """Refuse any of these keys that asks for physics which the solver cannot be given."""
        for key in filter(self.__contains__, keys.split() if isinstance(keys, str) else keys):
            if isinstance(neutral, tuple):
                harmless = self.get(key, str.lower) in neutral
            elif isinstance(neutral, bool):
                harmless = self.get(key, parse_switch) == neutral
            else:
                harmless = set(self.get(key, parse_list)) == {neutral}
            if not harmless:
                allowed = " or ".join(neutral) if isinstance(neutral, tuple) else neutral
                cause = f"anything but {allowed} would change the history, and cannot be followed. {cause}"
                raise self.lines[key].error(cause, NeedsHost)
