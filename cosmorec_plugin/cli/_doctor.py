"""`cosmorec-plugin doctor`: for each host, its version, the route in use, and a check that the solver ran in it."""

import argparse
import importlib
import importlib.metadata
import importlib.util
from typing import Any

from .._base.version import __version__

_HOSTS = {"CAMB": "camb", "CLASS": "classy"}  # each adapter has the name of its host's module


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "doctor",
        help="check that the solver runs inside each installed host",
        description="Run each installed host with this package's recombination. The exit status is 1 if one fails.",
        allow_abbrev=False,
    )
    parser.set_defaults(func=_examine)


def _examine(arguments: argparse.Namespace) -> int:
    print(f"cosmorec_plugin {__version__}")
    healthy = True
    for host, module in _HOSTS.items():
        if importlib.util.find_spec(module) is None:
            print(f"{host}: not installed (pip install {module})")
            continue
        version, route, ok, detail = _report(module)
        print(f"{host} {version}: {'ok' if ok else 'FAILED'}\n  route: {route}\n  check: {detail}")
        healthy &= ok
    try:
        print(f"Cobaya {importlib.metadata.version('cobaya')}")
    except importlib.metadata.PackageNotFoundError:
        print("Cobaya: not installed (pip install cobaya)")
    return 0 if healthy else 1


def _report(module: str) -> tuple[str, str, bool, str]:
    """The host's version, the route, whether the check passed, and what it found."""
    version = "of unknown version"
    try:
        version = getattr(importlib.import_module(module), "__version__", version)
        return importlib.import_module(f"..adapters.{module}", __package__)._doctor_report()
    except Exception as error:  # one broken host must not hide the state of the other
        return version, "none", False, f"{type(error).__name__}: {str(error).strip()}"
