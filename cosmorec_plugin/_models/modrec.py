"""ModRec (Lynch, Knox & Chluba 2024): a spline q(z) is added to the logit of X_e over a ceiling."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import logit

from .._base.cautions import Cautions
from .._base.types import Array
from ..errors import InputError, SolverError
from . import control_points
from .expansion import Expansion

_PIVOTS = tuple(np.linspace(1600 / 3, 1600, 9).tolist())


@dataclass(frozen=True, kw_only=True)
class ModRec(Expansion):
    modrec_z: Sequence[float] = control_points.redshifts("X_e", _PIVOTS)
    modrec: Sequence[float] = control_points.values("modrec_z", "ModRec's offsets q of the logit", 1e-4)
    modrec_dxe: Sequence[float] = control_points.values("modrec_z", "or else its changes of X_e", 1e-7)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.modrec and self.modrec_dxe:
            if any(self.modrec) and any(self.modrec_dxe):
                raise InputError("modrec and modrec_dxe are two forms of one change. Give one of them")
            object.__setattr__(self, "modrec_dxe" if any(self.modrec) else "modrec", ())
        if has_modrec(self) or self.modrec_z != _PIVOTS:
            control_points.match(self, "modrec_dxe" if self.modrec_dxe else "modrec", "modrec_z")


def has_modrec(model: ModRec) -> bool:
    return bool(model.modrec or model.modrec_dxe)


def ceiling(model: ModRec) -> float:
    """As its authors' code has it: a product, where the number of electrons would need a quotient."""
    return 1 + model.YHe / 2 * (1 - model.YHe)


def log_factor(model: ModRec, z: Array, standard: Callable[[Array], Array]) -> Array:
    """ln(X_e/X_0). It falls to zero as X_0 rises to the ceiling, and stays there."""
    if not has_modrec(model):
        return np.zeros_like(z)
    knots, inner = np.array(model.modrec_z), _offsets(model, standard)
    values = np.pad(inner, 1)
    slopes = np.gradient(values, knots, edge_order=2)[[0, -1]].tolist()  # of the parabola through the three nearest
    q, share = control_points.curve(model.modrec_z, inner, z, slopes), np.minimum(standard(z) / ceiling(model), 1)
    return -np.log(share + (1 - share) * np.exp(np.minimum(-q, 600)))


def _offsets(model: ModRec, standard: Callable[[Array], Array]) -> Array:
    if model.modrec:
        return np.array(model.modrec)
    z, most = np.array(model.modrec_z[1:-1]), ceiling(model)
    before = standard(z)
    after = before + model.modrec_dxe
    if (outside := (after <= 0) | (np.maximum(before, after) >= most)).any():
        i = outside.argmax()
        raise SolverError(
            f"modrec_dxe_{i + 1} takes X_e from {before[i]:.4g} to {after[i]:.4g} at z = {z[i]:g}. Both must lie "
            f"between 0 and ModRec's ceiling, {most:.5g}"
        )
    return logit(after / most) - logit(before / most)


def ceiling_caution(model: ModRec, standard: Callable[[Array], Array]) -> Cautions:
    if not any((*model.modrec, *model.modrec_dxe)):
        return {}
    z = np.linspace(model.modrec_z[0], model.modrec_z[-1], 200)[:-1]
    if not (above := standard(z) >= ceiling(model)).any():
        return {}
    message = (
        f"From z = {z[above][0]:.4g} on, X_e is over ModRec's ceiling of {ceiling(model):.5g}, where its logit has no "
        "value. X_e is left unchanged there"
    )
    return {"ModRec's ceiling": message}
