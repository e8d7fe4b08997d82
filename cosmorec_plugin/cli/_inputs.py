"""The arguments that `run` and `compare` share: a parameter file, the cosmology and the settings."""

import argparse
import dataclasses
import errno
import functools
import sys
import textwrap
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from .._base import validation as check
from .._base.fields import inputs_of
from .._base.text import parse_number, parse_switch
from .._parameter_files.formats import BACKGROUND, FORMATS, ParameterFile, Parameters, read_parameters
from .._parameter_files.hosted import Choose
from .._parameter_files.outputs import Inputs, table_inputs
from ..adapters._options import LISTS, NUMBERS, from_text, gathered, is_option, is_parameter
from ..adapters._table_files import origins
from ..cosmology import Cosmology
from ..errors import InputError
from ..settings import _PRESETS, Settings, _as_settings


def number(text: str) -> float:
    try:
        return parse_number(text.strip())
    except InputError as error:
        raise argparse.ArgumentTypeError(f"{text!r}: {error}") from error


def add_arguments(parser: argparse.ArgumentParser, needs_file: bool = False) -> None:
    kinds = (
        "a CAMB or CLASS .ini file"
        if needs_file
        else "a CAMB, CLASS, CosmoRec, Recfast++, HyRec or plain parameter file"
    )
    parser.add_argument("file", nargs=None if needs_file else "?", type=Path, metavar="FILE", help=kinds)
    parser.add_argument("--format", choices=FORMATS, help="the kind of FILE (default: known by its keys)")
    parser.add_argument("-q", "--quiet", action="store_true", help="print no notes on standard error")
    for title, names in ("cosmology (a flag overrides FILE)", BACKGROUND), ("new physics", NUMBERS):
        group = parser.add_argument_group(title)
        for name in names:
            meaning = f"{inputs_of(Cosmology)[name].description} (default: {getattr(Cosmology, name):g})"
            group.add_argument(f"--{name}", type=number, metavar="X", help=meaning)
    for name in LISTS:
        meaning = f"{inputs_of(Cosmology)[name].description}. One element is --{name}_1 X, and so on"
        group.add_argument(f"--{name}", metavar="X,X,...", help=meaning)
    meaning = "the name of a split, or a table as a dict, such as \"{'path': 'chi.dat', 'axis': 'x_e'}\""
    group.add_argument("--deposition", metavar="NAME", help=meaning)
    group = parser.add_argument_group("settings")
    group.add_argument("--preset", choices=_PRESETS, help="(default: default)")
    group.add_argument(
        "--set", action="append", default=[], metavar="NAME=VALUE", help="change a field of Settings; may be repeated"
    )


def overrides(arguments: argparse.Namespace) -> dict[str, Any]:
    given = {name: value for name, value in vars(arguments).items() if name in BACKGROUND or is_option(name)}
    return {name: from_text(name, value) for name, value in given.items() if value is not None}


def add_elements(parser: argparse.ArgumentParser, words: Iterable[str]) -> None:
    """A list has any number of elements, so only those among these words get a flag."""
    flags = {word.partition("=")[0] for word in words if word.startswith("--")}
    for flag in sorted(flag for flag in flags if is_parameter(flag[2:]) and flag[2:] not in NUMBERS):
        parser.add_argument(flag, type=number, help=argparse.SUPPRESS)


def chooser(arguments: argparse.Namespace) -> Choose:
    """The flags have the last word on the settings."""
    return functools.partial(_settings, arguments.preset, dict(map(_parse_setting, arguments.set)))


def _settings(flag: str | None, flagged: dict[str, Any], preset: str | Settings, changes: dict[str, Any]) -> Settings:
    return dataclasses.replace(_as_settings(flag or preset), **changes | flagged)


def open_file(arguments: argparse.Namespace) -> ParameterFile | None:
    """A pipe can be read only once, so the arguments name its copy from now on."""
    if arguments.file is None:
        return None
    file = ParameterFile(arguments.file, arguments.format)
    arguments.file = file.given_paths[0]
    return file


def files_read(arguments: argparse.Namespace, of_the_file: Inputs) -> Inputs:
    return table_inputs(overrides(arguments).get("deposition")) | of_the_file


def read_inputs(arguments: argparse.Namespace) -> tuple[Parameters, Settings]:
    """With the built-in reader."""
    if arguments.file is not None:
        parameters = read_parameters(arguments.file, overrides(arguments), arguments.format)
    elif arguments.format:
        raise InputError("--format needs a FILE")
    else:
        given = overrides(arguments)
        parameters = Parameters(Cosmology(**gathered(given)), origins=origins(given.get("deposition")))
    return parameters, chooser(arguments)(parameters.preset, parameters.changes)


def warn(messages: Iterable[str]) -> None:
    """Never hidden."""
    for message in messages:
        print(f"cosmorec-plugin: warning: {' '.join(message.split())}", file=sys.stderr)


def show(text: str) -> None:
    """Write to the standard output. Windows calls a pipe whose reader has left an invalid argument."""
    try:
        sys.stdout.write(text)
        sys.stdout.flush()
    except OSError as error:
        if sys.platform == "win32" and error.errno == errno.EINVAL:
            raise BrokenPipeError from error
        raise


def tell(message: str) -> None:
    """Of work that takes a while, or leaves something outside the working folder."""
    print(f"cosmorec-plugin: {message}", file=sys.stderr, flush=True)


def _parse_setting(assignment: str) -> tuple[str, Any]:
    name, _, text = (part.strip() for part in assignment.partition("="))
    defaults = dataclasses.asdict(Settings())
    if name not in defaults:
        raise check.unknown_name("setting", name, defaults)
    try:
        if isinstance(defaults[name], bool):
            return name, parse_switch(text)
        return name, None if text.lower() == "none" else parse_number(text)
    except InputError as error:
        raise InputError(f"--set {assignment}: {error}") from error


def wrap(notes: Iterable[str], width: int) -> list[str]:
    wrapper = textwrap.TextWrapper(width, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False)
    return [line for note in notes for line in wrapper.wrap(note)]


def report(arguments: argparse.Namespace, notes: Iterable[str]) -> None:
    for line in [] if arguments.quiet else wrap(notes, 120):
        print(line, file=sys.stderr)
