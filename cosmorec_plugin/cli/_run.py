"""`cosmorec-plugin run`: solve one cosmology, and write a table of z, X_e and T_e."""

import argparse
import contextlib
import dataclasses
import io
from pathlib import Path
from typing import Any

import numpy as np

from .._base import cautions
from .._base import validation as check
from .._base.files import atomic_write
from .._base.ini import NeedsHost
from .._base.types import Array
from .._parameter_files import hosted
from .._parameter_files.formats import BACKGROUND, MOST_ROWS, ParameterFile, Parameters
from .._parameter_files.outputs import check_outputs
from ..adapters._options import NUMBERS
from ..cosmology import Cosmology
from ..errors import InputError
from ..history import History
from ..settings import _describe
from ..solver import solve
from . import _inputs, _plots

_TABLE_VERSION, _SPECTRUM_VERSION = 1, 1
_FREQUENCIES = np.geomspace(1e8, 3e12, 1000)
_DEFAULT_GRID = {"zstart": 3000.0, "zend": 0.0, "nzpts": 3001}
_HIGHEST_Z = 1e9
_BESIDE_TABLE = object()


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "run",
        help="solve one cosmology, and write a table of z, X_e and T_e",
        usage="%(prog)s [FILE] [-o TABLE] [--plot [IMAGE]] [options]",
        description="Solve one cosmology, and write a table of z, X_e = N_e/N_H and T_e in K.",
        allow_abbrev=False,
    )
    group = parser.add_argument_group("output")
    group.add_argument("-o", "--output", type=Path, metavar="TABLE", help="(default: standard output)")
    group.add_argument(
        "--plot", nargs="?", type=Path, const=_BESIDE_TABLE, metavar="IMAGE",
        help="draw X_e and T_e in a .png, .pdf or .svg file (default: TABLE's name with .png, or recombination.png)",
    )  # fmt: skip
    group.add_argument("--save", type=Path, metavar="ARCHIVE", help="store the whole history, for History.load")
    group.add_argument(
        "--radiation",
        type=Path,
        metavar="SPECTRUM",
        help="write the recombination radiation there, and add it to --plot",
    )
    meanings = "redshift of the first row", "redshift of the last row", "number of rows, evenly spaced in z"
    for (name, default), meaning in zip(_DEFAULT_GRID.items(), meanings, strict=True):
        group.add_argument(f"--{name}", type=_inputs.number, metavar="X", help=f"{meaning} (default: {default:g})")
    _inputs.add_arguments(parser)
    parser.set_defaults(func=_run)


def _run(arguments: argparse.Namespace) -> None:
    table = None if arguments.output in (Path("-"), Path("/dev/stdout")) else arguments.output
    image = arguments.plot
    if image is _BESIDE_TABLE:
        image = table.parent / f"{table.stem}.png" if table else Path("recombination.png")
    figure = _plots.new_figure(image, (7, 9.5 if arguments.radiation else 6.5)) if image else None
    file = _inputs.open_file(arguments)
    flags = {name: value for name in _DEFAULT_GRID if (value := getattr(arguments, name)) is not None}
    outputs = [table, image, arguments.save, arguments.radiation]
    check_outputs(outputs, _inputs.files_read(arguments, file.inputs() if file else {}))

    parameters, history = _solve_in_host(file, arguments) or _solve(arguments)
    check_outputs(outputs, parameters.inputs)  # a host may have followed a variable
    z = _redshifts(**_DEFAULT_GRID | parameters.grid | flags)
    _inputs.report(arguments, parameters.notes)
    _inputs.warn(parameters.warnings)
    text = _table(history, z, parameters)
    with contextlib.ExitStack() as files:  # none is replaced until all are written
        if table:
            files.enter_context(atomic_write(table)).write(text.encode())
        if arguments.radiation:
            files.enter_context(atomic_write(arguments.radiation)).write(_spectrum(history, parameters).encode())
        if image and figure:
            panels = figure.subfigures(2, height_ratios=[6.5, 3]) if arguments.radiation else [figure]
            _plots.draw_history(panels[0], history, z[0], z[-1])
            if arguments.radiation:
                _plots.draw_radiation(panels[1], history, _FREQUENCIES)
            files.enter_context(atomic_write(image)).write(_plots.render(figure, image))
        if arguments.save:
            history.save(arguments.save)
    _inputs.report(arguments, [f"wrote {path}" for path in outputs if path])
    if not table:
        _inputs.show(text)


def _solve(arguments: argparse.Namespace) -> tuple[Parameters, History]:
    parameters, settings = _inputs.read_inputs(arguments)
    return parameters, solve(parameters.cosmology, settings)


def _solve_in_host(file: ParameterFile | None, arguments: argparse.Namespace) -> tuple[Parameters, History] | None:
    """None if the file is left to the built-in reader."""
    overrides = _inputs.overrides(arguments)
    if file is None or not hosted.is_installed(file):
        return None
    if overrides.keys() & BACKGROUND and not file.unknown:  # a flag replaces a number after the file is converted
        with contextlib.suppress(InputError):
            return _solve(arguments)
    try:
        parameters, history = hosted.solve(file, overrides, _inputs.chooser(arguments))
    except hosted.HostRefusal as refusal:
        try:
            parameters, history = _solve(arguments)
        except NeedsHost:
            raise refusal from None
        parameters.warnings.append(f"{refusal}. The built-in reader was used instead")
    cautions.issue(history.warnings)
    return parameters, history


def _redshifts(zstart: float, zend: float, nzpts: float) -> Array:
    if check.real("zstart", zstart, 0, _HIGHEST_Z) <= check.real("zend", zend, 0, _HIGHEST_Z):
        raise InputError(f"zstart = {zstart:g} must be above zend = {zend:g}: the rows run forward in time")
    return np.linspace(zstart, zend, check.integer("nzpts", nzpts, 2, MOST_ROWS))


def _table(history: History, z: Array, parameters: Parameters) -> str:
    rows = np.column_stack([z, history.Xe(z), history.Te(z)])
    return _text(f"table, format {_TABLE_VERSION}", _header(history, parameters), "z, X_e = N_e/N_H, T_e [K]", rows)


def _spectrum(history: History, parameters: Parameters) -> str:
    parts = [history.radiation(_FREQUENCIES, part) for part in (None, "HI", "HeI", "HeII")]
    rows, columns = np.column_stack([_FREQUENCIES / 1e9, *parts]), "frequency [GHz], total, HI, HeI, HeII [Jy/sr]"
    return _text(f"radiation, format {_SPECTRUM_VERSION}", _header(history, parameters), columns, rows)


def _text(title: str, lines: list[str], columns: str, rows: Array) -> str:
    header = "\n".join([f"cosmorec_plugin {title}", *lines, f"columns: {columns}"])
    np.savetxt(text := io.StringIO(), rows, fmt="%.10e", header=header.encode("ascii", "backslashreplace").decode())
    return text.getvalue()


def _is_given_table(name: str, value: object) -> bool:
    return not isinstance(value, float) and value != getattr(Cosmology, name)


def _header(history: History, parameters: Parameters) -> list[str]:
    """Everything that made the table. It has no date, so the same input gives the same bytes."""
    cosmology, settings = history.cosmology, dataclasses.asdict(history.settings)
    return [
        *(f"version.{name} = {version}" for name, version in history.versions.items()),
        *(f"{name} = {getattr(cosmology, name)!r}" for name in (*BACKGROUND, *NUMBERS)),
        *(f"{name} = {value!r}" for name, value in vars(cosmology).items() if _is_given_table(name, value)),
        f"preset = {_describe(history.settings)}",
        *_inputs.wrap(["settings: " + ", ".join(f"{name}={value!r}" for name, value in settings.items())], 118),
        *(f"{title} = {origin}" for title, origin in parameters.origins.items()),
        *_inputs.wrap((f"note: {note}" for note in parameters.notes), 118),
        *_inputs.wrap((f"warning: {message}" for message in (*parameters.warnings, *history.warnings.values())), 118),
    ]
