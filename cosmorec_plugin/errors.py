"""The errors that the package raises, and its warning."""

__all__ = ["CosmoRecPluginError", "InputError", "SolverError", "ValidityWarning"]


class CosmoRecPluginError(Exception):
    """Base class of every error that the package raises."""


class InputError(CosmoRecPluginError, ValueError):
    """The set-up is wrong, so a chain must stop."""


class SolverError(CosmoRecPluginError):
    """This point cannot be solved, so a chain rejects it and goes on."""


class ValidityWarning(UserWarning):
    """A result has left the range in which it can be trusted. It is issued once for each cause."""
