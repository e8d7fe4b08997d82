"""The parts of a History, to and from the plain values and arrays that a file or a pickle holds."""

import dataclasses
import warnings
from typing import Any, NoReturn

import numpy as np

from .._base import validation as check
from .._base.files import FilePath
from .._base.types import Array
from .._base.version import __version__
from .._engine.solution import Solution, Spectrum
from .._models.atomic_rates import Unasked
from .._models.stand_ins import LostFunction, StoredHubble, function_name, until_today
from ..cosmology import Cosmology
from ..deposition import Deposition
from ..errors import InputError
from ..settings import _PHYSICS_OF, Settings
from ..sources import Source
from . import archive

_FEWEST_KNOTS = 8
_ESSENTIAL_COLUMNS = ("ln_xe", "ln_te_ratio", "ln_hubble")


class _StoredColumns(dict[str, Array]):
    def __missing__(self, name: str) -> NoReturn:
        raise InputError(f"The file of this history has no column {name}: solve its cosmology again")


def save_history(
    path: FilePath,
    cosmology: Cosmology,
    settings: Settings,
    solution: Solution,
    versions: dict[str, str],
    cautions: dict[str, str],
) -> None:
    inputs = {field.name: getattr(cosmology, field.name) for field in dataclasses.fields(cosmology)}
    table = None if isinstance(cosmology.deposition, str) else inputs.pop("deposition")
    sources = [_described(each) for each in inputs.pop("sources")]
    plain = {name: value for name, value in inputs.items() if not callable(value)}
    plain |= {"sources": sources} if sources else {}  # so an earlier release opens a file that has none
    description = {
        "versions": versions,
        "warnings": cautions,
        "cosmology": plain,
        "unasked": [name for name, value in plain.items() if isinstance(value, Unasked)],
        "functions": {name: function_name(value) for name, value in inputs.items() if callable(value)},
        "settings": dataclasses.asdict(settings),
    }
    archive.write(path, description, solution_arrays(solution) | _arrays_of("deposition", table))


def load_history(path: FilePath) -> tuple[Cosmology, Settings, Solution, dict[str, str], dict[str, str]]:
    with archive.read(path) as (header, arrays):
        solution = solution_from(arrays)
        versions = {name: str(version) for name, version in header["versions"].items()}
        cautions = {name: str(message) for name, message in header.get("warnings", {}).items()}
        return _cosmology(header, arrays, solution), _settings(header, path), solution, versions, cautions


def solution_arrays(solution: Solution) -> dict[str, Array]:
    columns = {f"columns/{name}": column for name, column in solution.columns.items()}
    return {"log_a": solution.log_a} | columns | _arrays_of("spectrum", solution.spectrum)


def solution_from(arrays: dict[str, Array]) -> Solution:
    arrays = {name: np.require(each, float, "A") for name, each in arrays.items()}  # a pickle's may be unaligned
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


def _arrays_of(folder: str, owner: Any) -> dict[str, Any]:
    """The fields of a dataclass, under their names in the archive."""
    fields = {} if owner is None else vars(owner)
    return {f"{folder}/{name}": value for name, value in fields.items() if value is not None}


def _folder(arrays: dict[str, Array], folder: str) -> dict[str, Array]:
    return {name.partition("/")[2]: arrays[name] for name in arrays if name.startswith(f"{folder}/")}


def _described(source: Source) -> dict[str, Any]:
    variables = {name: None if callable(start) else start for name, start in source.variables.items()}
    return {
        "name": source._name,
        "parameters": source.parameters,
        "variables": variables,
        "breakpoints": source.breakpoints,
    }


def _source_from(description: dict[str, Any]) -> Source:
    """It has no function, and its name is only text."""
    source = object.__new__(Source)
    name, parameters, breakpoints = (description[key] for key in ("name", "parameters", "breakpoints"))
    source._declare(str(name), parameters, description["variables"], breakpoints)
    return source


def _unknown_fields(cls: type, values: dict[str, Any]) -> list[str]:
    return sorted(values.keys() - {field.name for field in dataclasses.fields(cls)})


def _cosmology(header: dict[str, Any], arrays: dict[str, Array], solution: Solution) -> Cosmology:
    values = {"collision_strength": 0.0, **header["cosmology"]}  # version 1.0 had none
    for name in header.get("unasked", ()):
        values[name] = Unasked(values[name])
    for field, name in header["functions"].items():
        values[field] = LostFunction(field, name)
        if field == "hubble":
            values[field] = StoredHubble(name, *until_today(solution.log_a, solution.columns["ln_hubble"]))
    values["sources"] = [_source_from(each) for each in values.get("sources", ())]
    if table := _folder(arrays, "deposition"):
        values["deposition"] = Deposition(**table)
    if unknown := _unknown_fields(Cosmology, values):
        raise archive.too_new(header, f"has a cosmology with {', '.join(unknown)}")
    return Cosmology(**values)


def _settings(header: dict[str, Any], path: FilePath) -> Settings:
    """The settings only describe a stored history, so one that this release lacks need not keep the file shut."""
    values = _PHYSICS_OF["1.0"] | header["settings"]
    if unknown := [f"{name}={values.pop(name)!r}" for name in _unknown_fields(Settings, values)]:
        warnings.warn(
            f"{path} was solved with {', '.join(unknown)}, which cosmorec_plugin {__version__} does not have. "
            "Its numbers are whole, but its `settings` leave that out",
            stacklevel=4,
        )
    return Settings(**values)
