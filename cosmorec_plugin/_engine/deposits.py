"""The power that a cosmology's sources deposit in the gas of its history, at any time: also before the march starts."""

import numpy as np
from scipy.special import expit

from .. import constants as c
from .._base.types import Array
from .._models import magnetic
from .._models.expansion import hydrogen_density
from .._models.injection import built_in_power
from ..cosmology import Cosmology
from ..settings import Settings
from .features import StepLimit
from .march import marcher_for
from .plan import AS_SET, plan_for
from .problem import set_up
from .solution import Solution
from .timeline import Curves, Timeline


def deposited_power(cosmology: Cosmology, settings: Settings, solution: Solution, log_a: Array, hubble: Array) -> Array:
    """In W/m^3, for each of deposition.CHANNELS. `log_a` rises, in steps that are fine enough to integrate the age."""
    curves = Curves(np.log(hubble), 0.0, 0.0, built_in_power(cosmology, log_a, hubble))
    timeline = Timeline(log_a, curves, log_a[0], StepLimit(log_a, np.ones_like(log_a)), {})
    marcher = marcher_for(set_up(cosmology, settings, plan_for(settings, AS_SET), timeline), room=2)
    x_e, te_ratio = (np.exp(solution.at(name, log_a)) for name in ("ln_xe", "ln_te_ratio"))
    hydrogen, helium = (expit(-solution.at(name, log_a)) for name in ("hydrogen_logit", "helium_logit"))
    per_nucleus = marcher.deposited_power(log_a, x_e, hydrogen, helium, te_ratio)
    return per_nucleus * _per_volume(cosmology, log_a)


def magnetic_heat(
    cosmology: Cosmology, settings: Settings, solution: Solution, log_a: Array, hubble: Array, overdensity: float = 1
) -> Array:
    """In W/m^3 of gas of the mean density."""
    turbulent, ambipolar = magnetic.heating(cosmology, settings, log_a, hubble)
    T_e = cosmology.TCMB * np.exp(solution.at("ln_te_ratio", log_a) - log_a)
    drag = overdensity**3 * T_e**0.375 * np.exp(solution.at("hydrogen_logit", log_a))
    return (turbulent + ambipolar / drag) * _per_volume(cosmology, log_a)


def _per_volume(cosmology: Cosmology, log_a: Array) -> Array:
    """From K/s for each hydrogen nucleus."""
    return c.BOLTZMANN * hydrogen_density(cosmology) * np.exp(-3 * log_a)
