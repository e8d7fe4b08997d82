"""The timeline on a plan's own steps, for a cosmology that is smooth enough. Those are fast, and fixed."""

import functools
import math

import numpy as np

from .._base.types import Array
from .._models import injection, magnetic, varying_constants
from .._models.expansion import log_hubble_at
from ..cosmology import Cosmology
from ..settings import Settings
from . import features
from .compiled import spline
from .plan import AS_SET, Plan, Refinement, plan_for
from .timeline import SCALES, Curves, Timeline, redshift, roughness

_STEPS_PER_POINT = 4.5  # between two control points
_FINER = 1, 1.5, 2
_SLOWEST, _FASTEST = 0.7, 1.4  # the fall of the temperature that the atoms feel, in an e-fold of a
# In units of `roughness`. Within these, the planned steps are as accurate as a march's own: benchmarks/planned_steps.py
_MISS, _ROUGH = 2, 30
_STRONGEST = 1e100  # K/s


def planned_timeline(cosmology: Cosmology, settings: Settings) -> tuple[Plan, Timeline] | None:
    """None if it needs steps of its own."""
    if (refinement := _refinement(cosmology, settings)) is None:
        return None
    plan, drifts = plan_for(settings, refinement), varying_constants.drifts(cosmology)
    if not (found := _drifting(cosmology, settings, plan) if drifts else _steady(cosmology, plan)):
        return None
    log_a, constants = found
    if (ln_hubble := _smooth_hubble(cosmology, settings, log_a)) is None:
        return None
    if refinement is AS_SET and not drifts:
        return plan, Timeline(log_a, Curves(ln_hubble, *constants[:2]), log_a[0], None, {})
    if (sources := _sources(cosmology, settings, log_a, ln_hubble)) is None:
        return None
    cautions = varying_constants.range_cautions(cosmology, *constants[:2]) if drifts else {}
    power, heat, ambipolar = sources
    curves = Curves(ln_hubble, constants[0], constants[1], power, heat, ambipolar, drift=constants[2])
    return plan, Timeline(log_a, curves, log_a[0], None, cautions, _MISS * roughness(settings))


def _refinement(cosmology: Cosmology, settings: Settings) -> Refinement | None:
    has_source, early = injection.has_injection(cosmology), 1.0
    if has_source and (cosmology.injection is not None or cosmology.deposition is not None):
        return None
    if cosmology.alpha_of_z is not None or cosmology.me_of_z is not None:
        return None
    if knots := tuple(filter(None, (cosmology.alpha_control_z, cosmology.me_control_z))):
        needed = _needed_by(knots, plan_for(settings, AS_SET))
        if not (early := next((each for each in _FINER if each >= needed), 0)):
            return None
    if not (has_source or cosmology.B0 or early > 1):
        return AS_SET
    return Refinement(early, 2 if has_source or cosmology.B0 else early, 4 if cosmology.B0 else 1)


@functools.lru_cache(maxsize=8)
def _needed_by(knots: tuple[tuple[float, ...], ...], plan: Plan) -> float:
    """How much shorter the steps must be for these control points. Today's TCMB will do for that."""
    gaps = [(np.log(2.7255 * (1 + np.array(each[1:]))), np.diff(np.log1p(each))) for each in knots]
    return max((_STEPS_PER_POINT * np.interp(-ln_T, plan.nodes, plan.steps) / gap).max() for ln_T, gap in gaps)


def _steady(cosmology: Cosmology, plan: Plan) -> tuple[Array, tuple[float, float, float]]:
    ln_alpha, ln_me = math.log(cosmology.alpha_ratio), math.log(cosmology.me_ratio)
    return spline.shifted_knots(plan.nodes, math.log(cosmology.TCMB) - 2 * ln_alpha - ln_me), (ln_alpha, ln_me, 0.0)


def _drifting(cosmology: Cosmology, settings: Settings, plan: Plan) -> tuple[Array, tuple[Array, Array, Array]] | None:
    """The moments at which the atoms feel the plan's temperatures, and ln alpha, ln m_e and their drift then."""
    wanted = plan.nodes + math.log(cosmology.TCMB)
    if (found := varying_constants.when_felt(cosmology, wanted)) is None or found[0, -1] < 0:
        return None
    log_a, ln_alpha, ln_me, drift = found[:, : found[0].searchsorted(0) + 1]
    if not _SLOWEST < 1 + drift.min() <= 1 + drift.max() < _FASTEST:
        return None
    bends = spline.roughest(ln_alpha) / SCALES[1, 0], spline.roughest(ln_me) / SCALES[2, 0]
    is_rough = (cosmology.alpha_control or cosmology.me_control) and max(bends) > _ROUGH * roughness(settings)
    return None if is_rough else (log_a, (ln_alpha, ln_me, drift))


def _smooth_hubble(cosmology: Cosmology, settings: Settings, log_a: Array) -> Array | None:
    """ln H, or None if it has a feature that these steps would not follow."""
    if cosmology.hubble is None:
        return log_hubble_at(cosmology, log_a)
    rate = cosmology.H(np.concatenate([redshift(log_a), _scan(math.ceil(-log_a[0] / features.SCAN))]))
    is_rough = spline.roughest_between(log_a, rate[log_a.size :], features.SCAN) > roughness(settings)
    return None if is_rough else np.log(rate[: log_a.size])


@functools.lru_cache(maxsize=8)
def _scan(steps: int) -> Array:
    return np.expm1(features.SCAN * np.arange(steps, -1, -1))


def _sources(cosmology: Cosmology, settings: Settings, log_a: Array, ln_hubble: Array) -> list[Array | float] | None:
    """None if they are absurd. The sampled timeline says so."""
    sources: list[Array | float] = [0.0, 0.0, 0.0]
    if injection.has_injection(cosmology):
        sources[0] = injection.built_in_power(cosmology, log_a, np.exp(ln_hubble))
    if cosmology.B0:
        sources[1:] = magnetic.heating(cosmology, settings, log_a, np.exp(ln_hubble))
    return sources if all(isinstance(each, float) or each.max() < _STRONGEST for each in sources) else None
