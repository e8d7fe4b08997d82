"""Cobaya's theory components, with this package's recombination.

Name one as the `class` of the component that it replaces::

    theory: {camb: {class: cosmorec_plugin.adapters.cobaya.CAMB}}
    theory: {classy: {class: cosmorec_plugin.adapters.cobaya.CLASS}}

Each is imported when it is first asked for, so one host is enough.
"""

from typing import Any

from ..._base import forks

__all__ = ["CAMB", "CLASS"]

_MODULES = {"CAMB": "._camb", "CLASS": "._classy"}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(forks.import_module(_MODULES[name], __name__), name)
