"""Adapters that run the solver inside a host code. Each imports its host; this package imports none."""

from .._abi.hosts import use_host

__all__ = ["use_host"]
