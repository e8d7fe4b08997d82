"""Other values of the fine-structure constant and the electron mass, which may drift (Hart & Chluba 2018).

The atoms scale exactly: see cython_kernels/physics/gas/scaling.pxd.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base import validation as check
from .._base.fields import Model, Step, function, inputs_of, number
from .._base.types import Array
from ..errors import InputError, SolverError
from .functions import OfRedshift, call_on_redshifts

PIVOT = 1100.0  # in 1 + z
_POWERS: dict[str, Any] = {"solvable": (-0.2, 0.2), "trusted": (-0.05, 0.05), "step": Step(1e-5)}


@dataclass(frozen=True, kw_only=True)
class VaryingConstants(Model):
    """Each constant, over its value today, is the product of its ratio, its power law and its function."""

    alpha_ratio: float = number(
        1.0,
        check.positive,
        "the fine-structure constant, over today's",
        solvable=(0.7, 1.3),
        trusted=(0.85, 1.15),
        step=Step(1e-5),
    )
    me_ratio: float = number(
        1.0, check.positive, "the electron mass, over today's", solvable=(0.5, 1.5), trusted=(0.7, 1.3), step=Step(2e-5)
    )
    alpha_power: float = number(0.0, check.real, "alpha drifts as ((1 + z)/1100) to this power", "", **_POWERS)
    me_power: float = number(0.0, check.real, "m_e drifts as ((1 + z)/1100) to this power", "", **_POWERS)
    alpha_of_z: OfRedshift | None = function("a factor on alpha, from an array of z")
    me_of_z: OfRedshift | None = function("a factor on m_e, from an array of z")


def drifts(model: VaryingConstants) -> bool:
    return bool(model.alpha_power or model.me_power) or model.alpha_of_z is not None or model.me_of_z is not None


def log_ratios(model: VaryingConstants, z: Array) -> tuple[Array, Array]:
    """ln alpha and ln m_e, over today's."""
    distance = np.log((1 + z) / PIVOT)
    alpha = np.log(_with_function(model, "alpha", z)) + model.alpha_power * distance
    return alpha, np.log(_with_function(model, "me", z)) + model.me_power * distance


def _with_function(model: VaryingConstants, constant: str, z: Array) -> Array | float:
    name, ratio = f"{constant}_of_z", getattr(model, f"{constant}_ratio")
    if getattr(model, name) is None:
        return float(ratio)
    values = ratio * call_on_redshifts(name, getattr(model, name), z)
    low, high = inputs_of(VaryingConstants)[f"{constant}_ratio"].solvable
    if values.min() <= 0:
        raise InputError(f"The function {name} gives {values.min():g} at z = {z[values.argmin()]:g}; it must be > 0")
    if (outside := (values < low) | (values > high)).any():
        raise SolverError(
            f"{name} makes the ratio {values[outside][0]:g} at z = {z[outside][0]:g}, outside the solver's range, "
            f"{low:g} to {high:g}"
        )
    return values


def stretch_at(model: VaryingConstants, standard: float) -> float:
    """The 1 + z at which the radiation acts on the atoms as it does at 1 + z = `standard` with today's constants."""
    stretch = standard * model.alpha_ratio**2 * model.me_ratio
    for _ in range(8 if drifts(model) else 0):
        ln_alpha, ln_me = log_ratios(model, np.array([stretch - 1]))
        stretch = standard * math.exp(2 * ln_alpha[0] + ln_me[0])
    return stretch
