"""The file of a stored history: a zip archive of a header and arrays (docs/formats.md)."""

import contextlib
import io
import json
import os
import tokenize
import zipfile
import zlib
from collections.abc import Iterator
from typing import Any, BinaryIO

import numpy as np

from .._base import validation as check
from .._base.files import FilePath, atomic_write, open_file
from .._base.literals import safe_on_threads
from .._base.types import Array
from .._base.version import __version__
from ..errors import InputError

FORMAT_VERSION = 1

_FORMAT_NAME = "cosmorec_plugin history"
_HEADER = "header.json"
_MOST_BYTES = 2**30
_MOST_HEADER_BYTES = 2**20
# What zipfile, json and NumPy raise on bytes that are not what they expect.
_DAMAGE = (
    zipfile.BadZipFile, zlib.error, tokenize.TokenError, AttributeError, EOFError, KeyError, OSError, RuntimeError,
    SyntaxError, TypeError, ValueError,
)  # fmt: skip


def write(path: FilePath, description: dict[str, Any], arrays: dict[str, Any]) -> None:
    header = {"format": _FORMAT_NAME, "format_version": FORMAT_VERSION, "written_by": __version__}
    header |= description | {"arrays": list(arrays)}
    with atomic_write(path) as file, zipfile.ZipFile(file, "w") as archive:
        archive.writestr(zipfile.ZipInfo(_HEADER), json.dumps(header, indent=1))  # undated, so files can be compared
        for name, values in arrays.items():
            with archive.open(zipfile.ZipInfo(f"{name}.npy"), "w") as member:
                np.lib.format.write_array(member, np.ascontiguousarray(values, "<f8"), (1, 0), allow_pickle=False)
        _check_size(sum(member.file_size for member in archive.infolist()), _MOST_BYTES)


@contextlib.contextmanager
def read(path: FilePath) -> Iterator[tuple[dict[str, Any], dict[str, Array]]]:
    """The header and the arrays. Whatever the block finds wrong with them is reported as the file's fault."""
    with open_file(path, "r") as file:
        try:
            yield _read_archive(file)
        except InputError as error:
            raise InputError(f"Cannot load {path}: {error}") from error
        except _DAMAGE as error:
            raise InputError(f"Cannot load {path}: it is damaged ({type(error).__name__}: {error})") from error


def _check_size(size: int, limit: int) -> None:
    if size > limit:
        raise InputError(f"{size:,} bytes are over the limit of {limit:,} for a stored history")


def _read_archive(file: BinaryIO) -> tuple[dict[str, Any], dict[str, Array]]:
    _check_size(os.fstat(file.fileno()).st_size, 2 * _MOST_BYTES)
    if file.read(2) != b"PK":
        raise InputError("it is not a file that History.save wrote")
    with zipfile.ZipFile(file) as archive:
        _check_size(sum(member.file_size for member in archive.infolist()), _MOST_BYTES)
        header = _read_header(archive)
        return header, {name: _read_array(archive, name) for name in dict.fromkeys(header["arrays"])}


def _read_member(archive: zipfile.ZipFile, name: str) -> bytes:
    """No more than the size that the archive declares, which has been checked."""
    with archive.open(name) as member:
        return member.read(archive.getinfo(name).file_size + 1)


def _read_header(archive: zipfile.ZipFile) -> dict[str, Any]:
    if _HEADER not in archive.namelist():
        raise InputError(f"it is an archive without {_HEADER}, so not a file that History.save wrote")
    _check_size(archive.getinfo(_HEADER).file_size, _MOST_HEADER_BYTES)
    header = json.loads(_read_member(archive, _HEADER))
    if header.get("format") != _FORMAT_NAME:
        raise InputError(f"its format is {header.get('format')!r}, so it is not a file that History.save wrote")
    version = check.integer("format_version", header["format_version"], 1, np.inf)
    if version > FORMAT_VERSION:
        raise too_new(header, f"is in format {version}")
    return header


def too_new(header: dict[str, Any], feature: str) -> InputError:
    return InputError(
        f"it {feature}, which cosmorec_plugin {__version__} does not know. "
        f"Upgrade to version {header.get('written_by')}, which wrote it"
    )


@safe_on_threads
def _read_array(archive: zipfile.ZipFile, name: str) -> Array:
    """An array made of the bytes that are there: unlike np.load, this allocates nothing on the word of a header."""
    content = _read_member(archive, f"{name}.npy")
    stream = io.BytesIO(content)
    np.lib.format.read_magic(stream)
    shape, fortran_order, dtype = np.lib.format.read_array_header_1_0(stream)
    if dtype != "<f8" or fortran_order:
        raise InputError(f"{name} must hold 64-bit floats in C order, and holds {dtype}")
    return check.array(name, np.frombuffer(content, dtype, offset=stream.tell()).reshape(shape).astype(float))
