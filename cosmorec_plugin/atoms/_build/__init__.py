"""Building the tables: the temperature axis, checkpoints and files."""

import functools
import hashlib
import itertools
import os
import shutil
from collections.abc import Callable, Mapping, Sequence
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from tqdm import tqdm

from .. import _tables
from ... import constants
from ..._base.files import atomic_write
from .._tables.atom import Atom
from .._tables.files import read_table
from .._tables.layout import ATOM_LAYOUT, COLLISION_LAYOUT, CORE, FORMAT_VERSION, LOG_RATIO, RADIATION_LAYOUT, TWO_PHOTON_LAYOUT, Layout
from ..._base.types import Array
from ...errors import InputError
from . import collision_gain, radiation
from .cascade import WholeHelium, WholeHydrogen
from .collided import CollidedHydrogen
from .helium import Helium
from .hydrogen import RESOLVED_SHELLS, Hydrogen, resolved_states
from .limit import infinite_atom, sizes_for
from .network import Model, table_row
from .two_photon import two_photon_table

Row = dict[str, NDArray]
DEFAULT_SHELLS = 500
_MOST_SHELLS = 1000  # memory grows as the cube: 3.5 GB here
_ROW_LAYOUT: Layout = {
    name: (axes[1:], unit)
    for name, (axes, unit) in ATOM_LAYOUT.items()
    if axes[:1] == ("temperature",) and name != "temperature"
}


def temperature_axis(model: Model) -> Array:
    """Radiation temperatures from 0.3 K to 6e4 K, closest in ln T around recombination."""
    ends, centre, width = np.array([0.3, 6e4]), 2500.0, 2.2
    first, last = np.arcsinh(np.log(ends / centre) / width)
    temperature = centre * np.exp(width * np.sinh(np.linspace(first, last, model.temperatures)))
    temperature[[0, -1]] = ends
    return temperature


def build_tables(output: str | os.PathLike[str], shells: int = DEFAULT_SHELLS) -> None:
    """Write the atomic tables into the folder `output`, showing progress.

    `shells` is the size of the hydrogen atom. An interrupted build resumes from checkpoints in `output`.
    """
    if not isinstance(shells, Integral) or not RESOLVED_SHELLS <= shells <= _MOST_SHELLS:
        raise InputError(f"shells is {shells!r}; it must be an integer from {RESOLVED_SHELLS} to {_MOST_SHELLS}")
    folder = Path(output)
    checkpoints = folder / f".checkpoints-{_fingerprint(shells)}"
    try:
        checkpoints.mkdir(parents=True, exist_ok=True)
        sizes = sizes_for(shells)
        helium = _atom_table("helium", Helium(), checkpoints)
        hydrogen = {n: _atom_table(f"hydrogen-{n}", Hydrogen(n), checkpoints) for n in sorted({shells, *sizes})}
        infinite = infinite_atom([hydrogen[n] for n in sizes], list(_ROW_LAYOUT))
        collisions = _collision_table(sizes, checkpoints)
        shine = _radiation_table(shells, checkpoints)
        for name, table in ("helium", helium), ("hydrogen", hydrogen[shells]), ("hydrogen_infinite", infinite):
            write_table(folder / f"{name}.npz", table, ATOM_LAYOUT)
        write_table(folder / "collisions.npz", collisions, COLLISION_LAYOUT)
        write_table(folder / "radiation.npz", shine, RADIATION_LAYOUT)
        write_table(folder / "two_photon.npz", two_photon_table(resolved_states()), TWO_PHOTON_LAYOUT)
        shutil.rmtree(checkpoints)
    except OSError as error:
        raise InputError(f"cannot write the atomic tables into {folder}: {error}") from error


def effective_atom(model: Model) -> Atom:
    """The effective atom of a model, in memory: `effective_atom(Hydrogen(20))`."""
    return Atom.from_table(_assemble(model, [table_row(model, T) for T in temperature_axis(model)]))


def write_table(path: Path, table: Mapping[str, NDArray], layout: Layout) -> None:
    """Write the arrays with their axes, units and format version. The file appears whole or not at all."""
    contents = [f"{name}[{', '.join(axes)}]: {unit}" for name, (axes, unit) in layout.items()]
    arrays = {"format_version": np.array(FORMAT_VERSION), "contents": np.array(contents), **table}
    with atomic_write(path) as file:
        np.savez(file, **arrays)  # type: ignore[arg-type]


def _atom_table(name: str, model: Model, checkpoints: Path) -> dict[str, NDArray]:
    jobs = [functools.partial(table_row, model, T) for T in temperature_axis(model)]
    return _assemble(model, _resumable_rows(name, jobs, _ROW_LAYOUT, checkpoints))


def _collision_table(sizes: Sequence[int], checkpoints: Path) -> dict[str, NDArray]:
    """The middle size is the one up to which l is resolved."""
    atom, radiative, axes = CollidedHydrogen(sizes[1]), [Hydrogen(n) for n in sizes], collision_gain.AXES
    points = itertools.product(axes["temperature"], np.exp(axes["log_ratio"]))
    jobs = [functools.partial(collision_gain.gain_row, atom, radiative, T, T * ratio) for T, ratio in points]
    rows = _resumable_rows("collisions", jobs, {"log_gain": (("density", "core"), "ln(1)")}, checkpoints)
    gains = np.reshape([row["log_gain"] for row in rows], (len(axes["temperature"]), -1, len(axes["density"]), CORE))
    return axes | {"log_gain": np.ascontiguousarray(gains.swapaxes(1, 2))}


def _radiation_table(shells: int, checkpoints: Path) -> dict[str, NDArray]:
    def stacked(name: str, jobs: list[Any], *keys: str) -> dict[str, NDArray]:
        layout = {key: (RADIATION_LAYOUT[key][0][1:], RADIATION_LAYOUT[key][1]) for key in keys}
        rows = _resumable_rows(name, jobs, layout, checkpoints)
        return {key: np.array([row[key] for row in rows]) for key in keys}

    every, warm = radiation.temperatures(), radiation.helium_temperatures()
    hydrogen, helium = WholeHydrogen(shells), WholeHelium(min(radiation.HELIUM_SHELLS, shells))
    jobs = [functools.partial(radiation.hydrogen_row, hydrogen, T) for T in every]
    table = stacked("hydrogen's photons", jobs, "hydrogen", "warming")
    table["hydrogen"] = np.array([radiation.with_upper_exits(*each, shells) for each in zip(table["hydrogen"], every, strict=True)])
    pairs = zip(warm, table["hydrogen"][-warm.size :], strict=True)
    table |= stacked("helium's photons", [functools.partial(radiation.helium_row, helium, *p) for p in pairs], "helium")
    axes = {"temperature": every, "helium_temperature": warm, "log_ratio": radiation.LOG_RATIO}
    return axes | {"frequency": radiation.BINS.centres} | {key: each.astype(np.float32) for key, each in table.items()}


def _resumable_rows(name: str, jobs: Sequence[Callable[[], Row]], layout: Layout, checkpoints: Path) -> list[Row]:
    rows = []
    for index, job in enumerate(tqdm(jobs, desc=name, unit="row")):
        path = checkpoints / f"{name}-{index}.npz"
        try:
            row = read_table(path, layout)
        except InputError:  # not computed yet, or damaged
            row = job()
            write_table(path, row, layout)
        rows.append(row)
    return rows


def _assemble(model: Model, rows: Sequence[Mapping[str, NDArray]]) -> dict[str, NDArray]:
    stacked = {name: np.array([row[name] for row in rows]) for name in _ROW_LAYOUT}
    return {**model.description, "temperature": temperature_axis(model), "log_ratio": LOG_RATIO, **stacked}


def _fingerprint(shells: int) -> str:
    """A digest of all that a checkpoint depends on: the size of the atom, the code, its data and the constants."""
    sources = [*sorted(Path(__file__).parents[1].glob("*/*.py")), Path(constants.__file__)]
    return hashlib.sha256(b"".join([str(shells).encode(), *map(Path.read_bytes, sources)])).hexdigest()[:16]
