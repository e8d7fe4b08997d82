"""A free-form change to X_e(z), applied to the finished history. The ions and T_e stay as solved."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.interpolate import CubicSpline

from .._base import validation as check
from .._base.cautions import Cautions
from .._base.fields import Model, function, table
from .._base.types import Array
from ..errors import InputError, SolverError
from .functions import OfRedshift, call_on_redshifts

MOST_CONTROL_POINTS = 1000


def _redshifts(name: str, value: Any) -> tuple[float, ...]:
    return tuple(check.ascending(name, value, 0).tolist()) if check.array(name, value, 0).size else ()


def _changes(name: str, value: Any) -> tuple[float, ...]:
    changes = check.array(name, value)
    if changes.size and changes.ndim != 1:
        raise InputError(f"{name} needs one value for each inner point of xe_control_z, in a flat list")
    return tuple(changes.ravel().tolist())


@dataclass(frozen=True, kw_only=True)
class XeChange(Model):
    xe_control_z: Sequence[float] = table((), _redshifts, "rising redshifts. X_e is unchanged at the first and last")
    xe_control: Sequence[float] = table((), _changes, "dX_e/X_e at the inner redshifts of xe_control_z")
    xe_change: OfRedshift | None = function("dX_e/X_e from an array of z")

    def __post_init__(self) -> None:
        super().__post_init__()
        if not (self.xe_control_z or self.xe_control):
            return
        inner = len(check.ascending("xe_control_z", self.xe_control_z)) - 2
        if len(self.xe_control) != inner or not 0 < inner <= MOST_CONTROL_POINTS:
            raise InputError(
                f"xe_control needs one value for each inner point of xe_control_z (1 to {MOST_CONTROL_POINTS}): "
                f"there are {inner} inner points and {len(self.xe_control)} values"
            )


def changes_xe(model: XeChange) -> bool:
    return bool(model.xe_control) or model.xe_change is not None


def log_xe_factor(model: XeChange, z: Array) -> Array:
    change = _through_control_points(model, z)
    if model.xe_change is not None:
        change += call_on_redshifts("xe_change", model.xe_change, z)
    if change.min() <= -1:
        raise SolverError(f"dX_e/X_e = {change.min():g} at z = {z[change.argmin()]:g} must be above -1")
    return np.log1p(change)


def _through_control_points(model: XeChange, z: Array) -> Array:
    """A cubic spline in z that leaves both anchors with zero value and slope."""
    if not model.xe_control:
        return np.zeros_like(z)
    knots = model.xe_control_z
    return CubicSpline(knots, [0, *model.xe_control, 0], bc_type="clamped")(np.clip(z, knots[0], knots[-1]))


def too_many_electrons(z: Array, x_e: Array, helium_ratio: float) -> Cautions:
    most = 1 + 2 * helium_ratio
    if x_e.max() < 1.0001 * most:
        return {}
    message = (
        f"The free-form change makes X_e = {x_e.max():.4g} at z = {z[x_e.argmax()]:.5g}, but there are only {most:.4g} "
        "electrons for each hydrogen nucleus"
    )
    return {"too many electrons": message}
