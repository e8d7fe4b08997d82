"""Opening files with errors that name the cause, and writing them whole or not at all."""

import contextlib
import os
import secrets
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from ..errors import InputError

FilePath = str | os.PathLike[str]


def _as_path(path: FilePath) -> Path:
    if not isinstance(path, str | os.PathLike) or "\0" in str(path):
        raise InputError(f"path must be a file name, not {path!r}")
    return Path(path)


def open_file(path: FilePath, mode: str, name: FilePath | None = None) -> BinaryIO:
    """Open a file for bytes, or raise an InputError that calls it `name`."""
    try:
        return open(_as_path(path), mode + "b")  # type: ignore[return-value]
    except OSError as error:
        cause = "Is a directory" if os.path.isdir(path) else error.strerror  # Windows would blame permissions
        raise InputError(f"Cannot {'read' if mode == 'r' else 'write'} {name or path}: {cause}") from error


@contextlib.contextmanager
def atomic_write(path: FilePath) -> Iterator[BinaryIO]:
    """A file for bytes, which replaces `path` once the block has ended without an error, and otherwise vanishes."""
    if os.path.exists(_as_path(path)) and not os.path.isfile(path):  # a device or a pipe must not be replaced
        with open_file(path, "w") as file:
            yield file
        return
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{target.name[:40]}.{secrets.token_hex(6)}.part")
    file = open_file(draft, "x", name=path)
    try:
        with file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        with contextlib.suppress(OSError):  # there may be no earlier file, or no modes on this file system
            shutil.copymode(target, draft)
        os.replace(draft, target)
    finally:
        draft.unlink(missing_ok=True)
