"""`cosmorec-plugin tables`: regenerate the atomic tables."""

import argparse
from pathlib import Path
from typing import Any


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "tables",
        help="regenerate the atomic tables",
        description="Compute the atomic tables from first principles. A solve reads those that ship with the package.",
        allow_abbrev=False,
    )
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="FOLDER", help="where to write the tables")
    parser.add_argument("--shells", type=int, default=500, metavar="N", help="hydrogen shells (default: %(default)s)")
    parser.set_defaults(func=_build)


def _build(arguments: argparse.Namespace) -> None:
    from ..atoms import build_tables

    build_tables(arguments.output, shells=arguments.shells)
