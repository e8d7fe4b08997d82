"""Free-form changes to X_e(z), applied to the finished history. The ions and T_e stay as solved.

The history is shifted, then changed as in ModRec, and then multiplied by the bump and by 1 + the other changes.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from .._base import validation as check
from .._base.cautions import Cautions
from .._base.fields import Step, between, function, number
from .._base.types import Array
from ..errors import InputError, SolverError
from . import control_points, modrec
from .functions import OfRedshift, call_on_redshifts

Curve = Callable[[Array], Array]
_OF_THE_BUMP = Step(0.01, acts_with="xe_bump")


@dataclass(frozen=True, kw_only=True)
class XeChange(modrec.ModRec):
    xe_control_z: Sequence[float] = control_points.redshifts("X_e")
    xe_control: Sequence[float] = control_points.values("xe_control_z", "dX_e/X_e", 1e-4)
    xe_change: OfRedshift | None = function("dX_e/X_e from an array of z")
    # Mirpoorian, Jedamzik & Pogosian (2024)
    xe_bump: float = number(0.0, check.real, "the height of a Gaussian bump in dX_e/X_e", step=Step(1e-4))
    xe_bump_z: float = number(940.0, between(0), "the redshift of that bump", step=_OF_THE_BUMP)
    xe_bump_width: float = number(
        170.0, check.positive, "its standard deviation in z", solvable=(0.1, 1e6), step=_OF_THE_BUMP
    )
    xe_shift: float = number(
        0.0, check.real, "X_e is moved to a higher redshift by this", solvable=(-1000, 1000), step=Step(0.02)
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.xe_control_z or self.xe_control:
            control_points.match(self, "xe_control", "xe_control_z")


def changes_xe(model: XeChange) -> bool:
    return bool(model.xe_control or model.xe_bump or model.xe_shift or model.xe_change) or modrec.has_modrec(model)


def require_physical(model: XeChange) -> None:
    """For the recombination radiation."""
    for name in "xe_control", "xe_change", "xe_bump", "xe_shift", "modrec", "modrec_dxe":
        if any(value) if isinstance(value := getattr(model, name), tuple) else value:
            raise InputError(
                f"There is no recombination radiation with {name}: a free-form X_e does not say what the atoms do"
            )


def shifted(model: XeChange, solved: Curve) -> Curve:
    """Today's value holds where the shift reaches beyond today."""
    return lambda z: solved(np.maximum(z - model.xe_shift, 0))


def log_xe_factor(model: XeChange, z: Array, solved: Curve) -> Array:
    """`solved` gives the unchanged X_e."""
    factor, standard = np.zeros_like(z), shifted(model, solved)
    if model.xe_shift:
        factor += np.log(standard(z) / solved(z))
    if modrec.has_modrec(model):
        factor += modrec.log_factor(model, z, standard)
    if model.xe_bump:
        factor += _log_of_one_plus(model.xe_bump * np.exp(-0.5 * ((z - model.xe_bump_z) / model.xe_bump_width) ** 2), z)
    if model.xe_control or model.xe_change is not None:
        change = control_points.Curve(model.xe_control_z, model.xe_control)(z) if model.xe_control else 0 * z
        if model.xe_change is not None:
            change += call_on_redshifts("xe_change", model.xe_change, z)
        factor += _log_of_one_plus(change, z)
    return factor


def _log_of_one_plus(change: Array, z: Array) -> Array:
    if change.min() <= -1:
        raise SolverError(f"dX_e/X_e = {change.min():g} at z = {z[change.argmin()]:g} must be above -1")
    return np.log1p(change)


def landmarks(model: XeChange) -> Array:
    """Redshifts that a scan must not miss."""
    bump = model.xe_bump_z + model.xe_bump_width * np.arange(-4, 4.1, 0.5) if model.xe_bump else np.empty(0)
    z = np.concatenate([model.xe_control_z, model.modrec_z if modrec.has_modrec(model) else [], bump])
    return z[z > 0]


def too_many_electrons(log_a: Array, ln_xe: Array, helium_ratio: float) -> Cautions:
    most, x_e = 1 + 2 * helium_ratio, np.exp(ln_xe.max())
    if x_e < 1.0001 * most:
        return {}
    z = max(np.expm1(-log_a[ln_xe.argmax()]), 0)
    message = (
        f"The free-form change makes X_e = {x_e:.4g} at z = {z:.5g}, but there are only {most:.4g} "
        "electrons for each hydrogen nucleus"
    )
    return {"too many electrons": message}
