"""`cosmorec-plugin spectra`: run a CAMB or CLASS file in its host with this solver, as the host's executable would."""

import argparse
from pathlib import Path
from typing import Any

from .._abi import hosts
from .._abi.class_tree.sources import sources_of
from .._parameter_files import hosted, outputs
from .._parameter_files.formats import ParameterFile
from ..adapters import _options
from ..cosmology import Cosmology
from ..errors import InputError
from . import _inputs


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "spectra",
        help="run a CAMB or CLASS file in its host with this solver, and write the host's files",
        usage="%(prog)s FILE [PRECISION] [options]",
        description="Write the C_l, P(k) and whatever else FILE asks for, under its host's file names and columns.",
        allow_abbrev=False,
    )
    _inputs.add_arguments(parser, needs_file=True)
    parser.add_argument(
        "precision", nargs="?", type=Path, metavar="PRECISION", help="more keys, such as CLASS's .pre file"
    )
    parser.set_defaults(func=_spectra)


def _spectra(arguments: argparse.Namespace) -> None:
    file = ParameterFile(arguments.file, arguments.format, filter(None, [arguments.precision]))
    name, host = file.format.name, file.format.host
    if not host:
        raise InputError(f"{arguments.file} is a {name} file. spectra needs one of CAMB's or CLASS's")
    if not hosted.is_installed(file):
        raise InputError(f"A {name} file needs {host}. Install it with `pip install 'cosmorec_plugin[{host}]'`")
    sources = sources_of(hosts.load(host), _inputs.tell) if host == "classy" else None
    _inputs.report(arguments, [f"running {arguments.file} in {name}"])
    tables = outputs.KeptTables(_inputs.files_read(arguments, file.inputs()))
    overlay, printed, warnings = hosted.write_spectra(
        file, _inputs.overrides(arguments), _inputs.chooser(arguments), sources
    )
    tables.put_back(overlay.root)
    if not arguments.quiet:
        _inputs.show(printed)
    reading = overlay.parameters(Cosmology())
    notes = [note for note in reading.notes if not note.startswith(("keys not used", "lines passed over"))]
    options = _options.parse_for_class(
        {name: value for name, value in overlay.options.items() if _options.is_option(name)}
    )
    notes += [f"{title}: {origin}" for title, origin in reading.origins.items()]
    solver = _options.announcement(options.settings, options.physics)
    _inputs.report(
        arguments,
        [*notes, solver, *[f"the files' names start with {overlay.root}"] * bool(overlay.root)],
    )
    _inputs.warn([*reading.warnings, *warnings])
