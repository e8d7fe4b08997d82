"""CLASS's own parser, and its record of a run's inputs."""

import contextlib
import ctypes
import itertools
import os
import tempfile
from collections.abc import Collection, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from ..._base.decoding import MOST_BYTES
from ..._base.files import FilePath, atomic_write, open_file
from ..._base.forks import cached_property
from ...errors import InputError
from .. import _options, _records

Keys = list[tuple[str, str]]
"""A file may repeat a key. Whether that matters is for CLASS to say."""

_ROOM = 2**16  # for an error message


class Refusal(InputError):
    """CLASS's own."""


class Content(ctypes.Structure):
    """CLASS's struct file_content. Its names and values are arrays of strings of one length."""

    _fields_ = (
        ("filename", ctypes.c_char_p),
        ("size", ctypes.c_int),
        ("name", ctypes.c_void_p),
        ("value", ctypes.c_void_p),
        ("read", ctypes.POINTER(ctypes.c_short)),
        ("spare", ctypes.c_char * 256),  # for what a fork may add
    )


class Parser:
    """Nothing is freed, so this is for a process of its own."""

    def __init__(self, library: Path) -> None:
        self._library = ctypes.PyDLL(str(library))

    def read(self, path: FilePath) -> Keys:
        """CLASS would take the rest of a long line for another line. So it sees none, and their keys are left out."""
        with open_file(path, "r") as file:
            lines = file.readlines()
        if all(len(line) < self._length for line in lines):
            return self.keys_of(self._content_of(path))
        if sum(map(len, lines)) > MOST_BYTES:
            raise Refusal(f"{path} has over {MOST_BYTES:,} bytes, and a line too long for CLASS")
        with tempfile.TemporaryDirectory() as folder:
            (copy := Path(folder, "short.ini")).write_bytes(
                b"".join([b"placeholder = 0\n", *(line for line in lines if len(line) < self._length)])
            )
            return self.keys_of(self._content_of(copy))[1:]  # it refuses a file with no key

    def require_room(self, keys: Iterable[tuple[str, str]]) -> None:
        for pair in keys:
            if max(len(os.fsencode(text)) for text in pair) >= self._length:
                raise Refusal(f"{pair[0]} is longer than the {self._length - 1} characters that CLASS takes")

    def keys_of(self, content: Content) -> Keys:
        def text(start: int, index: int) -> str:
            return os.fsdecode(ctypes.string_at(start + index * self._length))

        return [(text(content.name, index), text(content.value, index)) for index in range(content.size)]

    def content(self, keys: Keys) -> Content:
        self.require_room(keys)
        self._call("parser_init", ctypes.byref(content := Content()), len(keys), b"the input")
        for index, pair in enumerate(keys):
            for start, text in zip((content.name, content.value), map(os.fsencode, pair), strict=True):
                ctypes.memmove(start + index * self._length, text + b"\0", len(text) + 1)
            content.read[index] = 0
        return content

    def root(self, keys: Keys, path: Path) -> str:
        """The start of the names of the files that a run of this input would write."""
        content, spare = ctypes.pointer(self.content([*keys, ("#", "")])), Content()
        name = os.fsencode(path if path.suffix == ".ini" else path.with_suffix(".ini"))
        self._call("input_set_root", name, ctypes.byref(content), ctypes.byref(spare))
        return dict(self.keys_of(content.contents))["root"]

    def _content_of(self, path: FilePath) -> Content:
        self._call("parser_read_file", os.fsencode(path), ctypes.byref(content := Content()))
        return content

    @cached_property
    def _length(self) -> int:
        """Of a string in the arrays: how far a second key lies from the first."""
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "two.ini").write_text("a = 1\nthe second key = 2\n")
            content = self._content_of(Path(folder, "two.ini"))
        if content.size != 2:
            raise Refusal("its struct file_content is not the usual one")
        return next(i for i in itertools.count(1) if ctypes.string_at(content.name + i, 15) == b"the second key\0")

    def _call(self, function: str, *arguments: Any) -> None:
        if self._library[function](*arguments, message := ctypes.create_string_buffer(_ROOM)):
            raise Refusal(message.value.decode("latin-1").rpartition("=>")[2].strip())


def is_on(inputs: Mapping[str, Any], flag: str) -> bool:
    """Under its present name or its old one."""
    return any(str(inputs.get(key, "")).strip().lower().startswith("y") for key in (flag, flag.replace("_", " ")))


@contextlib.contextmanager
def completing_the_record(inputs: Mapping[str, Any], added: Collection[str]) -> Iterator[None]:
    """Around a run. If CLASS records its inputs, our options take the place of the keys that we `added` for them.

    What a search such as that for theta_s has added goes too, since CLASS refuses it beside its target.
    """
    if not is_on(inputs, "write_parameters"):
        yield
        return
    path, parsed = (
        Path(f"{str(inputs.get('root', 'output/')).strip()}parameters.ini"),
        _options.parse_for_class(_options.split(inputs)[0]),
    )
    ours = _records.as_keys(parsed)
    before = _version_of(path)
    try:
        yield
    finally:
        if _version_of(path) != before:
            lines = [f"# Recombination by {_options.provenance(parsed.settings)}"]
            recorded = {line.split(" = ")[0]: line for line in os.fsdecode(path.read_bytes()).splitlines()}
            lines += [line for key, line in recorded.items() if key.startswith("#") or key in inputs.keys() - added]
            lines += [
                f"{key} = {value}"
                for key, value in ({key: inputs[key] for key in inputs if key in added} | ours).items()
            ]
            with atomic_write(path) as file:
                file.write(os.fsencode("\n".join([*lines, ""])))


def _version_of(path: Path) -> tuple[int, int] | None:
    return (path.stat().st_mtime_ns, path.stat().st_size) if path.is_file() else None
