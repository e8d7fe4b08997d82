"""`cosmorec-plugin build-class`: a classy for the places where the stock one cannot take the callbacks."""

import argparse
import os
import shlex
from pathlib import Path
from typing import Any

from .._base import validation as check
from .._parameter_files.host_searches import require
from ._inputs import tell


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "build-class",
        help="build a classy with the callbacks linked in",
        description="Build a copy of CLASS that takes this package's recombination without redirecting its calls, as "
        "macOS needs. The original tree is left untouched.",
        allow_abbrev=False,
    )
    parser.add_argument(
        "source", nargs="?", type=Path, metavar="SOURCE", help="a CLASS tree (default: that of the installed classy)"
    )
    parser.add_argument(
        "-o", "--output", type=Path, default=Path("class_cosmorec"), metavar="FOLDER",
        help="the new tree (default: %(default)s)",
    )  # fmt: skip
    parser.add_argument("-j", "--jobs", type=int, default=os.cpu_count() or 1, metavar="N", help="compilers at once")
    parser.add_argument(
        "--optimization", metavar="FLAGS", help="compiler flags in place of CLASS's own, as in --optimization=-O1"
    )
    parser.set_defaults(func=_build)


def _build(arguments: argparse.Namespace) -> None:
    from .._abi.class_tree.build import build
    from .._abi.class_tree.sources import sources_of

    jobs = check.integer("--jobs", arguments.jobs, 1, 4096)
    source = arguments.source or sources_of(require("classy", "This", "classy", "a CLASS tree"), tell, as_built=False)
    print(f"Building {source} in {arguments.output}. This takes a few minutes.", flush=True)
    library = build(source, arguments.output, jobs, arguments.optimization)
    print(f"Done. To use it:\n  export PYTHONPATH={shlex.quote(str(library))}${{PYTHONPATH:+:$PYTHONPATH}}")
    print(f"or, in Cobaya's classy block:\n  path: {arguments.output.resolve()}")
