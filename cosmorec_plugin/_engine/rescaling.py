"""A free-form change to the X_e of a finished solution."""

import numpy as np

from .._base.cautions import Cautions
from .._base.deferred import Deferred
from .._base.types import Array
from .._models.expansion import helium_ratio
from .._models.modrec import ceiling_caution, has_modrec
from .._models.xe_change import landmarks, log_xe_factor, shifted, too_many_electrons
from ..cosmology import Cosmology
from . import features
from .background import redshift
from .compiled import spline
from .solution import Solution

_WITHIN_A_STEP = np.arange(4) / 4  # the knots, at least
_ROUGHNESS = 1e-4  # the largest third difference of ln X_e's change, from knot to knot
_NEAR_A_KINK = 4e-3 * np.concatenate([-(0.5 ** np.arange(11)), [0], 0.5 ** np.arange(10, -1, -1)])  # in ln a
_MISS = 1e-5  # the most by which the spline may miss that change between such knots


def change_xe(cosmology: Cosmology, solution: Solution) -> tuple[Solution, Cautions]:
    def change(log_a: Array) -> Array:
        return log_xe_factor(cosmology, redshift(log_a), solution.Xe)[None]

    log_a, narrow = _refined(solution.log_a), None
    if found := _without_a_scan(change, log_a, cosmology):
        log_a, factor = found
    else:
        log_a, narrow = _following(change, log_a, cosmology)
        factor = change(log_a)[0]
    unchanged = solution.on_knots(log_a)
    ln_xe = unchanged.columns["ln_xe"] + factor
    columns = Deferred(solution.columns, lambda name: ln_xe if name == "ln_xe" else unchanged.columns[name])
    cautions = too_many_electrons(log_a, ln_xe, helium_ratio(cosmology)) | features.too_narrow("xe_change", narrow)
    return Solution(log_a, columns, solution.spectrum), cautions | ceiling_caution(
        cosmology, shifted(cosmology, solution.Xe)
    )


def _size(factor: Array) -> float:
    """A weak change is followed more closely, so that a derivative at zero has the right shape."""
    return min(max(100 * float(np.abs(factor).max()), 1e-4), 1.0)


def _refined(log_a: Array) -> Array:
    return np.append((log_a[:-1, None] + (log_a[1:] - log_a[:-1])[:, None] * _WITHIN_A_STEP).ravel(), log_a[-1])


def _without_a_scan(change: features.Curves, log_a: Array, cosmology: Cosmology) -> tuple[Array, Array] | None:
    """Knots and the change on them. A built-in one has no feature but at its landmarks, which knots must separate."""
    places = log_a.searchsorted(-np.log1p(landmarks(cosmology))).tolist()
    if cosmology.xe_change is not None or len(set(places)) < len(places):
        return None
    if has_modrec(cosmology):
        return _around_kinks(change, log_a, [cosmology.modrec_z[0], cosmology.modrec_z[-1]])
    factor = change(log_a)[0]
    return (log_a, factor) if spline.roughest(factor) <= _ROUGHNESS * _size(factor) else None


def _around_kinks(change: features.Curves, log_a: Array, redshifts: list[float]) -> tuple[Array, Array] | None:
    """With knots that close in on each kink, so that the spline does not ring."""
    for kink in -np.log1p(redshifts):
        start, stop = log_a.searchsorted(kink + 1.5 * _NEAR_A_KINK[[0, -1]])
        if start == 0 or stop == log_a.size:
            return None
        log_a = np.concatenate([log_a[:start], kink + _NEAR_A_KINK, log_a[stop:]])
    factor, between = change(log_a)[0], (log_a[:-1] + log_a[1:]) / 2
    misses = spline.evaluate(log_a, spline.coefficients(log_a, factor), between) - change(between)[0]
    return (log_a, factor) if np.abs(misses).max() <= _MISS * _size(factor) else None


def _following(change: features.Curves, log_a: Array, cosmology: Cosmology) -> tuple[Array, float | None]:
    """These knots, or more where the change needs them. Also where a user's function is too narrow."""
    grid = features.even_grid(log_a[0], features.SCAN, -np.log1p(landmarks(cosmology)))
    size = 1.0 if cosmology.xe_change else _size(change(grid))
    found = features.survey(change, grid, lambda *_: size)
    limit = features.step_limit(found.log_a, found.values, lambda *_: size, _ROUGHNESS)
    if (np.diff(log_a) > limit.at(log_a[:-1])).any():
        log_a = features.knots_within(limit.tightened(features.spacing_of(log_a, 1)), log_a[0], log_a[-1])
    return log_a, found.too_narrow if cosmology.xe_change else None
