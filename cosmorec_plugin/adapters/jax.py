"""The recombination history as a JAX function, for jit, vmap, jacfwd and grad.

The solver runs in a callback. A second one forms the Jacobian, which is applied as a matrix, so that reverse mode can
transpose it. A table of H has too many numbers for that, so each mode has a callback of its own for it.
"""

import functools
import math
from collections.abc import Callable, Iterable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax.custom_derivatives import SymbolicZero

from .._base import validation as check
from .._base.fields import inputs_of
from .._models import elements
from ..cosmology import Cosmology
from ..errors import InputError
from ..settings import Settings, _as_settings
from ._jacobian import Request

__all__ = ["recombination"]

_Inputs = dict[str, jax.Array]


def recombination(z: Any, settings: Settings | str = "default", **fields: Any) -> tuple[jax.Array, jax.Array]:
    """X_e, and T_e in K, at the redshifts `z`. The keywords are those of Cosmology, and any number may be traced.

    So may a list of values such as `modrec`, or one element of a list, as in `modrec_3`. A parameter of one of the
    `sources` is a keyword too.

    `hubble` may be a pair of arrays (z, H in 1/s), whose H may be traced too. A point that cannot be solved gives NaN,
    with a ValidityWarning that names the cause. A wrong set-up raises.
    """
    declared, inputs = inputs_of(Cosmology), {"z": jnp.asarray(z, float)}
    of_sources = elements.source_parameters(fields)
    for name in list(fields):
        if name not in declared and name not in of_sources and not elements.element_of(Cosmology, name):
            raise check.unknown_name("Cosmology field", name, [*declared, *of_sources])
        if name not in declared or declared[name].kind == "number":
            inputs[name] = _number(name, fields.pop(name))
        elif declared[name].axis and any(isinstance(each, jax.Array) for each in jax.tree.leaves(fields[name])):
            values = jnp.asarray(fields[name], float)
            fields[name] = np.zeros(values.shape)
            inputs = {f"{name}_{i + 1}": each for i, each in enumerate(jnp.atleast_1d(values))} | inputs
    if isinstance(fields.get("hubble"), tuple | list):
        inputs |= _hubble_table(fields.pop("hubble"))
    fields = elements.gathered(Cosmology, fields | _placeholders(fields, inputs))
    Cosmology(**fields)
    x_e, T_e = _solve(Request(_as_settings(settings), fields), inputs)
    return x_e, T_e


def _placeholders(fields: dict[str, Any], inputs: _Inputs) -> dict[str, float]:
    """The elements that are traced, at their values in `fields`."""
    names = [name for name in inputs if elements.element_of(Cosmology, name)]
    return {name: elements.value_of(Cosmology, fields, name) for name in names}


def _number(name: str, value: Any) -> jax.Array:
    if not isinstance(value, jax.Array):
        declared = inputs_of(Cosmology).get(name)
        value = (declared.check if declared else check.real)(name, value)
    elif value.shape:
        raise InputError(f"{name} must be one number, not an array of shape {value.shape}. Use jax.vmap")
    return jnp.asarray(value, float)


def _hubble_table(pair: Any) -> _Inputs:
    arrays = [jnp.asarray(each, float) for each in pair]
    if len(arrays) != 2 or arrays[0].ndim != 1 or arrays[0].shape != arrays[1].shape or arrays[0].size < 4:
        raise InputError("hubble must be a function, or a pair (z, H) of arrays of one length, four or more")
    return {"z_grid": arrays[0], "H": arrays[1]}


def _call(function: Callable[..., Any], shapes: list[tuple[int, ...]], inputs: _Inputs) -> list[jax.Array]:
    """One array goes each way, since JAX takes a tenth of a solve to hand over each."""
    kind, layout = inputs["z"].dtype, {name: each.shape for name, each in inputs.items()}
    if not any(isinstance(each, jax.core.Tracer) for each in inputs.values()):
        return [jnp.asarray(each, kind) for each in function(inputs)]  # so that an error keeps its class

    def flat(joined: jax.Array) -> Any:
        results = function(dict(zip(layout, _split(np.asarray(joined), layout.values()), strict=True)))
        return np.concatenate([each.ravel() for each in results], dtype=kind)

    result = jax.ShapeDtypeStruct((sum(map(math.prod, shapes)),), kind)
    joined = jnp.concatenate([each.ravel() for each in inputs.values()])
    return _split(jax.pure_callback(flat, result, joined, vmap_method="sequential"), shapes)


def _split(joined: Any, shapes: Iterable[tuple[int, ...]]) -> list[Any]:
    parts, start = [], 0
    for shape in shapes:
        parts.append(joined[start : (start := start + math.prod(shape))].reshape(shape))
    return parts


@functools.partial(jax.custom_jvp, nondiff_argnums=(0,))
def _solve(request: Request, inputs: _Inputs) -> jax.Array:
    return _call(request.values, [(2, *inputs["z"].shape)], inputs)[0]


def _solve_with_tangents(request: Request, primals: tuple[_Inputs], tangents: tuple[_Inputs]) -> Any:
    (inputs,), moving = primals, {name: each for name, each in tangents[0].items() if type(each) is not SymbolicZero}
    if "z_grid" in moving:
        raise InputError("There is no derivative with respect to the redshifts of `hubble`")
    numbers, shape = [name for name in moving if name not in ("z", "H")], (2, *inputs["z"].shape)
    jacobian_of = functools.partial(request.jacobian, numbers, "z" in moving)
    values, slopes, jacobian = _call(jacobian_of, [shape, shape, (len(numbers), *shape)], inputs)
    change = jnp.zeros_like(values)
    if numbers:
        change = jnp.tensordot(jnp.stack([moving[name] for name in numbers]), jacobian, 1)
    if "H" in moving:
        change += _through_hubble(request, inputs, moving["H"] / inputs["H"])
    return values, change + slopes * moving["z"] if "z" in moving else change


def _through_hubble(request: Request, inputs: _Inputs, change: jax.Array) -> jax.Array:
    """What a change of ln H does. `custom_linear_solve` gives a linear map its transpose, under vmap too.

    It wants a square map, so this one takes (change, anything) to (zeros, result).
    """
    shape = (2, *inputs["z"].shape)

    def forward(_: Any, pair: tuple[jax.Array, jax.Array]) -> tuple[jax.Array, jax.Array]:
        return jnp.zeros_like(pair[0]), _call(request.along_hubble, [shape], inputs | {"change": pair[0]})[0]

    def reverse(_: Any, pair: tuple[jax.Array, jax.Array]) -> tuple[jax.Array, jax.Array]:
        return _call(request.hubble_gradient, [change.shape], inputs | {"weights": pair[1]})[0], jnp.zeros_like(pair[1])

    pair = change, jnp.broadcast_to(change[0], shape)  # to be transposed, both must be linear in the change
    result: jax.Array = jax.lax.custom_linear_solve(lambda same: same, pair, forward, reverse)[1]
    return result


_solve.defjvp(_solve_with_tangents, symbolic_zeros=True)
