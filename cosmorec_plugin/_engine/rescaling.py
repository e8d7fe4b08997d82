"""A free-form change to the X_e of a finished solution."""

import numpy as np

from .._base.cautions import Cautions
from .._base.types import Array
from .._models.expansion import helium_ratio
from .._models.modrec import ceiling_caution
from .._models.xe_change import landmarks, log_xe_factor, shifted, too_many_electrons
from ..cosmology import Cosmology
from . import features
from .compiled import spline
from .solution import Deferred, Solution
from .timeline import redshift

_WITHIN_A_STEP = np.arange(4) / 4  # the knots, at least
_ROUGHNESS = 1e-4  # the largest third difference of ln X_e's change, from knot to knot


def change_xe(cosmology: Cosmology, solution: Solution) -> tuple[Solution, Cautions]:
    def change(log_a: Array) -> Array:
        return log_xe_factor(cosmology, redshift(log_a), solution.Xe)[None]

    log_a, narrow = _refined(solution.log_a), None
    factor = log_xe_factor(cosmology, z := redshift(log_a), solution.Xe)
    if not _is_followed(cosmology, log_a, factor):
        log_a, narrow = _following(change, log_a, cosmology)
        factor = log_xe_factor(cosmology, z := redshift(log_a), solution.Xe)
    unchanged = solution.on_knots(log_a)
    ln_xe = unchanged.columns["ln_xe"] + factor
    columns = Deferred(solution.columns, lambda name: ln_xe if name == "ln_xe" else unchanged.columns[name])
    cautions = too_many_electrons(z, ln_xe, helium_ratio(cosmology)) | features.too_narrow("xe_change", narrow)
    return Solution(log_a, columns, solution.spectrum), cautions | ceiling_caution(
        cosmology, shifted(cosmology, solution.Xe)
    )


def _refined(log_a: Array) -> Array:
    return np.append((log_a[:-1, None] + (log_a[1:] - log_a[:-1])[:, None] * _WITHIN_A_STEP).ravel(), log_a[-1])


def _is_followed(cosmology: Cosmology, log_a: Array, factor: Array) -> bool:
    """A built-in change has no feature but at its landmarks. So it needs no scan if knots lie between all of those."""
    if cosmology.xe_change is not None or spline.roughest(factor) > _ROUGHNESS:
        return False
    places = log_a.searchsorted(-np.log1p(landmarks(cosmology))).tolist()
    return len(set(places)) == len(places)


def _following(change: features.Curves, log_a: Array, cosmology: Cosmology) -> tuple[Array, float | None]:
    """These knots, or more where the change needs them. Also where a user's function is too narrow."""
    grid = features.even_grid(log_a[0], features.SCAN, -np.log1p(landmarks(cosmology)))
    found = features.survey(change, grid, lambda *_: 1.0)
    limit = features.step_limit(found.log_a, found.values, lambda *_: 1.0, _ROUGHNESS)
    if (np.diff(log_a) > limit.at(log_a[:-1])).any():
        log_a = features.knots_within(limit.tightened(features.spacing_of(log_a, 1)), log_a[0], log_a[-1])
    return log_a, found.too_narrow if cosmology.xe_change else None
