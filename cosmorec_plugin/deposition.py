"""How injected energy is shared between heat, ionization and excitation."""

import os
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from ._base import validation as check
from ._base.counted_table import read_counted_table
from ._base.files import FilePath
from ._base.text import NUMBER, parse_number
from ._base.types import Array
from .errors import InputError

__all__ = ["Deposition"]

CHANNELS = ("heat", "ionization", "excitation", "helium_ionization")
_CLASS_COLUMNS = ("heat", "excitation", "ionization", "helium_ionization", "photons under 10.2 eV")
_MOST_VALUES = 1_000_000
_MOST_ELECTRONS = 3.0  # over any x_e, and under the last z of any useful table
_WIDEST_GAP = 0.2  # in ln(1 + z)


@check.strict_keywords
@dataclass(frozen=True, kw_only=True, repr=False)
class Deposition:
    """A table of the power deposited in each channel, as a fraction of the power injected at that moment.

    Give the axis `z`, `x_e`, or both. Each channel then has shape (len(z),), (len(x_e),) or (len(z), len(x_e)). The
    fractions need not add up to one: energy can escape, or arrive late. They are interpolated linearly in ln(1 + z)
    and ln x_e, or in x_e from a row at x_e = 0, and keep their edge values beyond the axes.
    """

    z: ArrayLike | None = None
    heat: ArrayLike
    ionization: ArrayLike
    """Of hydrogen, from the ground state."""
    excitation: ArrayLike
    """Of hydrogen, to n = 2."""
    helium_ionization: ArrayLike | None = None
    """Of He I and He II, each particle of which takes the same power. With neither left, it is heat."""
    x_e: ArrayLike | None = None

    def __post_init__(self) -> None:
        axes = {name: axis for name in ("z", "x_e") if (axis := getattr(self, name)) is not None}
        if not (values := {name: check.ascending(f"Deposition.{name}", axis, 0) for name, axis in axes.items()}):
            raise InputError("A Deposition needs the axis z, x_e, or both")
        shape = tuple(len(axis) for axis in values.values())
        if np.prod(shape) > _MOST_VALUES:
            raise InputError(f"A Deposition of shape {shape} is over the limit of {_MOST_VALUES:,} values a channel")
        for name in CHANNELS[:-1] if self.helium_ionization is None else CHANNELS:
            values[name] = check.array(f"Deposition.{name}", getattr(self, name), 0)
            if values[name].shape != shape:
                raise InputError(f"Deposition.{name} has shape {values[name].shape}, but the axes need {shape}")
        for name, table in values.items():  # tuples, so that the table is frozen and compares by value
            object.__setattr__(self, name, tuple(map(tuple, table.tolist()) if table.ndim == 2 else table.tolist()))

    @classmethod
    def read(cls, path: FilePath, axis: str = "z", f_eff: float | FilePath | None = None) -> "Deposition":
        """From one of CLASS's chi files, whose first column is `axis`: "z" or "x_e".

        The fractions are multiplied by `f_eff`: a number, or CLASS's file of f_eff(z).
        """
        if axis not in ("z", "x_e"):
            raise InputError(f'axis must be "z" or "x_e", not {axis!r}')
        nodes, *columns = read_counted_table(_path("path", path), (axis, *_CLASS_COLUMNS))
        if (axis == "z") == (nodes[-1] <= _MOST_ELECTRONS):
            other = "x_e" if axis == "z" else "z"
            raise InputError(
                f'The first column of {path} ends at {nodes[-1]:g}, so it is not {axis}. Give axis="{other}"'
            )
        axes, shares = {axis: nodes}, np.array(columns[:-1])
        if isinstance(f_eff, str) and NUMBER.fullmatch(f_eff):  # as YAML reads 5e-1
            f_eff = parse_number(f_eff)
        if not isinstance(f_eff, str | os.PathLike):
            shares = shares * (1.0 if f_eff is None else check.real("f_eff", f_eff, 0))
        else:
            z, factor = read_counted_table(_path("f_eff", f_eff), ("z", "f_eff"))
            axes["z"] = union = z if axis == "x_e" else _for_a_product(z, nodes)
            factor = np.interp(np.log1p(union), np.log1p(z), factor)
            if axis == "z":
                shares = factor * [np.interp(np.log1p(union), np.log1p(nodes), each) for each in shares]
            else:
                shares = factor[:, None] * shares[:, None]
        return cls(**axes, **dict(zip(_CLASS_COLUMNS, shares, strict=False)))

    def __repr__(self) -> str:
        return f"Deposition(table of shape {np.shape(self.heat)})"


def _for_a_product(*axes: Array) -> Array:
    """The redshifts of both, and more in wide gaps, since the product of two straight lines is not one."""
    nodes = np.union1d(*axes)
    edges = np.log1p(nodes)
    extra = [np.linspace(low, high, int((high - low) / _WIDEST_GAP) + 2)[1:-1] for low, high in pairwise(edges)]
    return np.union1d(nodes, np.expm1(np.concatenate(extra)))


def _path(name: str, value: object) -> Path:
    if not isinstance(value, str | os.PathLike):
        raise InputError(f"{name} must be the name of a file, not {value!r}")
    return Path(value)
