"""The background on a plan's own steps, for a cosmology that is smooth enough. Those are fast, and fixed."""

import functools
import math
from collections.abc import Sequence

import numpy as np

from .._base.types import Array
from .._models import varying_constants
from .._models.expansion import log_hubble_at
from .._models.sources import traits_of
from .._models.split import Split, split_for
from ..cosmology import Cosmology
from ..settings import Settings
from ..sources import Source
from . import features
from .background import SCALES, Background, age_at, redshift
from .compiled import spline
from .plan import AS_SET, Plan, Refinement, plan_for
from .steps import STRONGEST, FixedSteps, Stepping, roughness

_STEPS_PER_POINT = 4.5  # between two control points
_FINER = 1, 1.5, 2
_FINER_START = 30
_SLOWEST, _FASTEST = 0.7, 1.4  # the fall of the rescaled temperature, in an e-fold of a
# Within these, fixed steps are as accurate as adaptive ones: benchmarks/fixed_steps.py
_ERROR, _ROUGH = 2, 30  # in units of `roughness`
_BEND = 4  # in units of its 2/3 power
_UNJUDGED = FixedSteps()


def fixed_stepping(cosmology: Cosmology, settings: Settings, sources: Sequence[Source]) -> Stepping | None:
    """None if it is known to need adaptive steps."""
    if (refinement := _refinement(cosmology, settings, sources)) is None:
        return None
    plan, drifts = plan_for(settings, refinement), varying_constants.drifts(cosmology)
    if not (found := _drifting(cosmology, plan) if drifts else _steady(cosmology, plan)):
        return None
    log_a, (ln_alpha, ln_me, drift) = found
    ln_hubble, strength = _hubble_on(cosmology, settings, log_a)
    steps, cautions, age = _UNJUDGED, {}, age_at(log_a, np.exp(ln_hubble)) if sources else 0.0
    if sources or drifts:
        steps = FixedSteps(_ERROR * roughness(settings), _BEND * roughness(settings) ** (2 / 3))
    if sources:
        strength = max(strength, _table_bend(split_for(cosmology.deposition), log_a) / steps.largest_bend)
    if cosmology.alpha_control or cosmology.me_control:
        bends = (spline.roughest(np.asarray(each)) / SCALES[row, 0] for row, each in ((1, ln_alpha), (2, ln_me)))
        strength = max(strength, max(bends) / (_ROUGH * roughness(settings)))
    if strength >= STRONGEST:
        return None
    if drifts:
        cautions = varying_constants.range_cautions(cosmology, np.asarray(ln_alpha), np.asarray(ln_me))
    return Stepping(plan, Background(log_a, ln_hubble, ln_alpha, ln_me, drift, age), steps, cautions, strength)


def _refinement(cosmology: Cosmology, settings: Settings, sources: Sequence[Source]) -> Refinement | None:
    early = 1.0
    if cosmology.alpha_of_z is not None or cosmology.me_of_z is not None or any(x.breakpoints for x in sources):
        return None
    if knots := tuple(filter(None, (cosmology.alpha_control_z, cosmology.me_control_z))):
        needed = _needed_by(knots, plan_for(settings, AS_SET))
        if not (early := next((each for each in _FINER if each >= needed), 0)):
            return None
    if not sources:
        return Refinement(early, early) if early > 1 else AS_SET
    at_decoupling = max(traits_of(each).at_decoupling for each in sources)
    at_start = _FINER_START if any(each._variables for each in sources) else 1
    return Refinement(early, early, 2 / early, at_decoupling, at_start)


@functools.lru_cache(maxsize=8)
def _needed_by(knots: tuple[tuple[float, ...], ...], plan: Plan) -> float:
    """How much shorter the steps must be for these control points. Today's TCMB will do for that."""
    gaps = [(np.log(2.7255 * (1 + np.array(each[1:]))), np.diff(np.log1p(each))) for each in knots]
    return max((_STEPS_PER_POINT * np.interp(-ln_T, plan.nodes, plan.steps) / gap).max() for ln_T, gap in gaps)


def _steady(cosmology: Cosmology, plan: Plan) -> tuple[Array, tuple[float, float, float]]:
    ln_alpha, ln_me = math.log(cosmology.alpha_ratio), math.log(cosmology.me_ratio)
    return spline.shifted_knots(plan.nodes, math.log(cosmology.TCMB) - 2 * ln_alpha - ln_me), (ln_alpha, ln_me, 0.0)


def _drifting(cosmology: Cosmology, plan: Plan) -> tuple[Array, tuple[Array, Array, Array]] | None:
    """The moments at which the rescaled temperature is the plan's, and ln alpha, ln m_e and their drift then."""
    wanted = plan.nodes + math.log(cosmology.TCMB)
    if (found := varying_constants.at_rescaled_times(cosmology, wanted)) is None or found[0, -1] < 0:
        return None
    log_a, ln_alpha, ln_me, drift = found[:, : found[0].searchsorted(0) + 1]
    return (log_a, (ln_alpha, ln_me, drift)) if _SLOWEST < 1 + drift.min() <= 1 + drift.max() < _FASTEST else None


def _hubble_on(cosmology: Cosmology, settings: Settings, log_a: Array) -> tuple[Array, float]:
    """ln H, and the strength of any feature that it has between these steps."""
    if cosmology.hubble is None:
        return log_hubble_at(cosmology, log_a), 0.0
    rate = cosmology.H(np.concatenate([redshift(log_a), _scan(math.ceil(-log_a[0] / features.SCAN))]))
    roughest = spline.roughest_between(log_a, rate[log_a.size :], features.SCAN)
    return np.log(rate[: log_a.size]), roughest / roughness(settings)


@functools.lru_cache(maxsize=8)
def _scan(steps: int) -> Array:
    return np.expm1(features.SCAN * np.arange(steps, -1, -1))


def _table_bend(split: Split, log_a: Array) -> float:
    """The most that a deposition's corners in z bend it over one step. One at z = 0 is beyond the end."""
    if not split.corners.size:
        return 0.0
    inside = (split.ln_one_plus_z > 0) & (split.ln_one_plus_z < -log_a[0])
    corners, _ = np.histogram(-split.ln_one_plus_z, log_a, weights=split.corners * inside)
    return float((corners * np.diff(log_a)).max())
