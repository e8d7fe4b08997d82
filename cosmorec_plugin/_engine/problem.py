"""A cosmology in the units of the kernels (see cython_kernels/physics/conditions.pxd), on the steps of a plan."""

import math
from typing import NamedTuple

import numpy as np

from .. import constants as c
from .._base.types import Array
from .._models.atomic_rates import scale_two_photon_decays
from .._models.expansion import Background, helium_ratio
from .._models.injection import Injection
from .._models.varying_constants import energy_ratio, rate_ratio
from ..cosmology import Cosmology
from .plan import AtomPlan, Plan

_TRACE = 1e-12  # with less helium than this, its lines are thin and its amount is of no account


class Couplings(NamedTuple):
    compton: float
    thomson: float
    electron_doppler: float
    radiative: float


class Species(NamedTuple):
    plan: AtomPlan
    abundance: float
    modes: float
    doppler: float
    line_rate: Array
    continuum: Array
    two_photon_scale: Array


class Problem(NamedTuple):
    log_a: Array
    temperature: Array
    hubble: Array
    density: Array
    helium_iii_saha: Array
    helium_ratio: float
    couplings: Couplings
    hydrogen: Species
    helium: Species
    injection: Injection | None
    start: tuple[float, float, float]
    tolerance: float


def set_up(
    cosmology: Cosmology, plan: Plan, background: Background, injection: Injection | None, tolerance: float
) -> Problem:
    alpha, steps = cosmology.alpha_ratio, background.z.size
    density = background.density / (alpha * cosmology.me_ratio) ** 3
    electrons = density[0] * (1 + 2 * helium_ratio(cosmology))
    helium_iii_saha = np.exp(np.maximum(plan.helium_iii_log_saha[:steps], -200)) / density
    hydrogen_logit, helium_logit = (
        math.log(atom.saha[0] * atom.ground_boltzmann[0] / electrons) for atom in (plan.hydrogen, plan.helium)
    )
    hydrogen = _species(cosmology, plan.hydrogen, 1.0, c.HYDROGEN_MASS)
    scale_two_photon_decays(cosmology, hydrogen.two_photon_scale)
    return Problem(
        log_a=background.log_a,
        temperature=plan.temperature,
        hubble=background.hubble / rate_ratio(cosmology),
        density=density,
        helium_iii_saha=helium_iii_saha,
        helium_ratio=helium_ratio(cosmology),
        couplings=Couplings(
            compton=alpha**5 * 8 * c.THOMSON * c.RADIATION / (3 * c.ELECTRON_MASS * c.SPEED_OF_LIGHT),
            thomson=c.THOMSON * c.SPEED_OF_LIGHT,
            electron_doppler=alpha**2 * c.BOLTZMANN / (c.ELECTRON_MASS * c.SPEED_OF_LIGHT**2),
            radiative=alpha**3,
        ),
        hydrogen=hydrogen,
        helium=_species(cosmology, plan.helium, max(helium_ratio(cosmology), _TRACE), c.HELIUM_MASS),
        injection=injection,
        start=(hydrogen_logit, 0.0, helium_logit + math.log1p(helium_iii_saha[0] * density[0] / electrons)),
        tolerance=tolerance,
    )


def _species(cosmology: Cosmology, plan: AtomPlan, abundance: float, mass: float) -> Species:
    alpha = cosmology.alpha_ratio
    return Species(
        plan=plan,
        abundance=abundance,
        modes=8 * math.pi * (alpha * plan.base_frequency / c.SPEED_OF_LIGHT) ** 3,
        doppler=energy_ratio(cosmology) * c.BOLTZMANN / (mass * c.SPEED_OF_LIGHT**2),
        line_rate=plan.line_rate * alpha ** (2 * plan.forbidden),
        continuum=plan.continuum,
        two_photon_scale=plan.two_photon_scale * alpha**3,
    )
