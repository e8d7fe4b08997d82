"""The atomic physics behind the tables. Nothing here runs during a solve; `python -m cosmorec_plugin.atoms` runs it."""

from ._build import build_tables

__all__ = ["build_tables"]
