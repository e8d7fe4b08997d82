"""All that the kernels are given for one march. cython_kernels/bindings.pxd reads it."""

import math
from typing import NamedTuple

from .. import constants as c
from .._base.types import Array
from .._models.atomic_rates import helium_line_rates, two_photon_scale
from .._models.expansion import helium_ratio, hydrogen_density
from .._models.injection import Injection, injection_for_kernels
from ..atoms._tables import LOG_RATIO
from ..cosmology import Cosmology
from ..settings import Settings
from .features import StepLimit
from .plan import AtomPlan, Plan
from .plan.collisions import CollisionPlan, plan_collisions
from .timeline import Timeline, roughness

COLDEST_RATIO = math.exp(LOG_RATIO[0])  # T_e/T_gamma
HOTTEST_GAS = 1e12  # K

_TRACE = 1e-12  # with less helium than this, its lines are thin and its amount is of no account
_COUPLINGS = (  # the first members of Couplings, in cython_kernels/physics/conditions.pxd
    c.COMPTON_RATE,
    c.THOMSON * c.SPEED_OF_LIGHT,
    c.BOLTZMANN / (c.ELECTRON_MASS * c.SPEED_OF_LIGHT**2),
)


class Species(NamedTuple):
    """With today's constants."""

    plan: AtomPlan
    abundance: float
    modes: float
    doppler: float
    line_rate: Array
    two_photon_scale: Array


class Pace(NamedTuple):
    """See cython_kernels/physics/driven_march.pxd."""

    start: float
    roughness: float
    limit: StepLimit
    coldest: float = math.log(COLDEST_RATIO)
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
    collisions: CollisionPlan | None
    collision_strength: float
    tolerance: float
    pace: Pace | None
    injection: Injection | None
    couplings: tuple[float, float, float] = _COUPLINGS
    helium_ii: tuple[float, float] = c.THERMAL_DENSITY, c.HELIUM_II_IONIZATION * c.KELVIN_PER_HERTZ


def set_up(cosmology: Cosmology, settings: Settings, plan: Plan, timeline: Timeline, overdensity: float = 1) -> Problem:
    helium, limit = helium_ratio(cosmology), timeline.limit
    hydrogen_scale = two_photon_scale(cosmology, plan.hydrogen.two_photon_scale)
    helium_rates = helium_line_rates(cosmology, plan.helium.line_rate)
    return Problem(
        plan=plan,
        timeline=timeline,
        temperature_today=cosmology.TCMB,
        density_today=overdensity * hydrogen_density(cosmology),
        overdensity=overdensity,
        helium_ratio=helium,
        hydrogen=_species(plan.hydrogen, 1.0, c.HYDROGEN_MASS, plan.hydrogen.line_rate, hydrogen_scale),
        helium=_species(plan.helium, max(helium, _TRACE), c.HELIUM_MASS, helium_rates, plan.helium.two_photon_scale),
        collisions=plan_collisions(plan) if cosmology.collision_strength else None,
        collision_strength=cosmology.collision_strength,
        tolerance=settings.tolerance,
        pace=limit and Pace(timeline.start, roughness(settings), limit),
        injection=limit and injection_for_kernels(cosmology),
    )


def _species(plan: AtomPlan, abundance: float, mass: float, line_rate: Array, two_photon: Array) -> Species:
    modes = 8 * math.pi * (plan.base_frequency / c.SPEED_OF_LIGHT) ** 3
    return Species(plan, abundance, modes, c.BOLTZMANN / (mass * c.SPEED_OF_LIGHT**2), line_rate, two_photon)
