"""Hydrogen's photons to the ground state. While the solver has a field, the hard ones are that field's."""

import functools
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

from ... import constants as c
from ..._base.types import Array
from ..._engine.drift import constants_at
from ..._engine.solution import Solution
from ..._models.expansion import hydrogen_density
from ...cosmology import Cosmology
from ...settings import Settings
from .axes import Axes, Clock, cubic_weights
from .gas import Gas, rescaled_temperature
from .two_photon import LYMAN_ALPHA, hydrogen_shape

EDGE = 0.97
"""Of Lyman alpha. The field's photons are collected as they redshift past it, before its grid has blurred them.
Further down, only the decay of 2s emits or absorbs much."""
_SOFT_STEP = 0.15  # in ln(frequency), between the soft photons whose absorption is found
_SOFT_RANGE = 1e-3, 0.25  # of Lyman alpha
_MODES = 8 * np.pi * (LYMAN_ALPHA / c.SPEED_OF_LIGHT) ** 3


class Field(NamedTuple):
    weight: Array
    """The share of each step's photons that it holds."""
    absorptions: Array
    """From 1s to 2s, of one of its photons together with a soft one of the blackbody."""
    spectrum: Array
    """Its photons, less the pairs that are absorbed."""


def field_of(cosmology: Cosmology, settings: Settings, solution: Solution, axes: Axes, gas: Gas) -> Field:
    weight, absorptions = np.zeros((2, gas.time.size))
    if (spectrum := solution.spectrum) is None or spectrum.log_a.size < 4:
        return Field(weight, absorptions, np.zeros_like(axes.x))
    log_a, rescaled = spectrum.log_a, rescaled_temperature(cosmology, solution, spectrum.log_a)
    share = spectrum.frequency / (LYMAN_ALPHA * constants_at(cosmology, solution, log_a[-1]).energy)
    soft = _soft_photons(axes)
    at_edge, *partners = cubic_weights(share, np.append(EDGE, 1 - soft.share)).T @ spectrum.photons.T
    absorbed = (
        soft.rate[:, None]
        * partners
        / np.expm1(np.outer(soft.share, LYMAN_ALPHA * c.KELVIN_PER_HERTZ / np.exp(rescaled)))
    )
    absorbed *= _absorbers(cosmology, solution, log_a) * settings.feedback_2s
    speed = np.gradient(-rescaled, log_a)  # as in cython_kernels/physics/integration/adaptive.pxd
    at_edge *= np.maximum(speed, np.minimum(-speed, 1)) * _trust(settings, solution, log_a + np.log(EDGE))
    rates = [_trust(settings, solution, log_a), at_edge, *absorbed]
    time, crossing, *absorbed = Clock(axes, log_a, rescaled).per_step(rates)[:, : weight.size]

    weight[: time.size], absorptions[: time.size] = time / gas.time[: time.size], np.sum(absorbed, axis=0)
    photons = axes.line(crossing, EDGE * LYMAN_ALPHA) - _pairs(axes, soft, absorbed)
    return Field(weight, absorptions, photons + _still_there(axes, share, spectrum.photons[-1], rescaled[-1]))


def _trust(settings: Settings, solution: Solution, log_a: Array) -> Array:
    """The field takes over from a sharp line once it has faded in: see cython_kernels/physics/photons/blending.pxd."""
    atoms = np.maximum.accumulate(-solution.at("hydrogen_logit", log_a)) - np.log(max(300 * settings.step**3, 1e-3))
    rise = np.clip(atoms / 3, 0, 1)
    return rise**3 * (10 - 15 * rise + 6 * rise**2)


class _Soft(NamedTuple):
    bins: NDArray[np.intp]
    share: Array
    """Of Lyman alpha."""
    rate: Array
    """Of the decay into the range of each, over the modes of its partner."""


def _pairs(axes: Axes, soft: _Soft, absorbed: list[Array]) -> Array:
    """Their spectrum. A hard photon above the edge has left the field already."""
    hard = np.rint(axes.bin_of(LYMAN_ALPHA) + np.log1p(-soft.share) / axes.step).astype(int)
    lost = np.zeros(hard[0] + absorbed[0].size)
    for start, partner, rate, is_collected in zip(soft.bins, hard, absorbed, 1 - soft.share < EDGE, strict=True):
        lost[start : start + rate.size] += rate
        lost[partner : partner + rate.size] += rate * is_collected
    return axes.spectrum(lost, 0)


@functools.cache
def _soft_photons(axes: Axes) -> _Soft:
    low, high = (int(axes.bin_of(each * LYMAN_ALPHA)) for each in _SOFT_RANGE)
    bins = np.arange(low, high, round(_SOFT_STEP / axes.step))
    share = axes.frequency(bins) / LYMAN_ALPHA
    return _Soft(bins, share, hydrogen_shape(share) * share * _SOFT_STEP / (_MODES * (1 - share) ** 3))


def _absorbers(cosmology: Cosmology, solution: Solution, log_a: Array) -> Array:
    """n_1s/H, as the atoms feel them."""
    alpha, me = constants_at(cosmology, solution, log_a)
    density = hydrogen_density(cosmology) * np.exp(-3 * log_a) * expit(-solution.at("hydrogen_logit", log_a))
    return cosmology.A2s1s_ratio * density * np.exp(-solution.at("ln_hubble", log_a)) * alpha**2 / me**2


def _still_there(axes: Axes, share: Array, photons: Array, ln_temperature: float) -> Array:
    """When the field ends."""
    position = axes.x * np.exp(ln_temperature) / (LYMAN_ALPHA * c.KELVIN_PER_HERTZ)
    return np.interp(position, share, photons, 0, 0) * np.clip(np.log(position / EDGE) / axes.step + 0.5, 0, 1)
