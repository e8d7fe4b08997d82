"""A curve in z through values at a few redshifts. It is zero at the first and last of them, and outside."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.interpolate import CubicSpline

from .._base import validation as check
from .._base.fields import Step, series
from .._base.types import Array
from ..errors import InputError

MOST_POINTS = 1000


def redshifts(of: str, default: Sequence[float] = ()) -> Any:
    """The field of an axis."""
    meaning = f"rising redshifts. {of} is unchanged at the first and last, and outside them"
    return series(tuple(default), _rising, meaning, Step(0.01))


def values(axis: str, meaning: str, step: float) -> Any:
    """The field of the values."""
    return series((), _flat, f"{meaning} at the inner redshifts of {axis}", Step(step), axis)


def _rising(name: str, value: Any) -> tuple[float, ...]:
    return tuple(check.ascending(name, value, 0).tolist()) if check.array(name, value, 0).size else ()


def _flat(name: str, value: Any) -> tuple[float, ...]:
    changes = check.array(name, value)
    if changes.size and changes.ndim != 1:
        raise InputError(f"{name} needs one value for each inner point of its redshifts, in a flat list")
    return tuple(changes.ravel().tolist())


def match(model: object, name: str, axis: str) -> None:
    """Values that are not given are zero."""
    inner = len(check.ascending(axis, getattr(model, axis))) - 2
    object.__setattr__(model, name, given := getattr(model, name) or (0.0,) * inner)
    if len(given) != inner or not 0 < inner <= MOST_POINTS:
        raise InputError(
            f"{name} needs one value for each inner point of {axis} (1 to {MOST_POINTS}): "
            f"there are {inner} inner points and {len(given)} values"
        )


def curve(knots: Sequence[float], inner: Sequence[float] | Array, z: Array, slopes: Sequence[float] = (0, 0)) -> Array:
    """A cubic spline with these slopes at its ends."""
    if not len(inner):
        return np.zeros_like(z)
    spline = CubicSpline(knots, [0, *inner, 0], bc_type=[(1, each) for each in slopes])
    return np.where((z > knots[0]) & (z < knots[-1]), spline(z), 0)
