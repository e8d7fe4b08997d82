"""What the photons need of a solution, on the common steps: its atoms' rates, and its opacities."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from ... import constants as c
from ..._base.types import Array
from ..._engine.drift import constants_at
from ..._engine.solution import EMISSION_COLUMNS, Solution
from ..._models.expansion import helium_ratio, hydrogen_density
from ...cosmology import Cosmology
from .axes import Axes, Clock


class Gas(NamedTuple):
    rates: dict[str, Array]
    """The integrals of EMISSION_COLUMNS over each step."""
    time: Array
    """The e-folds of a in each."""
    ln_te_ratio: Array
    hydrogen_column: Array
    """Atoms that a photon passes in each step, per m^2, as is the next. Cross-sections are today's."""
    helium_column: Array
    compton_y: Array
    """In each step, as is the next."""
    free_free: Array
    """The optical depth, but for the Gaunt factor and (1 - exp(-x))/x^3."""


# Kramers' opacity, over n_e n_i Z^2 T_e^-0.5 nu^-3 (Rybicki & Lightman 1979, eq. 5.18)
_CHARGE_SQUARED = c.FINE_STRUCTURE * c.PLANCK * c.SPEED_OF_LIGHT / (2 * math.pi)
_KRAMERS = 4 * _CHARGE_SQUARED**3 / (3 * c.ELECTRON_MASS * c.PLANCK * c.SPEED_OF_LIGHT)
_KRAMERS *= math.sqrt(2 * math.pi / (3 * c.BOLTZMANN * c.ELECTRON_MASS))


def rescaled_temperature(cosmology: Cosmology, solution: Solution, log_a: Array) -> Array:
    """Its logarithm."""
    return np.log(cosmology.TCMB / constants_at(cosmology, solution, log_a).energy) - log_a


def gas_of(cosmology: Cosmology, solution: Solution, axes: Axes) -> Gas:
    columns, helium = solution.columns, helium_ratio(cosmology)
    clock = Clock(axes, solution.log_a, rescaled_temperature(cosmology, solution, solution.log_a))
    emission = [columns[name] * (1 if name.startswith("hydrogen") else helium) for name in EMISSION_COLUMNS]
    others = np.ones_like(solution.log_a), columns["ln_te_ratio"], *_opacities(cosmology, solution, clock)
    *rates, time, ln_ratio, hydrogen, neutral_helium, y, free_free = clock.per_step([*emission, *others])
    opacities = (np.maximum(each, 0) for each in (hydrogen, neutral_helium, y, free_free))
    time = np.maximum(time, 1e-30)
    return Gas(dict(zip(EMISSION_COLUMNS, rates, strict=True)), time, ln_ratio / time, *opacities)


def _opacities(cosmology: Cosmology, solution: Solution, clock: Clock) -> list[Array]:
    """Per e-fold of a. The units are those of cython_kernels/physics/gas/conditions.pxd."""
    columns, helium = solution.columns, helium_ratio(cosmology)
    alpha, me = constants_at(cosmology, solution, solution.log_a)
    density = hydrogen_density(cosmology) * np.exp(-3 * solution.log_a) / (alpha * me) ** 3
    column = density * c.SPEED_OF_LIGHT * np.exp(-columns["ln_hubble"]) * alpha**2 * me
    T, x_e = np.exp(clock.ln_temperature), np.exp(columns["ln_xe"])
    T_e = T * np.exp(columns["ln_te_ratio"])
    charges = x_e + 2 * helium * expit(columns["helium_logit"]) * expit(columns["helium_iii_logit"])
    clumping = np.exp(columns["ln_clumping"]) if "ln_clumping" in columns else 1
    return [
        column * expit(-columns["hydrogen_logit"]),
        column * helium * expit(-columns["helium_logit"]),
        column * x_e * c.THOMSON * alpha**5 * T_e * (c.BOLTZMANN / (c.ELECTRON_MASS * c.SPEED_OF_LIGHT**2)),
        column * density * x_e * charges * clumping * _KRAMERS * (c.KELVIN_PER_HERTZ / T) ** 3 / np.sqrt(T_e),
    ]
