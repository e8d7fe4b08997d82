"""Annihilation, decay and the user's own source of energy, on the steps of a solve."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline, make_interp_spline

from . import constants as c
from ._background import Background
from ._types import Array
from .cosmology import Cosmology
from .deposition import Deposition
from .errors import CosmoRecPluginError, InputError

_P_ANN_TO_SI = 1e-6 / (1e9 * c.ELECTRON_VOLT)  # from cm^3/s/GeV

PowerFunction = Callable[[int, float, float], tuple[float, float, float, float]]


class Injection(NamedTuple):
    """See cython_kernels/physics/injection.pxd."""

    power: Array
    table_axis: Array
    table: Array
    function: PowerFunction | None


def has_injection(cosmology: Cosmology) -> bool:
    return bool(cosmology.p_ann or cosmology.decay_fraction or cosmology.injection is not None)


def sample_injection(cosmology: Cosmology, background: Background, overdensity: float) -> Injection | None:
    """Every baryon takes the same share of the power, whatever the density of its zone."""
    if not has_injection(cosmology):
        return None
    stretch = np.exp(-background.log_a)
    dark_matter = cosmology.omch2 * c.CRITICAL_DENSITY_100 * c.SPEED_OF_LIGHT**2 * stretch**3
    to_kernel = overdensity / (background.density * c.BOLTZMANN * cosmology._energy_ratio * cosmology._rate_ratio)
    function = _power_function(cosmology, background, to_kernel)
    with np.errstate(over="ignore"):  # the march reports an absurd power
        power = cosmology.p_ann * _P_ANN_TO_SI * dark_matter**2
        if cosmology.decay_fraction:
            surviving = np.exp(-cosmology.decay_rate * _age(background))
            power += cosmology.decay_fraction * cosmology.decay_rate * surviving * dark_matter
        power *= to_kernel
    return Injection(power, *_sample_table(cosmology.deposition, background.z), function)


def _age(background: Background) -> Array:
    """Before the first step, H is taken to be a power of a. It is close to 1/a^2 there."""
    time_per_efold = CubicSpline(background.log_a, 1 / background.hubble)
    start = background.log_a[0]
    index = max(1.0, float(time_per_efold(start, 1) * background.hubble[0]))
    return 1 / (index * background.hubble[0]) + time_per_efold.antiderivative()(background.log_a)


def _sample_table(deposition: Deposition | None, z: Array) -> tuple[Array, Array]:
    if deposition is None:
        return np.empty(0), np.empty(0)
    table = np.stack(np.array([deposition.heat, deposition.ionization, deposition.excitation]), axis=-1)  # type: ignore[call-overload]
    if deposition.x_e is None:
        axis, table = np.array([0.0, 1.0]), np.stack([table, table], axis=1)
    else:
        axis = np.log(deposition.x_e)
    knots = np.log1p(deposition.z)
    return axis, np.ascontiguousarray(make_interp_spline(knots, table, k=1)(np.clip(np.log1p(z), knots[0], knots[-1])))


def _power_function(cosmology: Cosmology, background: Background, to_kernel: Array) -> PowerFunction | None:
    injection = cosmology.injection
    if injection is None:
        return None
    redshifts, scales = background.z.tolist(), to_kernel.tolist()
    temperatures = (cosmology.TCMB * np.exp(-background.log_a)).tolist()

    def power(step: int, x_e: float, te_ratio: float) -> tuple[float, float, float, float]:
        state = redshifts[step], x_e, te_ratio * temperatures[step]
        try:
            given = injection(*state)
        except CosmoRecPluginError:
            raise
        except Exception as error:
            raise InputError(f"The function injection, at {_describe(state)}, raised {error!r}") from error
        heat, ionization, excitation, unsplit = _as_channels(given, state)
        scale = scales[step]
        return scale * heat, scale * ionization, scale * excitation, scale * unsplit

    return power


def _as_channels(given: object, state: tuple[float, float, float]) -> list[float]:
    """Only heat that is given as such may be negative."""
    try:
        channels = [0.0, 0.0, 0.0, float(given)] if np.ndim(given) == 0 else [*map(float, given), 0.0]  # type: ignore[arg-type,call-overload]
    except (TypeError, ValueError):
        channels = []
    if isinstance(given, str) or len(channels) != 4 or not all(map(math.isfinite, channels)) or min(channels[1:]) < 0:
        raise InputError(
            f"The function injection returned {given!r} at {_describe(state)}. It must return a finite power >= 0, or "
            "three finite powers (heat, ionization >= 0, excitation >= 0)"
        )
    return channels


def _describe(state: tuple[float, float, float]) -> str:
    return "z = {:g}, x_e = {:g}, T_e = {:g} K".format(*state)
