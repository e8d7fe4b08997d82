"""Annihilation, decay and the user's own source of energy."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .. import constants as c
from .._base.cautions import Cautions
from .._base.fields import Step, between, function, number, table
from .._base.signals import let_through
from .._base.types import Array
from ..deposition import CHANNELS, Deposition
from ..errors import CosmoRecPluginError, InputError
from .compiled import curves
from .expansion import Expansion, hydrogen_density
from .galli import galli_table

_P_ANN_TO_SI = 1e-6 / (1e9 * c.ELECTRON_VOLT)  # from cm^3/s/GeV

_SPLITS = ("class", "chluba2010", "cosmorec2", "cosmorec3", "galli2013")  # see cython_kernels/physics/gas/injection.pxd

PowerFunction = Callable[[float, float, float], list[float]]


def _deposition(name: str, value: object) -> Deposition | str:
    if isinstance(value, dict):
        maker = "Deposition.read" if "path" in value else "Deposition"
        raise InputError(f"{name} is a dict, which only hosts, files and flags take. Give {maker}(**table) here")
    if not (isinstance(value, Deposition) or (isinstance(value, str) and value in _SPLITS)):
        hint = f". A file is read by Deposition.read, or as {{'path': {value!r}}}" if "." in str(value) else ""
        raise InputError(f"{name} must be a Deposition or one of {', '.join(_SPLITS)}, not {value!r}{hint}")
    return value


@dataclass(frozen=True, kw_only=True)
class EnergyInjection(Expansion):
    p_ann: float = number(
        0.0,
        between(0),
        "annihilation, with a power p_ann rho_dm^2 c^4 per volume",
        "cm^3/s/GeV",
        step=Step(5e-31, 1e-3, sized_by="effect"),
    )
    decay_fraction: float = number(
        0.0,
        between(0, 1),
        "the share of the dark matter's energy that decays release",
        step=Step(1e-14, 1e-3, sized_by="effect", acts_with="decay_rate"),
    )
    decay_rate: float = number(
        0.0, between(0), "the inverse lifetime of that share", "1/s", step=Step(1e-40, 1e-4, acts_with="decay_fraction")
    )
    injection: Callable[[float, float, float], float | Sequence[float]] | None = function(
        "power from (z, x_e, T_e): one number, or (heat, ionization, excitation[, helium's ionization])", "W/m^3"
    )
    deposition: Deposition | str | None = table(
        None, _deposition, "how injected power is shared out: a table or a name"
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.decay_fraction > 0 and self.decay_rate == 0:
            raise InputError(f"decay_fraction = {self.decay_fraction:g} needs a positive decay_rate")
        if self.omch2 < 0 and (self.p_ann or self.decay_fraction):
            raise InputError(f"omch2 = {self.omch2:g} leaves no dark matter to annihilate or decay")


class Shares(NamedTuple):
    """See Deposition in cython_kernels/physics/gas/injection.pxd."""

    ln_stretch: Array
    ln_xe: Array
    shares: Array


class Injection(NamedTuple):
    split: str
    table: Shares | None
    function: PowerFunction | None


def has_injection(model: EnergyInjection) -> bool:
    return bool(model.p_ann or model.decay_fraction) or model.injection is not None


def depends_on_the_gas(model: EnergyInjection) -> bool:
    """Whether the user's own function or table has a say in the deposited power."""
    return model.injection is not None or (isinstance(model.deposition, Deposition) and has_injection(model))


def knots(model: EnergyInjection) -> Array:
    """In ln a, where the table has its corners."""
    z = model.deposition.z if isinstance(model.deposition, Deposition) else None
    return -np.log1p([] if z is None else z)


def dark_matter(model: EnergyInjection) -> float:
    """Its energy today, in J/m^3."""
    return model.omch2 * c.CRITICAL_DENSITY_100 * c.SPEED_OF_LIGHT**2


def annihilation(model: EnergyInjection) -> float:
    """Its power today, in W/m^3."""
    return model.p_ann * _P_ANN_TO_SI * dark_matter(model) * dark_matter(model)


def built_in_power(model: EnergyInjection, log_a: Array, hubble: Array) -> Array:
    """Of annihilation and decay, in K/s per hydrogen nucleus."""
    per_nucleus = 1 / (c.BOLTZMANN * hydrogen_density(model))
    with np.errstate(over="ignore"):  # the caller reports an absurd power
        power = annihilation(model) * per_nucleus * np.exp(-3 * log_a)
        if model.decay_fraction:
            surviving = np.exp(-model.decay_rate * _age(log_a, hubble))
            power += model.decay_fraction * model.decay_rate * dark_matter(model) * per_nucleus * surviving
        return power


def injection_for_kernels(model: EnergyInjection) -> Injection:
    deposition = galli_table() if model.deposition == "galli2013" else model.deposition
    if isinstance(deposition, Deposition):
        return Injection("table", _shares(deposition), _power_function(model))
    return Injection(deposition or "default", None, _power_function(model))


def unabsorbed_caution(share: float) -> Cautions:
    if share < 0.01:
        return {}
    message = (
        f"Up to {share:.0%} of the injected power was to ionize or excite hydrogen, found no atoms, and became heat"
    )
    return {"unabsorbed": message}


def _age(log_a: Array, hubble: Array) -> Array:
    """Before the first sample, H is taken to be a power of a. It is close to 1/a^2 there."""
    index = max(1.0, math.log(hubble[0] / hubble[1]) / (log_a[1] - log_a[0]))
    return 1 / (index * hubble[0]) + curves.running_integral(np.ascontiguousarray(log_a), 1 / hubble)


def _shares(deposition: Deposition) -> Shares:
    channels: list[Any] = [getattr(deposition, name) for name in CHANNELS]
    table = np.stack([np.zeros_like(channels[0]) if each is None else each for each in channels], axis=-1)
    z = np.array([0.0, 1.0] if deposition.z is None else deposition.z)
    x_e = np.array([1.0, 2.0] if deposition.x_e is None else deposition.x_e)
    table = table[:, None] if deposition.x_e is None else table
    table = np.broadcast_to(table, (z.size, x_e.size, len(CHANNELS)))
    if x_e[0] == 0:  # the kernel interpolates in ln x_e
        share = np.geomspace(1e-4, 1, 41)[:-1]
        first = table[:, :1] + share[:, None] * (table[:, 1:2] - table[:, :1])
        x_e, table = np.append(share * x_e[1], x_e[1:]), np.concatenate([first, table[:, 1:]], axis=1)
    return Shares(np.log1p(z), np.log(x_e), np.ascontiguousarray(table))


def _power_function(model: EnergyInjection) -> PowerFunction | None:
    injection, per_nucleus = model.injection, 1 / (c.BOLTZMANN * hydrogen_density(model))
    if injection is None:
        return None

    def power(log_a: float, x_e: float, te_ratio: float) -> list[float]:
        stretch = math.exp(-log_a)
        state = stretch - 1, x_e, te_ratio * model.TCMB * stretch
        try:
            given = injection(*state)
        except CosmoRecPluginError:
            raise
        except Exception as error:
            let_through(error)
            raise InputError(f"The function injection, at {_describe(state)}, raised {error!r}") from error
        scale = per_nucleus / stretch**3
        return [scale * each for each in _as_channels(given, state)]

    return power


def _as_channels(given: Any, state: tuple[float, float, float]) -> list[float]:
    """Each of CHANNELS, and then what is still to be split. Only heat that is given as such may be negative."""
    try:
        if isinstance(given, float) or (not isinstance(given, tuple) and np.ndim(given) == 0):
            channels = [0.0, 0.0, 0.0, 0.0, float(given)]
        else:
            channels = [*map(float, given), 0.0] + [0.0] * (len(given) == 3)
    except (TypeError, ValueError) as error:
        let_through(error)
        channels = []
    if isinstance(given, str) or len(channels) != 5 or not math.isfinite(sum(channels)) or min(channels[1:]) < 0:
        raise InputError(
            f"The function injection returned {given!r} at {_describe(state)}. It must return a finite power >= 0, or "
            "three finite powers (heat, ionization >= 0, excitation >= 0), or those and helium's ionization >= 0"
        )
    return channels


def _describe(state: tuple[float, float, float]) -> str:
    return "z = {:g}, x_e = {:g}, T_e = {:g} K".format(*state)
