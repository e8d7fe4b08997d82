"""Collisions among hydrogen's excited levels at each step, for cython_kernels/physics/atoms/level_mixing.pxd."""

import functools
import math
from typing import NamedTuple

import numpy as np

from ..._base.types import Array
from ...atoms import _tables
from . import Plan

_DENSITIES_PER_DECADE = 6  # the cubics between them have corners, which show in a derivative


class CollisionPlan(NamedTuple):
    log_gain: Array  # [node, core, ratio, density]
    log_density: tuple[float, float]  # the start and spacing of each axis
    log_ratio: tuple[float, float]


@functools.lru_cache(maxsize=8)
def plan_collisions(plan: Plan) -> CollisionPlan:
    table = _tables.collisions()
    (low, high), ratio = table["density"][[0, -1]], table["log_ratio"]
    density = np.geomspace(low, high, 1 + round(_DENSITIES_PER_DECADE * math.log10(high / low)))
    gain = _tables.collision_gain(table, plan.temperature, density).transpose(0, 3, 2, 1)
    return CollisionPlan(
        np.ascontiguousarray(gain), (math.log(low), math.log(density[1] / low)), (ratio[0], ratio[1] - ratio[0])
    )
