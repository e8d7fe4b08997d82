"""`cosmorec-plugin doctor`: for each host, its version, the route in use, and a check that the solver ran in it."""

import argparse
import importlib
import importlib.metadata
import importlib.util
import sys
from typing import Any

from .._abi import hosts, self_check
from .._base.version import __version__
from .._parameter_files.hosted import child
from ..errors import CosmoRecPluginError

_TITLES = {"camb": "CAMB", "classy": "CLASS"}  # each adapter has the name of its host's module
_KNOWN_FORKS = ("isitgr", "hiclassy")
_Report = tuple[str, str, bool, str]


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "doctor",
        help="check that the solver runs inside each installed host",
        description="Run each installed host with this package's recombination. The exit status is 1 if one fails.",
        allow_abbrev=False,
    )
    parser.add_argument("packages", nargs="*", metavar="PACKAGE", help="a fork under another name, to check as well")
    parser.set_defaults(func=_examine)


def _examine(arguments: argparse.Namespace) -> int:
    print(f"cosmorec_plugin {__version__}")
    healthy = True
    for kind, title in _TITLES.items():
        if not hosts.is_installed(kind):
            is_offered = kind == "camb" or sys.platform != "win32"
            advice = f"pip install 'cosmorec_plugin[{kind}]'" if is_offered else "it is not offered on Windows"
            print(f"{title}: not installed ({advice})")
            continue
        healthy &= _show(title if hosts.package(kind) == kind else hosts.package(kind), _report(kind))
    for name in dict.fromkeys([*filter(importlib.util.find_spec, _KNOWN_FORKS), *arguments.packages]):
        if name not in map(hosts.package, _TITLES):
            healthy &= _show(name, _report_apart(name))
    try:
        print(f"Cobaya {importlib.metadata.version('cobaya')}")
    except importlib.metadata.PackageNotFoundError:
        print("Cobaya: not installed (pip install cobaya)")
    return 0 if healthy else 1


def _show(title: str, report: _Report) -> bool:
    version, route, ok, detail = report
    print(f"{title} {version}: {'ok' if ok else 'FAILED'}\n  route: {route}\n  check: {detail}")
    return ok


def _report(kind: str) -> _Report:
    """The host's version, the route, whether the check passed, and what it found."""
    version = "of unknown version"
    try:
        version = getattr(hosts.load(kind), "__version__", version)
        self_check.repeats_failures = True
        adapter = importlib.import_module(f"..adapters.{kind}._check", __package__)
        passed, detail = adapter.check()
        return version, adapter.route(), passed, detail
    except Exception as error:  # one broken host must not hide the state of the other
        return version, "none", False, f"{type(error).__name__}: {str(error).strip()}"


def _report_apart(name: str) -> _Report:
    """A process has room for one host of each kind."""
    try:
        return child.call(name, _report_of_fork, name).result
    except CosmoRecPluginError as error:
        return "of unknown version", "none", False, str(error)


def _report_of_fork(name: str) -> _Report:
    hosts.use_host(name)
    return _report(next(kind for kind in _TITLES if hosts.package(kind) == name))
