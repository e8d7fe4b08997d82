"""`cosmorec-plugin spectra`: run a CAMB or CLASS file in its host with this solver, as the host's executable would."""

import argparse
import contextlib
import os
import sys
import tempfile
from pathlib import Path
from typing import Any

from .._base.files import atomic_write
from ..adapters import _hosts
from ..adapters._class_tree.sources import sources_of
from ..adapters._options import provenance
from ..errors import InputError
from . import _inputs
from ._files import ParameterFile
from ._hosted import HostedFile, child, is_installed

_DRAFT = "draft"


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
    if not is_installed(file):
        raise InputError(f"A {name} file needs {host}. Install it with `pip install 'cosmorec_plugin[{host}]'`")
    hosted = HostedFile(file, _inputs.overrides(arguments), _inputs.chooser(arguments))
    _inputs.warn(hosted.solve().parameters.warnings)
    _inputs.report(arguments, [f"keys that do nothing in this file: {', '.join(file.inert)}"] * bool(file.inert))
    solver = provenance(hosted.options["cosmorec_settings"])
    _inputs.report(arguments, [f"running {arguments.file} in {name}, with {solver}"])
    keys = dict.fromkeys(file.ini.blank, "") | hosted.keys
    root = hosted.jobs.output_root(keys, arguments.file)
    sources = [sources_of(_hosts.load(host), _inputs.tell)] if host == "classy" else []
    with tempfile.TemporaryDirectory() as folder:
        outcome = child.call(name, hosted.jobs.write_spectra, keys, hosted.options, f"{folder}/{_DRAFT}", *sources)
        drafts = {Path(root + path.name.removeprefix(f"{_DRAFT}_")): path for path in sorted(Path(folder).iterdir())}
        contents = {target: _finished(draft, root, solver) for target, draft in drafts.items()}
    _publish({target: content for target, content in contents.items() if root or target.name != "params.ini"}, file)
    _inputs.warn(outcome.warnings)
    if not arguments.quiet:
        sys.stdout.write(outcome.printed.replace(f"{folder}/{_DRAFT}_", root))
    _inputs.report(
        arguments, [f"wrote {path}" for path in contents if path.exists()] or ["the file asks for no output"]
    )


def _finished(draft: Path, root: str, solver: str) -> bytes:
    """The host's record of its inputs names the true root, and the solver."""
    content = draft.read_bytes()
    if draft.suffix != ".ini":
        return content
    lines = content.replace(os.fsencode(draft.with_name(_DRAFT)), os.fsencode(root.removesuffix("_"))).splitlines(True)
    kept = [line for line in lines if not line.startswith(b"recombination_model")]
    return b"".join([f"# Recombination by {solver}\n".encode(), *kept])


def _publish(contents: dict[Path, bytes], file: ParameterFile) -> None:
    """No file is replaced until all are written. Like CAMB, this leaves an input alone that has an output's name."""
    inputs = set(map(os.path.realpath, file.ini.paths))
    with contextlib.ExitStack() as files:
        for target, content in contents.items():
            if os.path.realpath(target) not in inputs:
                target.parent.mkdir(parents=True, exist_ok=True)
                files.enter_context(atomic_write(target)).write(content)
