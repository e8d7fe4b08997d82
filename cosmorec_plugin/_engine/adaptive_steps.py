"""The background for adaptive steps, and the longest steps that follow it and the sources known beforehand."""

import math
from collections.abc import Sequence

import numpy as np

from .._base.types import Array
from .._models import varying_constants
from .._models.sources import traits_of
from ..cosmology import Cosmology
from ..errors import SolverError
from ..settings import Settings
from ..sources import Source
from . import features
from .background import SCALES, Background, age_at, redshift
from .deposits import known_power, per_efold
from .features import StepLimit
from .plan import AS_SET, plan_for
from .plan.steps import COLDEST, HOTTEST
from .scanning import power_scale
from .steps import AdaptiveSteps, Stepping, roughness

_SMOOTH_SPACING = 0.01  # for the package's own curves
_FAINTEST = 1e-100  # however weak our own sources are, they take the same steps. So X_e is linear in them


def adaptive_stepping(
    cosmology: Cosmology, settings: Settings, sources: Sequence[Source], guide: Array | None = None
) -> Stepping:
    """`guide` has the steps of a neighbouring cosmology. If they slid, X_e would ripple, which spoils a derivative."""

    def curves(log_a: Array) -> Array:
        z = redshift(log_a)
        return np.array([np.log(cosmology.H(z)), *varying_constants.log_ratios(cosmology, z)])

    start = -math.log(varying_constants.one_plus_z_at(cosmology, HOTTEST / cosmology.TCMB))
    functions = [name for name in ("hubble", "alpha_of_z", "me_of_z") if getattr(cosmology, name) is not None]
    control_points = varying_constants.knots(cosmology)
    is_scanned, knots = functions or control_points.size, [traits_of(each).knots for each in sources]
    spacing = features.SCAN if is_scanned else _SMOOTH_SPACING
    grid = features.even_grid(start, spacing, np.concatenate([*knots, control_points]))
    log_a, values, narrow = (
        features.survey(curves, grid, lambda *_: SCALES) if is_scanned else (grid, curves(grid), None)
    )
    ln_hubble, ln_alpha, ln_me = values
    _require_temperatures(log_a, math.log(cosmology.TCMB) - log_a - 2 * ln_alpha - ln_me, start)
    constants = [row if np.ptp(row) else float(row[0]) for row in (ln_alpha, ln_me)]
    age = age_at(log_a, np.exp(ln_hubble)) if sources else 0.0
    background = Background(log_a, ln_hubble, constants[0], constants[1], age=age)
    limit = _limit(cosmology, sources, background, values, roughness(settings)) if guide is None else _following(guide)
    cautions = features.too_narrow(" or ".join(functions), narrow if functions else None)
    cautions |= varying_constants.range_cautions(cosmology, ln_alpha, ln_me) if is_scanned else {}
    steps = AdaptiveSteps(start, roughness(settings), limit, is_guided=guide is not None)
    return Stepping(plan_for(settings, AS_SET), background, steps, cautions)


def _following(guide: Array) -> StepLimit:
    """The steps stay at their redshifts, as the jumps and corners of the inputs do, even if the start has moved."""
    return StepLimit(guide[:-1], np.append(np.diff(guide)[:-1], 2 * (guide[-1] - guide[-2])))


def _limit(
    cosmology: Cosmology, sources: Sequence[Source], background: Background, values: Array, allowed: float
) -> StepLimit:
    """`values` are ln H, ln alpha and ln m_e."""
    log_a, hubble = background.log_a, np.exp(background.ln_hubble)
    with np.errstate(over="ignore"):
        energy = known_power(cosmology, sources, background) * per_efold(cosmology, log_a, hubble)
    if not (energy * hubble < 1e100).all():
        raise SolverError("The injected power is over 1e100 K/s for each atom, which is more than the gas can take")

    def scale(log_a: Array, values: Array) -> Array:
        power = power_scale(cosmology, log_a, values[3:], _FAINTEST)
        return np.vstack([np.broadcast_to(SCALES, (3, log_a.size)), power])

    limit = features.step_limit(log_a, np.vstack([values, energy]), scale, allowed)
    return limit._replace(longest=np.minimum(limit.longest, varying_constants.longest_steps(cosmology, limit.log_a)))


def _require_temperatures(log_a: Array, ln_temperature: Array, start: float) -> None:
    """Rescaled to today's constants."""
    outside = (ln_temperature < math.log(COLDEST)) | ((ln_temperature > math.log(1.05 * HOTTEST)) & (log_a >= start))
    if outside.any():
        raise SolverError(
            f"With these constants the radiation at z = {redshift(log_a[outside][0]):.5g} acts on the atoms like "
            f"{math.exp(ln_temperature[outside][0]):.3g} K, outside the solver's range, {COLDEST:g} to {HOTTEST:g} K"
        )
