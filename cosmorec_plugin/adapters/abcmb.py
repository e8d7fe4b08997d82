"""This package's recombination in an unedited ABCMB, in place of HyRex: `model = with_plugin(Model())`."""

import math
from importlib import metadata
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
from abcmb.hyrex.array_with_padding import array_with_padding

from .. import constants as c
from .._models.elements import source_parameters
from .._models.varying_constants import DRIFTS, PIVOT, POWERS
from ..errors import InputError
from . import _options
from .jax import recombination

__all__ = ["with_plugin"]

_KNOWN = "0.4."
_TOP, _STEPS, _THINNING = 4e4, 21_000, 20  # HyRex's spacing, from where the gas is fully ionized
_KELVIN_PER_EV = c.ELECTRON_VOLT / c.BOLTZMANN


def with_plugin(model: Any, **options: Any) -> Any:
    """A copy of an `abcmb.Model` that runs our solver, with the options that every host takes.

    A number of the new physics, such as `me_ratio`, may instead be in the model's parameters, to be differentiated.
    """
    if not (version := metadata.version("abcmb")).startswith(_KNOWN):
        raise InputError(f"cosmorec_plugin cannot run inside abcmb {version}. Use pip install 'abcmb=={_KNOWN}*'")
    parsed = _options.parse(options)
    for name in parsed.physics.keys() & set(DRIFTS) - set(POWERS):
        raise InputError(f"ABCMB's opacity cannot follow {name}. Use the ratio and the power")
    for name in source_parameters(parsed.physics):
        if name in model.add_derived_parameters({}):
            raise InputError(f"{name} is a parameter both of a source and of ABCMB. Give the source's another name")
    axis = jnp.linspace(-math.log1p(_TOP), 0, _STEPS + 1)
    return eqx.tree_at(lambda each: each.RecModel, model, _Recombination(axis, _Fixed(parsed)))


class _Fixed:
    """Hashable by identity, as JAX needs of what it does not trace."""

    def __init__(self, options: _options.Options) -> None:
        self.options = options


class _Recombination(eqx.Module):
    lna_axis_full: jax.Array
    fixed: _Fixed = eqx.field(static=True)

    def __call__(self, arguments: tuple[Any, dict[str, Any]]) -> tuple[Any, ...]:
        (inputs, parameters), options, axis = arguments, self.fixed.options, self.lna_axis_full
        sampled = {name: each for name, each in parameters.items() if _options.is_parameter(name, options.physics)}
        for name in sampled.keys() & options.physics.keys():
            raise InputError(f"{name} is both an option and one of the model's parameters. Give it once")
        physics = {**options.physics, **sampled}
        # ABCMB reads N samples as if they spanned N steps, so each is taken where it will be read.
        z = jnp.maximum(jnp.expm1(-axis[0] - (axis - axis[0]) * (1 + 1 / _STEPS)), 0)
        x_e, T_e = recombination(z, options.settings, **_background(inputs, parameters), **physics)
        tables = x_e * _thomson_ratio(physics, z), axis, T_e / _KELVIN_PER_EV, axis
        return tuple(map(array_with_padding, tables))


def _background(inputs: Any, parameters: dict[str, Any]) -> dict[str, Any]:
    """With ABCMB's own number of hydrogen nuclei. Its densities are in 1/cm^3, and its temperatures in eV."""
    hydrogen = 1e6 * inputs.nH_arr[-1] * c.HYDROGEN_MASS / c.CRITICAL_DENSITY_100
    z = jax.lax.stop_gradient(jnp.expm1(-inputs.lna_grid[::_THINNING]))
    return {
        "ombh2": hydrogen / (1 - parameters["YHe"]),
        "omch2": parameters["omega_cdm"],
        "YHe": parameters["YHe"],
        "TCMB": inputs.TCMB_arr[-1] * _KELVIN_PER_EV,
        "hubble": (z, inputs.H_arr[::_THINNING]),
    }


def _thomson_ratio(physics: dict[str, Any], z: jax.Array) -> jax.Array:
    """ABCMB's cross-section is fixed, so it gets X_e (alpha/m_e)^2, as CAMB does."""
    power = physics.get("alpha_power", 0.0) - physics.get("me_power", 0.0)
    return (physics.get("alpha_ratio", 1.0) / physics.get("me_ratio", 1.0) * ((1 + z) / PIVOT) ** power) ** 2
