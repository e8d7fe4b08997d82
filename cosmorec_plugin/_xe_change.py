"""A free-form change to X_e(z), applied to the finished history."""

import numpy as np
from scipy.interpolate import CubicSpline

from ._solution import Solution
from ._types import Array
from .cosmology import Cosmology, _call_on_redshifts
from .errors import SolverError

_REFINEMENT = 4  # knots per step, so that features down to dz/z = 0.005 survive at recombination


def change_xe(cosmology: Cosmology, solution: Solution) -> Solution:
    """Multiply X_e by one plus the change. The ions and T_e stay as solved."""
    if not cosmology.xe_control and cosmology.xe_change is None:
        return solution
    steps = np.arange(solution.log_a.size)
    log_a = np.interp(np.arange(_REFINEMENT * steps[-1] + 1) / _REFINEMENT, steps, solution.log_a)
    z = np.maximum(np.expm1(-log_a), 0)
    change = _through_control_points(cosmology, z)
    if cosmology.xe_change is not None:
        change += _call_on_redshifts("xe_change", cosmology.xe_change, z)
    if change.min() <= -1:
        raise SolverError(f"dX_e/X_e = {change.min():g} at z = {z[change.argmin()]:g} must be above -1")
    refined = CubicSpline(solution.log_a, np.array(list(solution.columns.values())), axis=1)(log_a)
    columns = dict(zip(solution.columns, refined, strict=True))
    columns["ln_xe"] += np.log1p(change)
    return Solution(log_a, columns, solution.spectrum)


def _through_control_points(cosmology: Cosmology, z: Array) -> Array:
    """A cubic spline in z that leaves both anchors with zero value and slope."""
    if not cosmology.xe_control:
        return np.zeros_like(z)
    knots = cosmology.xe_control_z
    return CubicSpline(knots, [0, *cosmology.xe_control, 0], bc_type="clamped")(np.clip(z, knots[0], knots[-1]))
