"""What a cosmology gives the march, sampled in ln a. See cython_kernels/physics/march/timeline.pxd."""

import math
from typing import NamedTuple

import numpy as np

from .._base.cautions import Cautions
from .._base.types import Array
from .._models import injection, magnetic, varying_constants
from ..cosmology import Cosmology
from ..errors import SolverError
from ..settings import Settings
from . import features
from .features import StepLimit
from .plan.steps import COLDEST, HOTTEST

_SMOOTH_SPACING = 0.01  # for the package's own curves
SCALES = np.array([[1], [0.025], [0.05]])  # changes in ln H, ln alpha and ln m_e that do about as much to X_e
_FAINTEST = 1e-100  # however weak our own sources are, they take the same steps. So X_e is linear in them


class Curves(NamedTuple):
    ln_hubble: Array
    ln_alpha: Array | float
    ln_me: Array | float
    power: Array | float = 0.0
    heat: Array | float = 0.0
    ambipolar: Array | float = 0.0
    drift: Array | float = 0.0
    """d ln(the atoms' energies)/d ln a. Only on planned steps."""


class Timeline(NamedTuple):
    log_a: Array
    curves: Curves
    start: float
    limit: StepLimit | None
    """None if the samples are the plan's own steps, of which the last is the first at or beyond a = 1."""
    cautions: Cautions
    largest_miss: float = 0.0
    """For sources or a drift on planned steps. If a step ends further from its prediction, they need their own."""
    is_guided: bool = False


def roughness(settings: Settings) -> float:
    """The largest third difference from step to step, in an input or an unknown, that a march lets pass."""
    return max(1.5e3 * settings.step**3, 1e-5, 100 * settings.tolerance)


def redshift(log_a: Array) -> Array:
    return np.maximum(np.expm1(-log_a), 0)


def power_scale(cosmology: Cosmology, log_a: Array, energies: Array, floor: float) -> Array:
    """For sources in K per e-fold.

    A weak one is followed on the scale of its peak, down to `floor` times the gas's own heat. A strong one is followed
    from where its tail starts to move the gas.
    """
    size, T_gamma = np.abs(energies).sum(axis=0), cosmology.TCMB * np.exp(-log_a)
    return 0.3 * np.minimum(features.envelope(log_a, size), size + 0.03 * T_gamma) + floor * T_gamma


def sampled_timeline(cosmology: Cosmology, settings: Settings) -> Timeline:
    def background(log_a: Array) -> Array:
        z = redshift(log_a)
        return np.array([np.log(cosmology.H(z)), *varying_constants.log_ratios(cosmology, z)])

    start = -math.log(varying_constants.stretch_at(cosmology, HOTTEST / cosmology.TCMB))
    functions = [name for name in ("hubble", "alpha_of_z", "me_of_z") if getattr(cosmology, name) is not None]
    control_points = varying_constants.knots(cosmology)
    is_scanned, knots = functions or control_points.size, np.append(magnetic.knots(cosmology), control_points)
    grid = features.even_grid(start, features.SCAN if is_scanned else _SMOOTH_SPACING, knots)
    log_a, values, narrow = (
        features.survey(background, grid, lambda *_: SCALES) if is_scanned else (grid, background(grid), None)
    )
    ln_hubble, ln_alpha, ln_me = values
    _require_temperatures(log_a, math.log(cosmology.TCMB) - log_a - 2 * ln_alpha - ln_me, start)
    hubble = np.exp(ln_hubble)
    powers = np.array(
        [injection.built_in_power(cosmology, log_a, hubble), *magnetic.heating(cosmology, settings, log_a, hubble)]
    )
    if not (powers < 1e100).all():
        raise SolverError("The injected power is over 1e100 K/s for each atom, which is more than the gas can take")

    def scale(log_a: Array, values: Array) -> Array:
        return np.vstack(
            [np.broadcast_to(SCALES, (3, log_a.size)), power_scale(cosmology, log_a, values[3:], _FAINTEST)]
        )

    limit = features.step_limit(log_a, np.vstack([values, powers[:2].sum(axis=0) / hubble]), scale, roughness(settings))
    if control_points.size:
        limit = limit._replace(
            longest=np.minimum(limit.longest, varying_constants.longest_steps(cosmology, limit.log_a))
        )
    cautions = features.too_narrow(" or ".join(functions), narrow if functions else None)
    cautions |= varying_constants.range_cautions(cosmology, ln_alpha, ln_me) if is_scanned else {}
    curves = Curves(ln_hubble, *(row if np.ptp(row) else float(row[0]) for row in (ln_alpha, ln_me, *powers)))
    return Timeline(log_a, curves, start, limit, cautions)


def guided(timeline: Timeline, steps: Array) -> Timeline:
    """With the steps of a neighbouring cosmology. If they slid, X_e would ripple, which spoils a derivative."""
    longest = np.append(np.diff(steps)[:-1], 2 * (steps[-1] - steps[-2]))
    return timeline._replace(limit=StepLimit(steps[:-1] - steps[0] + timeline.start, longest), is_guided=True)


def _require_temperatures(log_a: Array, ln_temperature: Array, start: float) -> None:
    """As the atoms feel them."""
    outside = (ln_temperature < math.log(COLDEST)) | ((ln_temperature > math.log(1.05 * HOTTEST)) & (log_a >= start))
    if outside.any():
        raise SolverError(
            f"With these constants the radiation at z = {redshift(log_a[outside][0]):.5g} acts on the atoms like "
            f"{math.exp(ln_temperature[outside][0]):.3g} K, outside the solver's range, {COLDEST:g} to {HOTTEST:g} K"
        )
