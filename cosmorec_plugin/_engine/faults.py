"""The error for a source that has raised an exception, or returned something unsound."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from .._base.jit import is_jitted
from .._base.signals import let_through
from .._models.sources import BuiltIn, traits_of
from ..errors import CosmoRecPluginError, InputError, SolverError
from ..sources import Gas, Rates, Source
from .callbacks import PythonCall, SourceSet


class Fault(NamedTuple):
    """See cython_kernels/physics/gas/source_list.pxd."""

    source: int
    status: int
    gas: Sequence[float]
    variables: Sequence[float]
    rates: Sequence[float]


def title_of(source: Source) -> str:
    return f"{'function' if traits_of(source).python_function else 'source'} {source._name}"


def describe(gas: Gas, values: Mapping[str, float]) -> str:
    others = "".join(f", {name} = {value:g}" for name, value in values.items())
    return f"z = {gas.z:g}, x_e = {gas.x_e:g}, T_e = {gas.T_e:g} K{others}"


def error_for(sources: SourceSet, fault: Fault) -> BaseException:
    source, call, gas = sources.sources[fault.source], sources.callbacks[fault.source].call, Gas(*fault.gas)
    values = dict(zip(source._variables, fault.variables, strict=True)) | source._parameters
    if call is None and isinstance(source, BuiltIn):
        return SolverError(f"The injected power of {source._name} is more than the gas can take, at z = {gas.z:g}")
    title, state = f"The {title_of(source)}", describe(gas, values)
    if fault.status and is_jitted(source.function):
        call = _called_again(source, gas, values)
    if call is not None and call.error is not None:
        error, call.error = call.error, None  # its traceback will hold the call, so keeping it makes a cycle
        return _blamed(error, f"{title}, at {state},")
    if call is None and fault.status:
        return InputError(f"{title} returned the status {fault.status} at {state}")
    power, heat, ionization, excitation, helium, *change = fault.rates
    returned = Rates(power, heat, ionization, excitation, helium, tuple(change)) if call is None else call.returned
    wanted = traits_of(source).must_return or (
        "Rates that are finite, with no negative power but heat, and with "
        + (f"a change for each of {', '.join(source._variables)}" if source._variables else "no change")
    )
    return InputError(f"{title} returned {returned!r} at {state}. It must return {wanted}")


def _called_again(source: Source, gas: Gas, values: Mapping[str, float]) -> PythonCall:
    call = PythonCall(source.function, source)
    try:
        call.returned = source.function(gas, **{name: values[name] for name in source._arguments})
    except Exception as error:
        call.error = error
    return call


def _blamed(error: BaseException, culprit: str) -> BaseException:
    """An error of ours, an interrupt and one from a signal's handler stay as they are."""
    if isinstance(error, CosmoRecPluginError) or not isinstance(error, Exception):
        return error
    let_through(error)
    blamed = InputError(f"{culprit} raised {error!r}")
    blamed.__cause__ = error
    return blamed


def starting_value(source: Source, name: str, first_gas: Callable[[], Gas]) -> float:
    start: Any = source._variables[name]
    if not callable(start):
        return start
    gas, parameters = first_gas(), {each: source._parameters[each] for each in source._start_arguments[name]}
    title = f"The start of the variable {name} of the source {source._name}, at {describe(gas, parameters)},"
    try:
        value = float(start(gas, **parameters))
    except Exception as error:
        raise _blamed(error, title) from error
    if not math.isfinite(value):
        raise InputError(f"{title} is {value}. It must be finite")
    return value
