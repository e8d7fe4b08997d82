"""Annihilation, decay and the user's own source of energy."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline, make_interp_spline

from .. import constants as c
from .._base.fields import between, function, number, table
from .._base.types import Array
from ..deposition import Deposition
from ..errors import CosmoRecPluginError, InputError
from .expansion import Background, Expansion

_P_ANN_TO_SI = 1e-6 / (1e9 * c.ELECTRON_VOLT)  # from cm^3/s/GeV

PowerFunction = Callable[[int, float, float], tuple[float, float, float, float]]


def _deposition(name: str, value: object) -> Deposition:
    if not isinstance(value, Deposition):
        raise InputError(f"{name} must be a Deposition, not {value!r}")
    return value


@dataclass(frozen=True, kw_only=True)
class EnergyInjection(Expansion):
    p_ann: float = number(0.0, between(0), "annihilation, with a power p_ann rho_dm^2 c^4 per volume", "cm^3/s/GeV")
    decay_fraction: float = number(0.0, between(0, 1), "the share of the dark matter's energy that decays release")
    decay_rate: float = number(0.0, between(0), "the inverse lifetime of that share", "1/s")
    injection: Callable[[float, float, float], float | Sequence[float]] | None = function(
        "power from (z, x_e, T_e): one number, or (heat, ionization, excitation) as deposited", "W/m^3"
    )
    deposition: Deposition | None = table(None, _deposition, "how injected power is shared out")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.decay_fraction > 0 and self.decay_rate == 0:
            raise InputError(f"decay_fraction = {self.decay_fraction:g} needs a positive decay_rate")


class Injection(NamedTuple):
    """See cython_kernels/physics/injection.pxd."""

    power: Array
    table_axis: Array
    table: Array
    function: PowerFunction | None


def has_injection(model: EnergyInjection) -> bool:
    return bool(model.p_ann or model.decay_fraction or model.injection is not None)


def sample_injection(
    model: EnergyInjection, background: Background, overdensity: float, unit: float
) -> Injection | None:
    """Every baryon takes the same share of the power, whatever the density of its zone."""
    if not has_injection(model):
        return None
    stretch = np.exp(-background.log_a)
    dark_matter = model.omch2 * c.CRITICAL_DENSITY_100 * c.SPEED_OF_LIGHT**2 * stretch**3
    to_kernel = overdensity / (background.density * c.BOLTZMANN * unit)
    function = _power_function(model, background, to_kernel)
    with np.errstate(over="ignore"):  # the march reports an absurd power
        power = model.p_ann * _P_ANN_TO_SI * dark_matter**2
        if model.decay_fraction:
            surviving = np.exp(-model.decay_rate * _age(background))
            power += model.decay_fraction * model.decay_rate * surviving * dark_matter
        power *= to_kernel
    return Injection(power, *_sample_table(model.deposition, background.z), function)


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


def _power_function(model: EnergyInjection, background: Background, to_kernel: Array) -> PowerFunction | None:
    injection = model.injection
    if injection is None:
        return None
    redshifts, scales = background.z.tolist(), to_kernel.tolist()
    temperatures = (model.TCMB * np.exp(-background.log_a)).tolist()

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
