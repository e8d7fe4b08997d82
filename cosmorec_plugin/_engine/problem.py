"""All that the kernels are given for one march. cython_kernels/bindings.pxd reads it."""

import math
from typing import NamedTuple

from .._models.atomic_rates import triplet_factor
from .._models.expansion import helium_ratio, hydrogen_density
from .._models.injection import Injection, injection_for_kernels
from ..atoms._tables import LOG_RATIO
from ..cosmology import Cosmology
from ..settings import Settings
from .features import StepLimit
from .plan import Plan
from .plan.collisions import CollisionPlan, plan_collisions
from .timeline import Timeline, roughness

COLDEST_RATIO = math.exp(LOG_RATIO[0])  # T_e/T_gamma
HOTTEST_GAS = 1e12  # K

_SLOWEST = 1e-12  # in the cold, 2s has no other way out
_TRACE = 1e-12  # with less helium than this, its lines are thin and its amount is of no account


class Species(NamedTuple):
    abundance: float
    two_photon_factor: float  # on the first level's decay
    line_factor: float  # on the second level's line


class Pace(NamedTuple):
    """See cython_kernels/physics/march/pace.pxd."""

    start: float
    roughness: float
    limit: StepLimit
    is_guided: bool
    hottest: float = HOTTEST_GAS


class Problem(NamedTuple):
    plan: Plan
    timeline: Timeline
    temperature_today: float
    density_today: float
    overdensity: float
    helium_ratio: float
    hydrogen: Species
    helium: Species
    helium_ii: Species
    collisions: CollisionPlan | None
    collision_strength: float
    pace: Pace | None
    injection: Injection | None


def set_up(cosmology: Cosmology, settings: Settings, plan: Plan, timeline: Timeline, overdensity: float = 1) -> Problem:
    helium, limit = helium_ratio(cosmology), timeline.limit
    return Problem(
        plan=plan,
        timeline=timeline,
        temperature_today=cosmology.TCMB,
        density_today=overdensity * hydrogen_density(cosmology),
        overdensity=overdensity,
        helium_ratio=helium,
        hydrogen=Species(1.0, max(cosmology.A2s1s_ratio, _SLOWEST), 1.0),
        helium=Species(max(helium, _TRACE), 1.0, triplet_factor(cosmology)),
        helium_ii=Species(max(helium, _TRACE), 1.0, 1.0),
        collisions=plan_collisions(plan) if cosmology.collision_strength else None,
        collision_strength=cosmology.collision_strength,
        pace=limit and Pace(timeline.start, roughness(settings), limit, timeline.is_guided),
        injection=limit and injection_for_kernels(cosmology),
    )
