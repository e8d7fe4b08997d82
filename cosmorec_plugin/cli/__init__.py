"""The `cosmorec-plugin` command."""

import argparse
import importlib
import os
import re
import sys
import warnings
from collections.abc import Sequence
from typing import Any, NoReturn

from .._base.version import __version__
from ..errors import CosmoRecPluginError, InputError
from ._inputs import add_elements, warn

__all__ = ["main"]

# One module for each subcommand, in the order of the help. Its `add_parser(subparsers)` sets `func`, which takes the
# parsed arguments, returns an exit status or None, and raises the package's errors. Hosts are imported inside `func`.
_SUBCOMMANDS = ["_run", "_spectra", "_compare", "_doctor", "_build_class", "_montepython", "_tables"]

_PROGRAM = "cosmorec-plugin"
_FAILURE, _BAD_INPUT, _INTERRUPTED, _CLOSED_PIPE = 1, 2, 130, 141


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self._negative_number_matcher = re.compile(r"-\.?\d")  # before Python 3.14, -1e-3 would be taken for a flag

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        if "--deposition" in self._option_string_actions:
            add_elements(self, args)
        return super().parse_known_args(args, namespace)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see `{self.prog} --help`)")


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog=_PROGRAM, description="The cosmological recombination history.", allow_abbrev=False)
    parser.add_argument("--version", action="version", version=f"{_PROGRAM} {__version__}")
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name in _SUBCOMMANDS:
        importlib.import_module(f".{name}", __name__).add_parser(subparsers)
    return parser


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    warn([str(message)])


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command with `argv` (by default, the program's arguments), and return its exit status."""
    try:
        arguments = _parser().parse_args(argv)
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            status = arguments.func(arguments)
        sys.stdout.flush()
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _CLOSED_PIPE
    except (CosmoRecPluginError, OSError) as error:
        print(f"{_PROGRAM}: error: {' '.join(str(error).split())}", file=sys.stderr)
        return _BAD_INPUT if isinstance(error, InputError) else _FAILURE
    except KeyboardInterrupt:
        print(f"{_PROGRAM}: interrupted", file=sys.stderr)
        return _INTERRUPTED
    return status or 0
