"""Your own physics: a function of the gas, with parameters and variables of its own."""

import inspect
import keyword
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from numpy.typing import ArrayLike
from scipy import LowLevelCallable

from ._base import validation as check
from ._base.jit import teach_numba
from .errors import InputError

__all__ = ["Gas", "Rates", "Source"]

_C_SIGNATURE = "int (double *, double *, double *, double *, void *)"


class Gas(NamedTuple):
    """What a source is shown, in SI units. Abundances are per hydrogen nucleus."""

    z: float
    x_e: float
    T_e: float
    T_gamma: float
    n_H: float
    """The mean density of hydrogen nuclei, in 1/m^3."""
    H: float
    rho_dm: float
    """The density of cold dark matter, in kg/m^3."""
    t: float
    """The age of the universe."""
    x_HI: float
    x_HII: float
    x_HeI: float
    x_HeII: float
    x_HeIII: float
    overdensity: float
    """With clumping, the density of this zone over the mean. Otherwise 1."""


@dataclass(slots=True)
class Rates:
    """What a source returns. The powers are in W/m^3 of gas of the mean density, and only `heat` may be negative."""

    power: float = 0.0
    """Injected. The cosmology's `deposition` splits it into the next four."""
    heat: float = 0.0
    ionization: float = 0.0
    """Of hydrogen, from the ground state."""
    excitation: float = 0.0
    """Of hydrogen, to n = 2."""
    helium_ionization: float = 0.0
    change: Sequence[float] = ()
    """Each variable's rate of change per second, in the order of `variables`."""


teach_numba(Rates)


class Source:
    """A term in the equations of the gas, for `Cosmology(sources=[...])`.

    `function(gas, ...)` returns Rates. Its other arguments are found by name among `parameters` and `variables`. It is
    a Python function, one under `numba.njit`, or a `scipy.LowLevelCallable`.

    Each of `variables` is integrated with the gas. It starts from a number, or from a function of the first `gas` and
    of any parameters. `breakpoints` are the redshifts at which the source jumps, or has a narrow feature.
    """

    _function: Any  # None in one from a file, as is a start that was a function
    _name: str
    _parameters: dict[str, float]
    _variables: dict[str, Any]
    _breakpoints: tuple[float, ...]
    _arguments: tuple[str, ...]  # those that the function takes, after the gas
    _start_arguments: dict[str, tuple[str, ...]]  # the same for each start that is a function

    def __init__(
        self,
        function: Callable[..., Rates] | LowLevelCallable,
        parameters: Mapping[str, float] | None = None,
        variables: Mapping[str, float | Callable[..., float]] | None = None,
        breakpoints: ArrayLike = (),
    ) -> None:
        if not (callable(function) or isinstance(function, LowLevelCallable)):
            raise InputError(f"A Source needs a function or a scipy.LowLevelCallable, not {function!r}")
        teach_numba(Rates)
        self._declare(_name_of(function), parameters, variables, breakpoints)
        self._function, self._start_arguments = function, self._checked_starts()
        self._arguments = self._checked_arguments(function)

    def _declare(self, name: str, parameters: Any, variables: Any, breakpoints: ArrayLike) -> None:
        self._name, self._function, self._arguments, self._start_arguments = name, None, (), {}
        self._parameters = {key: check.real(key, each) for key, each in self._named("parameters", parameters)}
        self._variables = {
            key: each if each is None or callable(each) else check.real(key, each)
            for key, each in self._named("variables", variables)
        }
        self._breakpoints = tuple(check.array("breakpoints", breakpoints, 0).ravel().tolist())
        if both := self._parameters.keys() & self._variables.keys():
            raise InputError(f"{min(both)} is both a parameter and a variable of the source {name}")

    def _named(self, kind: str, given: object) -> Iterable[tuple[str, Any]]:
        if not isinstance(given := {} if given is None else given, Mapping):
            raise InputError(f"The {kind} of the source {self._name} must be a dict of names and values, not {given!r}")
        for name in given:
            if not (isinstance(name, str) and name.isidentifier()) or keyword.iskeyword(name):
                raise InputError(f"The {kind} of the source {self._name} need names as in Python, not {name!r}")
        return given.items()

    def _checked_arguments(self, function: Any) -> tuple[str, ...]:
        if isinstance(function, LowLevelCallable):
            if function.signature.replace("const", "").replace(" ", "") != _C_SIGNATURE.replace(" ", ""):
                raise InputError(
                    f"The source {self._name} has the signature {function.signature}, and needs {_C_SIGNATURE}"
                )
            return ()
        arguments = _arguments_of(function, [*self._variables, *self._parameters], f"The source {self._name}")
        if unread := set(self._parameters).difference(arguments, *self._start_arguments.values()):
            raise InputError(f"The source {self._name} has the parameter {min(unread)}, but no argument of that name")
        return arguments

    def _checked_starts(self) -> dict[str, tuple[str, ...]]:
        for name, start in self._variables.items():
            if start is None:
                raise InputError(f"The variable {name} of the source {self._name} needs a starting value")
        return {
            name: _arguments_of(start, self._parameters, f"The start of the variable {name} of {self._name}")
            for name, start in self._variables.items()
            if callable(start)
        }

    @property
    def function(self) -> Any:
        """As it was given. None in the cosmology of a history from a file."""
        return self._function

    @property
    def parameters(self) -> dict[str, float]:
        """The value of each."""
        return dict(self._parameters)

    @property
    def variables(self) -> dict[str, Any]:
        """The start of each."""
        return dict(self._variables)

    @property
    def breakpoints(self) -> tuple[float, ...]:
        """In z."""
        return self._breakpoints

    def with_parameters(self, /, **values: float) -> "Source":
        """The same source, with these parameters changed."""
        for name in values.keys() - self._parameters.keys():
            raise check.unknown_name(f"parameter of the source {self._name}:", name, self._parameters)
        other = object.__new__(type(self))
        changed = {name: check.real(name, value) for name, value in values.items()}
        vars(other).update(vars(self), _parameters=self._parameters | changed)
        return other

    def _key(self) -> tuple[Any, ...]:
        return self._name, *map(tuple, (self._parameters.items(), self._variables, self._breakpoints))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Source) and self._key() == other._key() and vars(self) == vars(other)

    def __hash__(self) -> int:
        return hash(self._key())

    def __repr__(self) -> str:
        parts = [f"{name}={value!r}" for name in ("parameters", "variables") if (value := getattr(self, name))]
        return f"Source({', '.join([self._name, *parts])})"


def _name_of(function: Any) -> str:
    inner = function.function if isinstance(function, LowLevelCallable) else getattr(function, "func", function)
    return str(getattr(inner, "__name__", type(function).__name__))


def _arguments_of(function: Any, offered: Iterable[str], title: str) -> tuple[str, ...]:
    """Those of the `offered` names that it takes, after the gas."""
    offered = tuple(offered)
    try:
        signature = inspect.signature(function)
        declared = list(signature.parameters.values())
        takes_any = any(each.kind is each.VAR_KEYWORD for each in declared)
        taken = tuple(name for name in offered if takes_any or name in [each.name for each in declared[1:]])
        signature.bind(None, **dict.fromkeys(taken))
    except (TypeError, ValueError) as error:
        names = f"any of {', '.join(offered)}" if offered else "nothing else, as there are no parameters"
        raise InputError(f"{title} must take the gas, and then {names}: {error}") from None
    return taken
