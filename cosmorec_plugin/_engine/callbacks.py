"""A cosmology's sources as C functions, for one integration. cython_kernels/source_bindings.pxd reads them."""

import functools
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import LowLevelCallable

from .. import constants as c
from .._base import forks
from .._base.jit import is_jitted, teach_numba
from .._base.signals import let_through
from .._base.types import Array
from .._models.expansion import hydrogen_density
from .._models.sources import compiled_function, traits_of
from .._models.split import Split, split_for
from ..cosmology import Cosmology
from ..errors import InputError
from ..sources import Gas, Rates, Source


class PythonCall:
    """What cython_kernels/sources/python_function.pyx needs to call a function, and what it leaves behind."""

    __slots__ = "arguments", "error", "function", "returned", "variable_count", "variables"
    Gas, let_through = Gas, staticmethod(let_through)

    def __init__(self, function: Callable[..., Any], source: Source, names: Sequence[str] = ()) -> None:
        """`names` are those of its arguments."""
        self.function, self.variable_count = function, len(source._variables)
        self.arguments = {name: value for name, value in source._parameters.items() if name in names}
        self.variables = [(name, index) for index, name in enumerate(source._variables) if name in names]
        self.returned: Any = None
        self.error: BaseException | None = None


class Callback(NamedTuple):
    capsule: object
    parameters: Array
    variables: int
    reads_gas: bool
    is_smooth: bool
    call: PythonCall | None


class SourceSet(NamedTuple):
    sources: Sequence[Source]
    callbacks: list[Callback]
    split: Split
    temperature_today: float
    density_today: float
    dark_matter_today: float
    overdensity: float

    @property
    def variables(self) -> list[str]:
        return [name for source in self.sources for name in source._variables]

    @property
    def calls_python(self) -> bool:
        return any(each.call for each in self.callbacks)


def source_set(cosmology: Cosmology, sources: Sequence[Source], overdensity: float = 1.0) -> SourceSet:
    today = cosmology.TCMB, hydrogen_density(cosmology), cosmology.omch2 * c.CRITICAL_DENSITY_100
    return SourceSet(sources, list(map(_callback, sources)), split_for(cosmology.deposition), *today, overdensity)


@functools.lru_cache(maxsize=64)
def _compiled(function: object, name: str, *names: tuple[str, ...]) -> LowLevelCallable:
    """Once, whatever the values of the parameters."""
    with forks.postponed():
        from .jitted import as_low_level

        return as_low_level(function, name, *names)


def _callback(source: Source) -> Callback:
    function, traits, call = source.function, traits_of(source), None
    if function is None:
        raise InputError(
            f"This cosmology comes from a file, which cannot hold the function of its source {source._name}. "
            "To solve it again, use dataclasses.replace(cosmology, sources=[...])"
        )
    teach_numba(Rates)  # a worker has not seen the source being made
    if traits.python_function is not None:
        call = PythonCall(traits.python_function, source)
    elif is_jitted(function):
        function = _compiled(function, source._name, source._arguments, (*source._variables,), (*source._parameters,))
    elif not isinstance(function, LowLevelCallable):
        call = PythonCall(function, source, source._arguments)
        function = compiled_function("python_function", "python function")
    capsule, parameters = tuple.__getitem__(function, 0), np.array([*source._parameters.values(), 0.0])
    return Callback(capsule, parameters, len(source._variables), traits.reads_gas, traits.is_smooth, call)
