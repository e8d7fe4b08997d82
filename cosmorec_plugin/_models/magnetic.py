"""Heating by a primordial magnetic field (Sethi & Subramanian 2005; Kunze & Komatsu 2014; Chluba et al. 2015).

The field is not drained, and all that it gives is heat.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from .. import constants as c
from .._base.fields import Step, between, number
from .._base.types import Array
from ..settings import Settings
from .expansion import Expansion, hydrogen_density
from .varying_constants import VaryingConstants, stretch_at

_ENERGY_DENSITY = 1e-26 / (8e-7 * math.pi)  # J/m^3 of 1 nG
_DAMPING_SCALE = 286.91  # the comoving wavenumber k_D in 1/Mpc, times B0 in nG
_DELAY = math.log(1 + 14.8 / _DAMPING_SCALE)  # ln(1 + decay time/age), as the turbulence sets in
_DECOUPLING, _ONSET_WIDTH = 1089.0, 50.0  # in 1 + z, at today's constants and 2.7255 K
_JOIN = 0.005  # in ln a: the width over which the rise of the turbulence joins its decay
_DRAG = 6.49e-16 / (2 * c.HYDROGEN_MASS)  # between ions and atoms, in m^3/s/kg at 1 K. It goes as T^0.375


@dataclass(frozen=True, kw_only=True)
class MagneticField(VaryingConstants, Expansion):
    B0: float = number(
        0.0,
        between(0),
        "the comoving magnetic field",
        "nG",
        solvable=(0, 100),
        trusted=(0, 5),
        step=Step(1e-4, acts_with="B0"),
    )
    n_B: float = number(
        -2.9,
        between(-3),
        "the spectral index of the magnetic field",
        solvable=(-3, 5),
        trusted=(-3, 2),
        step=Step(1e-5, acts_with="B0"),
    )


def heating(model: MagneticField, settings: Settings, log_a: Array, hubble: Array) -> Array:
    """The curves PURE_HEAT and AMBIPOLAR of cython_kernels/physics/march/timeline.pxd."""
    curves = np.zeros((2, log_a.size))
    stretch = np.exp(-log_a)
    if model.B0 and settings.turbulent_decay:
        curves[0] = _turbulent_decay(model, stretch, hubble)
    if model.B0 and settings.ambipolar_diffusion:
        curves[1] = _ambipolar_diffusion(model, stretch) * _spectral_factor(model.n_B + 3, settings)
    return curves / (c.BOLTZMANN * hydrogen_density(model) * stretch**3)


def energy_density(model: MagneticField, log_a: Array) -> Array:
    """In J/m^3, if nothing drains it."""
    return _ENERGY_DENSITY * model.B0**2 * np.exp(-4 * log_a)


def knots(model: MagneticField) -> Array:
    """In ln a, close enough to follow the onset of the turbulence."""
    return 0.002 * np.arange(-50, 51) - math.log(_onset(model)) if model.B0 else np.empty(0)


def _onset(model: MagneticField) -> float:
    """The 1 + z at which the photons' drag ends. It moves with recombination."""
    return stretch_at(model, _DECOUPLING * 2.7255 / model.TCMB)


def _turbulent_decay(model: MagneticField, stretch: Array, hubble: Array) -> Array:
    """In W/m^3."""
    index, since = 2 * (model.n_B + 3) / (model.n_B + 5), np.log(_onset(model) / stretch)
    rising = np.exp(-0.5 * (np.expm1(_smooth_ramp(-since)) * _DECOUPLING / _ONSET_WIDTH) ** 2)
    decaying = (1 + 1.5 * _smooth_ramp(since) / _DELAY) ** -(index + 1)
    return 1.5 * index / _DELAY * hubble * _ENERGY_DENSITY * model.B0**2 * stretch**4 * rising * decaying


def _smooth_ramp(x: Array) -> Array:
    """max(x, 0), with the same area but no kink. The published formulas have one, and CAMB differentiates X_e."""
    u = x / _JOIN
    return _JOIN * (u * ndtr(u) + 0.5 * np.exp(-0.5 * u * u) / math.sqrt(2 * math.pi))


def _ambipolar_diffusion(model: MagneticField, stretch: Array) -> Array:
    """In W/m^3, over (1 - x_p)/(x_p T_e^0.375). It lacks the spectral factor."""
    force = stretch**5 * (_DAMPING_SCALE / c.MEGAPARSEC) * _ENERGY_DENSITY * model.B0
    acceleration = force / (c.CRITICAL_DENSITY_100 * model.ombh2 * stretch**3)
    return acceleration**2 / _DRAG


def _spectral_factor(y: float, settings: Settings) -> float:
    """The mean square of the Lorentz force, for y = n_B + 3."""
    if settings.paoletti_finelli_force:
        return 0.6615 * y**0.8874 * (1 - 0.1367 * y + 0.007574 * y**2)
    return 0.8313 * y**1.105 * (1 - 0.0102 * y)
