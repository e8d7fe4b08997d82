"""Atomic data: the physics that builds the tables, which never runs during a solve, and the reading of them."""

from typing import TYPE_CHECKING, Any

from .._base import forks

if TYPE_CHECKING:
    from ._build import build_tables

__all__ = ["build_tables"]


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    with forks.postponed():
        from ._build import build_tables

    return build_tables
