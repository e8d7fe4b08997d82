"""Collisions among hydrogen's excited levels at each step, for cython_kernels/physics/atoms/level_mixing.pxd."""

import functools
import math
from typing import NamedTuple

import numpy as np
from scipy.interpolate import BSpline

from ..._base.types import Array
from ...atoms import _tables
from . import Plan

_DENSITIES_PER_DECADE = 2


class CollisionPlan(NamedTuple):
    log_gain: Array  # [node, knot, core, power]
    lowest_density: float
    per_density: float
    widest_ratio: float
    hottest: float


@functools.lru_cache(maxsize=8)
def plan_collisions(plan: Plan) -> CollisionPlan:
    table = _tables.collisions()
    (low, high), ratio = np.log(table["density"][[0, -1]]), table["log_ratio"]
    cells = round(_DENSITIES_PER_DECADE * (high - low) / math.log(10))
    knots = low + (high - low) / cells * np.arange(-3, cells + 4)
    points = np.concatenate([knots[3:-3], knots[[3, -5]] + (knots[1] - knots[0]) / 2])
    gain = _tables.collision_gain(table, plan.temperature, np.exp(points))
    to_spline = np.linalg.inv(BSpline.design_matrix(points, knots, 3, extrapolate=True).toarray())
    to_powers = np.linalg.inv(np.vander(ratio, increasing=True))
    terms = np.einsum("kd,tdrc,pr->tkcp", to_spline, gain, to_powers, optimize=True)
    limits = low, cells / (high - low), ratio[-1], table["temperature"][-1]
    return CollisionPlan(np.ascontiguousarray(terms), *map(float, limits))
