"""CLASS with this package's recombination: use this `Class` in place of `classy.Class`."""

from ._class import Class

__all__ = ["Class"]
