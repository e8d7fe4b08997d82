"""A source's function under numba.njit, behind the C interface of cython_kernels/sources/interface.pxd."""

from typing import Any

import numba
from scipy import LowLevelCallable

from ..deposition import CHANNELS
from ..errors import InputError
from ..sources import _C_SIGNATURE, Gas

# An exception cannot pass through C. So this only says that there was one, and faults.py calls the function again.
_WRAPPER = """
def wrapper(gas, variables, parameters, out, data):
    try:
        rates = function(Gas({gas}), {arguments})
    except Exception:
        return 1
    if len(rates.change) != {count}:
        return 1
    {outputs}
    return 0
"""
Names = tuple[str, ...]


def as_low_level(function: Any, name: str, arguments: Names, variables: Names, parameters: Names) -> LowLevelCallable:
    places = {each: f"variables[{index}]" for index, each in enumerate(variables)}
    places |= {each: f"parameters[{index}]" for index, each in enumerate(parameters)}
    outputs = ["power", *CHANNELS, *(f"change[{index}]" for index in range(len(variables)))]
    text = _WRAPPER.format(
        gas=", ".join(f"gas[{index}]" for index in range(len(Gas._fields))),
        arguments=", ".join(f"{each}={places[each]}" for each in arguments),
        count=len(variables),
        outputs="; ".join(f"out[{index}] = rates.{each}" for index, each in enumerate(outputs)),
    )
    scope: dict[str, Any] = {"function": function, "Gas": Gas}
    exec(text, scope)
    array = numba.types.CPointer(numba.float64)
    try:
        compiled = numba.cfunc(numba.intc(array, array, array, array, numba.types.voidptr))(scope["wrapper"])
    except numba.errors.NumbaError as error:
        raise InputError(
            f"numba cannot compile the source {name}, as a function that returns Rates whose change is a tuple of "
            f"{len(variables)}: {error}"
        ) from error
    return LowLevelCallable(compiled.ctypes, signature=_C_SIGNATURE)
