"""All that the kernels are given for one integration. cython_kernels/bindings.pxd reads it."""

import functools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._models.atomic_rates import triplet_factor
from .._models.expansion import helium_ratio, hydrogen_density
from ..atoms._tables import LOG_RATIO
from ..cosmology import Cosmology
from ..sources import Gas, Source
from .background import Background
from .callbacks import SourceSet, source_set
from .faults import starting_value
from .plan import Plan
from .plan.collisions import CollisionPlan, plan_collisions
from .steps import AdaptiveSteps, FixedSteps, Stepping

COLDEST_RATIO = math.exp(LOG_RATIO[0])  # T_e/T_gamma

_SLOWEST = 1e-12  # in the cold, 2s has no other way out
_TRACE = 1e-12  # with less helium than this, its lines are thin and its amount is of no account


class Species(NamedTuple):
    abundance: float
    two_photon_factor: float  # on the first level's decay
    line_factor: float  # on the second level's line


class Problem(NamedTuple):
    plan: Plan
    background: Background
    steps: FixedSteps | AdaptiveSteps
    temperature_today: float
    density_today: float
    helium_ratio: float
    hydrogen: Species
    helium: Species
    helium_ii: Species
    collisions: CollisionPlan | None
    collision_strength: float
    sources: SourceSet | None
    starts: Sequence[float]
    """Of the sources' variables."""

    @property
    def kind(self) -> tuple[object, ...]:
        """What the lanes of a batch must share. Threads that start together may each have made the plan."""
        sources = self.sources and (self.sources.split.name, len(self.starts))
        return self.plan, self.steps, self.collisions is None, tuple(map(type, self.background)), sources


def set_up(cosmology: Cosmology, stepping: Stepping, sources: Sequence[Source], overdensity: float = 1) -> Problem:
    helium, steps, called, starts = helium_ratio(cosmology), stepping.steps, None, []
    if sources:
        called = source_set(cosmology, sources, overdensity)
        first_gas = functools.partial(_first_gas, called, stepping, helium)
        starts = [starting_value(source, name, first_gas) for source in sources for name in source._variables]
    if isinstance(steps, AdaptiveSteps):  # one that starts from zero has no scale yet, and is not followed at first
        steps = steps._replace(floors=[0.0 if each else 1e300 for each in starts])
    return Problem(
        plan=stepping.plan,
        background=stepping.background,
        steps=steps,
        temperature_today=cosmology.TCMB,
        density_today=overdensity * hydrogen_density(cosmology),
        helium_ratio=helium,
        hydrogen=Species(1.0, max(cosmology.A2s1s_ratio, _SLOWEST), 1.0),
        helium=Species(max(helium, _TRACE), 1.0, triplet_factor(cosmology)),
        helium_ii=Species(max(helium, _TRACE), 1.0, 1.0),
        collisions=plan_collisions(stepping.plan) if cosmology.collision_strength else None,
        collision_strength=cosmology.collision_strength,
        sources=called,
        starts=starts,
    )


def first_log_a(background: Background, steps: FixedSteps | AdaptiveSteps) -> float:
    return steps.start if isinstance(steps, AdaptiveSteps) else float(background.log_a[0])


def _first_gas(sources: SourceSet, stepping: Stepping, helium: float) -> Gas:
    """It is fully ionized, and as hot as the photons."""
    table, log_a = stepping.background, first_log_a(stepping.background, stepping.steps)
    hubble, age = (math.exp(np.interp(log_a, table.log_a, each)) for each in (table.ln_hubble, np.log(table.age)))
    one_plus_z = math.exp(-log_a)
    T, cube = sources.temperature_today * one_plus_z, one_plus_z**3
    densities = {"n_H": sources.density_today * cube, "rho_dm": sources.dark_matter_today * cube}
    ions = {"x_HI": 0.0, "x_HII": 1.0, "x_HeI": 0.0, "x_HeII": 0.0, "x_HeIII": helium}
    return Gas(
        one_plus_z - 1, 1 + 2 * helium, T, T, H=hubble, t=age, overdensity=sources.overdensity, **densities, **ions
    )
