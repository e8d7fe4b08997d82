"""The list of a cosmology's sources: the package's own, and then the user's."""

import functools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from scipy import LowLevelCallable

from .._base import forks
from .._base.cautions import Cautions
from .._base.fields import inputs_of, table
from .._base.types import Array
from ..errors import InputError
from ..settings import Settings
from ..sources import Source
from .elements import element_of
from .expansion import Expansion

MOST_SOURCES, MOST_VARIABLES = 24, 12  # of the user's. The kernels have room for the package's own beside them


class Heated(NamedTuple):
    """A solution on its steps, and the heat in W/m^3 that some of its sources gave."""

    log_a: Array
    hubble: Array
    x_e: Array
    T_e: Array
    heat: Array


class Traits(NamedTuple):
    """What is known of a source beyond its function. The defaults are for one of which nothing is known."""

    reads_gas: bool = True
    """If not, it depends on the background alone and has no variables. It is then called once a step."""
    is_smooth: bool = False
    """It has no narrow feature in z but at `knots`, and so is not scanned for one."""
    knots: Sequence[float] | Array = ()
    """In ln a: the samples that it needs beyond those of a smooth background."""
    at_decoupling: float = 1
    """The factor by which fixed steps must be shorter where the photons decouple."""
    gives_power: bool = True
    """So the deposition has a say."""
    audit: Callable[[Heated], Cautions] | None = None
    """Finds the warnings for a solution. Sources that share one have their heat added up."""
    credits: Sequence[tuple[str, str]] = ()
    """Keys of _results/papers.bib, and what was taken from each."""
    python_function: Callable[..., Any] | None = None
    """A user's function that the compiled one calls."""
    must_return: str = ""
    """What that must return, for an error."""


_UNKNOWN = Traits()


class BuiltIn(Source):
    """One of the FUNCTIONS of a `module` in cython_kernels/sources/. It takes the `parameters` in their order here."""

    def __init__(
        self,
        module: str,
        name: str,
        parameters: Mapping[str, float],
        traits: Traits,
        variables: Mapping[str, float] | None = None,
    ) -> None:
        self._function, self._name, self.traits = compiled_function(module, name), name, traits
        self._parameters, self._variables, self._breakpoints = dict(parameters), dict(variables or {}), ()


@functools.cache
def compiled_function(module: str, name: str) -> LowLevelCallable:
    with forks.postponed():  # SciPy looks for cffi
        return LowLevelCallable(forks.import_module(f".compiled.{module}", __package__).FUNCTIONS[name])


def traits_of(source: Source) -> Traits:
    return source.traits if isinstance(source, BuiltIn) else _UNKNOWN


@dataclass(frozen=True, kw_only=True)
class SourceModel(Expansion):
    """A model that may add sources."""

    def _sources(self, settings: Settings) -> list[Source]:
        """A subclass adds its own to those of `super()`, unless they are switched off."""
        return []


def sources_of(model: SourceModel, settings: Settings) -> list[Source]:
    return model._sources(settings)


def _source_list(name: str, value: object) -> tuple[Source, ...]:
    if not (isinstance(value, list | tuple) and all(isinstance(each, Source) for each in value)):
        raise InputError(f"{name} must be a list of Source objects, not {value!r}")
    if len(value) > MOST_SOURCES or sum(len(each._variables) for each in value) > MOST_VARIABLES:
        raise InputError(f"{name} may hold at most {MOST_SOURCES} sources, with {MOST_VARIABLES} variables in all")
    return tuple(value)


@dataclass(frozen=True, kw_only=True)
class UserSources(SourceModel):
    sources: Sequence[Source] = table((), _source_list, "your own physics: a list of Source objects")

    def __post_init__(self) -> None:
        super().__post_init__()
        kind: type = type(self)
        owners: dict[str, Source] = {}
        for source in self.sources:
            for name in (*source._parameters, *source._variables):
                if name in owners:
                    raise InputError(f"The sources {owners[name]._name} and {source._name} both use the name {name}")
                if name in inputs_of(kind) or element_of(kind, name):
                    raise InputError(f"The source {source._name} uses the name {name}, which is an input of Cosmology")
                owners[name] = source

    def _sources(self, settings: Settings) -> list[Source]:
        return [*super()._sources(settings), *self.sources]
