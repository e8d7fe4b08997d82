"""How injected energy is shared between heat, ionization and excitation."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ._base import validation as check
from .errors import InputError

__all__ = ["Deposition"]

CHANNELS = ("heat", "ionization", "excitation", "helium_ionization")
_MOST_VALUES = 1_000_000


@check.strict_keywords
@dataclass(frozen=True, kw_only=True, repr=False)
class Deposition:
    """A table of the power deposited in each channel, as a fraction of the power injected at that moment.

    Each channel has shape (len(z),), or (len(z), len(x_e)) if `x_e` is given. The fractions need not add up to one:
    energy can escape, or arrive late. They are interpolated linearly in ln(1 + z) and ln x_e, and keep their edge
    values beyond the axes.
    """

    z: ArrayLike
    heat: ArrayLike
    ionization: ArrayLike
    """Of hydrogen, from the ground state."""
    excitation: ArrayLike
    """Of hydrogen, to n = 2."""
    helium_ionization: ArrayLike | None = None
    """Of He I and He II, each particle of which takes the same power. With neither left, it is heat."""
    x_e: ArrayLike | None = None

    def __post_init__(self) -> None:
        values = {"z": check.ascending("Deposition.z", self.z, 0)}
        if self.x_e is not None:
            values["x_e"] = check.ascending("Deposition.x_e", self.x_e, np.finfo(float).tiny.item())
        shape = tuple(len(axis) for axis in values.values())
        if np.prod(shape) > _MOST_VALUES:
            raise InputError(f"A Deposition of shape {shape} is over the limit of {_MOST_VALUES:,} values a channel")
        for name in CHANNELS[:-1] if self.helium_ionization is None else CHANNELS:
            values[name] = check.array(f"Deposition.{name}", getattr(self, name), 0)
            if values[name].shape != shape:
                raise InputError(f"Deposition.{name} has shape {values[name].shape}, but the axes need {shape}")
        for name, table in values.items():  # tuples, so that the table is frozen and compares by value
            object.__setattr__(self, name, tuple(map(tuple, table.tolist()) if table.ndim == 2 else table.tolist()))

    def __repr__(self) -> str:
        return f"Deposition(table of shape {np.shape(self.heat)})"
