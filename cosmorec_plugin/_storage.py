"""Files: the atomic write that the whole package uses, and the stored form of a History (docs/formats.md)."""

import contextlib
import dataclasses
import io
import json
import os
import secrets
import shutil
import tokenize
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO, NoReturn

import numpy as np

from . import _validation as check
from ._last_scattering import log_expansion_rate
from ._solution import Solution, Spectrum
from ._types import Array
from ._version import __version__
from .cosmology import Cosmology
from .deposition import Deposition
from .errors import InputError
from .settings import Settings

FilePath = str | os.PathLike[str]

_FORMAT_NAME = "cosmorec_plugin history"
_FORMAT_VERSION = 1
_HEADER = "header.json"
_MOST_BYTES = 2**30
_MOST_HEADER_BYTES = 2**20
_FEWEST_KNOTS = 8
_ESSENTIAL_COLUMNS = ("ln_xe", "ln_te_ratio", "ln_hubble")
# What zipfile, json and NumPy raise on bytes that are not what they expect.
_DAMAGE = (
    zipfile.BadZipFile, zlib.error, tokenize.TokenError, AttributeError, EOFError, KeyError, OSError, RuntimeError,
    SyntaxError, TypeError, ValueError,
)  # fmt: skip


def _as_path(path: FilePath) -> Path:
    if not isinstance(path, str | os.PathLike) or "\0" in str(path):
        raise InputError(f"path must be a file name, not {path!r}")
    return Path(path)


def open_file(path: FilePath, mode: str, name: FilePath | None = None) -> BinaryIO:
    """Open a file for bytes, or raise an InputError that calls it `name`."""
    try:
        return open(_as_path(path), mode + "b")  # type: ignore[return-value]
    except OSError as error:
        raise InputError(f"Cannot {'read' if mode == 'r' else 'write'} {name or path}: {error.strerror}") from error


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


@dataclasses.dataclass(frozen=True)
class _LostFunction:
    """Stands in a loaded Cosmology for a function, which no file can hold."""

    field: str
    name: str

    def __repr__(self) -> str:
        return f"<{self.name}, not stored>"

    def __call__(self, *arguments: Any) -> Any:
        raise InputError(
            f"This cosmology comes from a file, which cannot hold its function {self.field} = {self.name}. "
            f"To solve it again, use dataclasses.replace(cosmology, {self.field}=...)"
        )


@dataclasses.dataclass(frozen=True, repr=False)
class _StoredHubble(_LostFunction):
    """Stands in for `hubble`, and interpolates the values that it gave."""

    solution: Solution

    def __repr__(self) -> str:
        return f"<{self.name}, interpolated>"

    def __call__(self, *arguments: Any) -> Any:
        return np.exp(log_expansion_rate(self.solution, -np.log1p(*arguments)))


class _StoredColumns(dict[str, Array]):
    def __missing__(self, name: str) -> NoReturn:
        raise InputError(f"The file of this history has no column {name}: solve its cosmology again")


def _function_name(function: Any) -> str:
    if isinstance(function, _LostFunction):
        return function.name
    return getattr(function, "__qualname__", type(function).__qualname__)


def _arrays_of(folder: str, owner: Any) -> dict[str, Any]:
    """The fields of a dataclass, under their names in the archive."""
    fields = {} if owner is None else vars(owner)
    return {f"{folder}/{name}": value for name, value in fields.items() if value is not None}


def save_history(
    path: FilePath, cosmology: Cosmology, settings: Settings, solution: Solution, versions: dict[str, str]
) -> None:
    arrays = {"log_a": solution.log_a} | {f"columns/{name}": column for name, column in solution.columns.items()}
    arrays |= _arrays_of("spectrum", solution.spectrum) | _arrays_of("deposition", cosmology.deposition)
    inputs = {field.name: getattr(cosmology, field.name) for field in dataclasses.fields(cosmology)}
    header = {
        "format": _FORMAT_NAME,
        "format_version": _FORMAT_VERSION,
        "written_by": __version__,
        "versions": versions,
        "cosmology": {name: value for name, value in inputs.items() if name != "deposition" and not callable(value)},
        "functions": {name: _function_name(value) for name, value in inputs.items() if callable(value)},
        "settings": dataclasses.asdict(settings),
        "arrays": list(arrays),
    }
    with atomic_write(path) as file, zipfile.ZipFile(file, "w") as archive:
        archive.writestr(zipfile.ZipInfo(_HEADER), json.dumps(header, indent=1))  # undated, so files can be compared
        for name, values in arrays.items():
            with archive.open(zipfile.ZipInfo(f"{name}.npy"), "w") as member:
                np.lib.format.write_array(member, np.ascontiguousarray(values, "<f8"), (1, 0), allow_pickle=False)
        _check_size(sum(member.file_size for member in archive.infolist()), _MOST_BYTES)


def load_history(path: FilePath) -> tuple[Cosmology, Settings, Solution, dict[str, str]]:
    with open_file(path, "r") as file:
        try:
            header, arrays = _read_archive(file)
            solution = _solution(arrays)
            versions = {name: str(version) for name, version in header["versions"].items()}
            return _cosmology(header, arrays, solution), _settings(header, path), solution, versions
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
    if version > _FORMAT_VERSION:
        raise _too_new(header, f"is in format {version}")
    return header


def _too_new(header: dict[str, Any], feature: str) -> InputError:
    return InputError(
        f"it {feature}, which cosmorec_plugin {__version__} does not know. "
        f"Upgrade to version {header.get('written_by')}, which wrote it"
    )


def _read_array(archive: zipfile.ZipFile, name: str) -> Array:
    """An array made of the bytes that are there: unlike np.load, this allocates nothing on the word of a header."""
    content = _read_member(archive, f"{name}.npy")
    stream = io.BytesIO(content)
    np.lib.format.read_magic(stream)
    shape, fortran_order, dtype = np.lib.format.read_array_header_1_0(stream)
    if dtype != "<f8" or fortran_order:
        raise InputError(f"{name} must hold 64-bit floats in C order, and holds {dtype}")
    return check.array(name, np.frombuffer(content, dtype, offset=stream.tell()).reshape(shape).astype(float))


def _folder(arrays: dict[str, Array], folder: str) -> dict[str, Array]:
    return {name.partition("/")[2]: arrays[name] for name in arrays if name.startswith(f"{folder}/")}


def _solution(arrays: dict[str, Array]) -> Solution:
    log_a, columns = check.ascending("log_a", arrays["log_a"]), _StoredColumns(_folder(arrays, "columns"))
    if len(log_a) < _FEWEST_KNOTS or not (log_a[0] < -1 and log_a[-1] > -1e-6):
        raise InputError(f"log_a must run from early times to 0 in {_FEWEST_KNOTS} or more knots")
    for name in (*_ESSENTIAL_COLUMNS, *columns):
        if columns[name].shape != log_a.shape:
            raise InputError(f"column {name} has shape {columns[name].shape}, but log_a has {log_a.shape}")
    if not (parts := _folder(arrays, "spectrum")):
        return Solution(log_a, columns)
    spectrum = Spectrum(**parts)
    if spectrum.photons.shape != spectrum.log_a.shape + spectrum.frequency.shape:
        raise InputError(f"the spectrum has shape {spectrum.photons.shape}, which does not match its axes")
    return Solution(log_a, columns, spectrum)


def _unknown_fields(cls: type, values: dict[str, Any]) -> list[str]:
    return sorted(values.keys() - {field.name for field in dataclasses.fields(cls)})


def _cosmology(header: dict[str, Any], arrays: dict[str, Array], solution: Solution) -> Cosmology:
    values = dict(header["cosmology"])
    for field, name in header["functions"].items():
        values[field] = _StoredHubble(field, name, solution) if field == "hubble" else _LostFunction(field, name)
    if table := _folder(arrays, "deposition"):
        values["deposition"] = Deposition(**table)
    if unknown := _unknown_fields(Cosmology, values):
        raise _too_new(header, f"has a cosmology with {', '.join(unknown)}")
    return Cosmology(**values)


def _settings(header: dict[str, Any], path: FilePath) -> Settings:
    """The settings only describe a stored history, so one that this release lacks need not keep the file shut."""
    values = dict(header["settings"])
    if unknown := [f"{name}={values.pop(name)!r}" for name in _unknown_fields(Settings, values)]:
        warnings.warn(
            f"{path} was solved with {', '.join(unknown)}, which cosmorec_plugin {__version__} does not have. "
            "Its numbers are whole, but its `settings` leave that out",
            stacklevel=4,
        )
    return Settings(**values)
