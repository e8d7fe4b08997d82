"""The errors that the package raises."""

__all__ = ["CosmoRecPluginError", "InputError", "SolverError"]


class CosmoRecPluginError(Exception):
    """Base class of every error that the package raises."""


class InputError(CosmoRecPluginError, ValueError):
    """The set-up is wrong, so a chain must stop."""


class SolverError(CosmoRecPluginError):
    """This point cannot be solved, so a chain rejects it and goes on."""
