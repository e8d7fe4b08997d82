"""A curve in z through values at a few redshifts. It is zero at the first and last of them, and outside."""

import functools
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.interpolate import CubicSpline

from .._base import validation as check
from .._base.fields import Step, series
from .._base.types import Array
from ..errors import InputError
from .compiled import curves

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
    inner = len(getattr(model, axis) or check.ascending(axis, ())) - 2
    object.__setattr__(model, name, given := getattr(model, name) or (0.0,) * inner)
    if len(given) != inner or not 0 < inner <= MOST_POINTS:
        raise InputError(
            f"{name} needs one value for each inner point of {axis} (1 to {MOST_POINTS}): "
            f"there are {inner} inner points and {len(given)} values"
        )


class Curve:
    """A cubic spline. With `free_ends`, its slope at each end is that of the parabola through the nearest three."""

    def __init__(self, knots: Sequence[float], inner: Sequence[float] | Array, free_ends: bool = False) -> None:
        self.knots, unit = _unit_curves(tuple(knots), free_ends)
        self.cubics = unit @ inner

    def __call__(self, z: Array) -> Array:
        return curves.inside_knots(self.knots, self.cubics, np.ascontiguousarray(z))


@functools.lru_cache(maxsize=4)
def _unit_curves(knots: tuple[float, ...], free_ends: bool) -> tuple[Array, Array]:
    """The knots, and the coefficients [power, piece, point] for a 1 at each inner point."""
    values = np.eye(len(knots))[:, 1:-1]
    slopes = np.gradient(values, knots, axis=0, edge_order=2)[[0, -1]] * free_ends
    return np.array(knots), np.ascontiguousarray(CubicSpline(knots, values, bc_type=[(1, each) for each in slopes]).c)
