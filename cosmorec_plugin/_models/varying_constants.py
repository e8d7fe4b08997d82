"""Other values of the fine-structure constant and the electron mass, which may drift (Hart & Chluba 2018).

The atoms scale exactly: see cython_kernels/physics/gas/scaling.pxd.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base import validation as check
from .._base.cautions import Cautions
from .._base.fields import Model, Step, function, inputs_of, number
from .._base.types import Array
from ..errors import InputError, SolverError
from . import control_points
from .compiled import curves
from .functions import OfRedshift, call_on_redshifts

PIVOT = 1100.0  # in 1 + z
_STEPS_PER_POINT = 5
_POWERS: dict[str, Any] = {"solvable": (-0.2, 0.2), "trusted": (-0.05, 0.05), "step": Step(1e-5)}


@dataclass(frozen=True, kw_only=True)
class VaryingConstants(Model):
    """Each constant, over today's value, is the product of its ratio, its power law, its function and its spline."""

    alpha_ratio: float = number(
        1.0,
        check.positive,
        "the fine-structure constant, over today's",
        solvable=(0.5, 1.5),
        trusted=(0.6, 1.4),
        step=Step(1e-5),
    )
    me_ratio: float = number(
        1.0, check.positive, "the electron mass, over today's", solvable=(0.25, 2), trusted=(0.3, 1.7), step=Step(2e-5)
    )
    alpha_power: float = number(0.0, check.real, "alpha drifts as ((1 + z)/1100) to this power", "", **_POWERS)
    me_power: float = number(0.0, check.real, "m_e drifts as ((1 + z)/1100) to this power", "", **_POWERS)
    alpha_of_z: OfRedshift | None = function("a factor on alpha, from an array of z")
    me_of_z: OfRedshift | None = function("a factor on m_e, from an array of z")
    alpha_control_z: Sequence[float] = control_points.redshifts("alpha")
    alpha_control: Sequence[float] = control_points.values("alpha_control_z", "d alpha/alpha", 1e-4)
    me_control_z: Sequence[float] = control_points.redshifts("m_e")
    me_control: Sequence[float] = control_points.values("me_control_z", "dm_e/m_e", 2e-4)

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in "alpha_control", "me_control":
            if getattr(self, name) or getattr(self, f"{name}_z"):
                control_points.match(self, name, f"{name}_z")


RATIOS, POWERS = ("alpha_ratio", "me_ratio"), ("alpha_power", "me_power")
DRIFTS = tuple(name for name in inputs_of(VaryingConstants) if name not in RATIOS)


def drifts(model: VaryingConstants) -> bool:
    built_in = model.alpha_power or model.me_power or model.alpha_control or model.me_control
    return bool(built_in) or model.alpha_of_z is not None or model.me_of_z is not None


def range_cautions(model: VaryingConstants, ln_alpha: Array, ln_me: Array) -> Cautions:
    """For the ratios that a function or control points reach. A power law has a range of its own."""
    cautions = {}
    for constant, logarithms in ("alpha", ln_alpha), ("me", ln_me):
        given = [name for name in (f"{constant}_of_z", f"{constant}_control") if getattr(model, name)]
        if not given or getattr(model, f"{constant}_power"):
            continue
        low, high = inputs_of(VaryingConstants)[f"{constant}_ratio"].trusted
        for ratio in math.exp(logarithms.min()), math.exp(logarithms.max()):
            if not 0.999 * low <= ratio <= 1.001 * high:
                cautions[given[0]] = (
                    f"{given[0]} makes the ratio {ratio:.3g}, outside the range in which the solver is tested, "
                    f"{low:g} to {high:g}"
                )
    return cautions


def longest_steps(model: VaryingConstants, log_a: Array) -> Array:
    """Those that follow each control point, however small its value. So a derivative is as good as a difference."""
    longest = np.ones_like(log_a)
    for z in filter(None, (model.alpha_control_z, model.me_control_z)):
        nodes = -np.log1p(z[::-1])
        inside = np.interp(log_a, (nodes[1:] + nodes[:-1]) / 2, np.diff(nodes) / _STEPS_PER_POINT)
        longest = np.minimum(longest, inside + 0.1 * np.abs(log_a - np.clip(log_a, nodes[0], nodes[-1])))
    return longest


def knots(model: VaryingConstants) -> Array:
    """In ln a."""
    return -np.log1p([*model.alpha_control_z, *model.me_control_z])


def log_ratios(model: VaryingConstants, z: Array) -> tuple[Array, Array]:
    """ln alpha and ln m_e, over today's."""
    distance = np.log((1 + z) / PIVOT)
    alpha = np.log(_with_function(model, "alpha", z)) + model.alpha_power * distance
    return alpha, np.log(_with_function(model, "me", z)) + model.me_power * distance


def at_rescaled_times(model: VaryingConstants, wanted: Array) -> Array | None:
    """In rows: the ln a at which ln(a alpha^2 m_e) is as wanted; and ln alpha, ln m_e and their drift then.

    For the built-in drifts. None if they are too strong for Newton's method, or leave the solver's range.
    """
    return curves.at_rescaled_times(wanted, _drift(model, "alpha"), _drift(model, "me"))


def _drift(model: VaryingConstants, constant: str) -> tuple[Any, ...]:
    """See Drift in cython_kernels/curves.pyx."""
    ratio, power, inner = (getattr(model, f"{constant}_{part}") for part in ("ratio", "power", "control"))
    change = control_points.Curve(getattr(model, f"{constant}_control_z"), inner) if inner else None
    low, high = inputs_of(VaryingConstants)[f"{constant}_ratio"].solvable
    return math.log(ratio) - power * math.log(PIVOT), power, low / ratio, high / ratio, change


def _with_function(model: VaryingConstants, constant: str, z: Array) -> Array | float:
    name, ratio = f"{constant}_of_z", getattr(model, f"{constant}_ratio")
    function, inner = getattr(model, name), getattr(model, f"{constant}_control")
    if function is None and not inner:
        return float(ratio)
    values = np.full_like(z, ratio) if function is None else ratio * call_on_redshifts(name, function, z)
    low, high = inputs_of(VaryingConstants)[f"{constant}_ratio"].solvable
    if values.min() <= 0:
        raise InputError(f"The function {name} gives {values.min():g} at z = {z[values.argmin()]:g}; it must be > 0")
    if inner:
        name = f"{constant}_control"
        values *= 1 + control_points.Curve(getattr(model, f"{name}_z"), inner)(z)
    if (outside := (values < low) | (values > high)).any():
        raise SolverError(
            f"{name} makes the ratio {values[outside][0]:g} at z = {z[outside][0]:g}, outside the solver's range, "
            f"{low:g} to {high:g}"
        )
    return values


def one_plus_z_at(model: VaryingConstants, standard: float) -> float:
    """The 1 + z at which the radiation acts on the atoms as it does at 1 + z = `standard` with today's constants."""
    one_plus_z = standard * model.alpha_ratio**2 * model.me_ratio
    for _ in range(8 if drifts(model) else 0):
        ln_alpha, ln_me = log_ratios(model, np.array([one_plus_z - 1]))
        one_plus_z = standard * math.exp(2 * ln_alpha[0] + ln_me[0])
    return one_plus_z
