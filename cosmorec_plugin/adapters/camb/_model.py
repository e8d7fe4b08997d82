"""The Python face of the recombination model."""

import ctypes
import functools
import inspect
from collections.abc import Callable, Collection, Mapping
from contextvars import ContextVar
from typing import Any, ClassVar

from numpy.typing import ArrayLike

from ..._abi.camb_library import camb
from ..._base import validation as check
from ..._base.version import __version__
from ..._engine.compiled import camb as callbacks
from ..._models.elements import source_parameters
from ...cosmology import Cosmology
from ...errors import InputError
from ...history import History
from ...settings import Settings
from .. import _options, _records, _sources
from .._cosmorec import CAMB_FIELDS
from . import _cosmorec_fields
from ._setup import Setup, fingerprint, make_run

RecombinationModel: Any = camb.recombination.RecombinationModel

START_KEY = "cosmorec_min_a_evolve_Tm"
KEPT_RUN = "_cosmorec_run"
"""The attribute in which results keep their run, once their model has been replaced."""
_NAMED_CONTROL_POINTS = 50
_BOOKKEEPING = ("fortran_self", "_key", "_look_up", "_owner")
left_to_the_fork = ContextVar("left_to_the_fork", default=frozenset[str]())
"""Names that a fork has too, and that are its alone. camb.set_params hands a keyword to every setter that names it."""


def _with_keywords(names: Collection[str]) -> Callable[[Any], Any]:
    """camb.set_params hands a setter only the keywords that its signature names."""

    def decorate(method: Any) -> Any:
        keywords = (*names, *(f"xe_control_{i + 1}" for i in range(_NAMED_CONTROL_POINTS)))
        method.__signature__ = inspect.Signature(
            [inspect.Parameter("self", inspect.Parameter.POSITIONAL_OR_KEYWORD)]
            + [inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None) for name in keywords]
        )
        return method

    return decorate


class CosmoRecPlugin(RecombinationModel):
    """This package as a recombination model of CAMB.

    Its options are `cosmorec_preset`, `cosmorec_settings`, the new physics of `Cosmology` and the parameters of its
    `sources`. Give them to `camb.set_params`, to the constructor, to `set_params`, or as attributes. CAMB works on a
    copy of the parameters, so the history of a run is in `results.Params.Recomb`.
    """

    __module__ = __package__
    _setup_type: ClassVar[type[Setup]] = Setup
    _defaults: ClassVar[Mapping[str, Any]] = {name: getattr(Cosmology, name, None) for name in _options.NAMES}

    _look_up: Callable[[], Any] | None = None  # If this is some parameters' Recomb: what their Recomb is now,
    _owner: Any = None  # and those parameters.

    def __new__(cls, **_: Any) -> "CosmoRecPlugin":
        model = super().__new__(cls)
        callbacks.store(ctypes.addressof(model), cls._setup_type({}), None)
        return model

    def __init__(self, **options: Any) -> None:
        start = options.pop("min_a_evolve_Tm", None)
        self.set_params(**options)
        if start is not None:
            self.min_a_evolve_Tm = start

    def _address(self) -> int:
        """Where the Fortran object is, if it still exists."""
        address = ctypes.addressof(self)
        if self._look_up is not None:
            present = self._look_up()
            if type(present) is not type(self) or ctypes.addressof(present) != address:
                raise InputError("CAMB has replaced this model. Read Recomb again, or keep a Recomb.copy().")
        return address

    def copy(self) -> "CosmoRecPlugin":
        """An independent copy, with the same options and history."""
        is_stale, other = self._run is None, super().copy()
        if is_stale:
            other._forget_run()
        return other

    __copy__ = copy

    @property
    def _setup(self) -> Setup:
        return callbacks.contents(self._address())[0]

    @property
    def _run(self) -> callbacks.Run | None:
        """None if there is none, or if the options or the parameters have been changed since."""
        setup, run = callbacks.contents(self._address())
        if run is None or run.made_for[0] is not setup:
            return None
        return run if self._owner is None or run.made_for[1] in (None, fingerprint(self._owner)) else None

    def _forget_run(self) -> None:
        callbacks.store(self._address(), self._setup, None)

    @_with_keywords(_options.NAMES)
    def set_params(self, **options: Any) -> "CosmoRecPlugin":
        """Change these options and keep the others. None restores an option's default."""
        _sources.refuse_clashes(options, "CAMB", _is_taken)
        for name in options:
            if not self._is_option(name, options):
                raise self._unknown_option(name, options)
        if options := {name: value for name, value in options.items() if name not in left_to_the_fork.get()}:
            old, new = self._setup, self._setup_type(_options.overridden(self._setup.given, options))
            # CAMB's equation for the gas temperature is stiff until hydrogen has recombined.
            self.min_a_evolve_Tm *= _energy_ratio(old) / _energy_ratio(new)
            callbacks.store(self._address(), new, callbacks.contents(self._address())[1])  # CAMB's results may need it
        return self

    @property
    def settings(self) -> Settings:
        """The settings that the options stand for."""
        return self._setup.options.settings

    @property
    def history(self) -> History:
        """The history of the run that this model belongs to."""
        results = results_of(self._owner)
        if (run := self._run if results is None else run_of(results)) is None:
            raise InputError(
                "This model has no history for these parameters. After a run, use results.Params.Recomb, which is "
                "CAMB's copy."
            )
        return run.history

    def Xe(self, z: ArrayLike) -> Any:
        """Free electrons per hydrogen nucleus, without reionization."""
        return self.history.Xe(z)

    def Te(self, z: ArrayLike) -> Any:
        """The temperature of the gas in K, without reionization."""
        return self.history.Te(z)

    def write_ini(self, state: Any) -> None:
        for key, value in self._as_keys().items():
            state.set(key, value)

    def _as_keys(self) -> dict[str, str]:
        keys = {"recombination_model": CosmoRecPlugin.__name__, **_records.as_keys(self._setup.options)}
        if self.min_a_evolve_Tm != CosmoRecPlugin(**self._setup.options.physics).min_a_evolve_Tm:
            keys[START_KEY] = repr(self.min_a_evolve_Tm)
        return keys

    def _source_parameters(self, arriving: Mapping[str, Any] | None) -> dict[str, float]:
        """Those of the sources among the options that are `arriving`, or else of the present ones."""
        return source_parameters(arriving if arriving and "sources" in arriving else self._setup.options.physics)

    def _is_option(self, name: str, arriving: Mapping[str, Any] | None = None) -> bool:
        if name in self._defaults or _options.is_parameter(name):
            return True
        return not name.startswith("_") and name not in _BOOKKEEPING and name in self._source_parameters(arriving)

    def _unknown_option(self, name: str, arriving: Mapping[str, Any] | None = None) -> InputError:
        if name == _options.RADIATION:
            _options.check_name(name)
        if is_recfast_s(name):
            return InputError(f"{name} is an option of RECFAST, which does not run: cosmorec_plugin takes its place")
        known = *self._defaults, *_options.SOME_ELEMENTS, *self._source_parameters(arriving)
        return check.unknown_name("option", name, known)

    def __getattr__(self, name: str) -> Any:
        if not self._is_option(name):
            raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")
        if name == "collision_strength":
            return self._setup.options.physics.get(name, float(self.settings.collisions_by_default))
        if name == "sources":
            return self._setup.options.physics.get(name, ())
        return (self._setup.given | self._source_parameters(None)).get(name, self._defaults.get(name))

    def __setattr__(self, name: str, value: Any) -> None:
        if name in _BOOKKEEPING:
            super().__setattr__(name, value)
        elif name == "min_a_evolve_Tm":
            self._address()
            super().__setattr__(name, check.real(name, value, 0))
        else:
            self.set_params(**{name: value})

    def _fields(self) -> dict[str, Any]:
        return {**self._setup.given, "min_a_evolve_Tm": self.min_a_evolve_Tm}

    def __getstate__(self) -> dict[str, Any]:
        history = {} if self._run is None else {"history": self._run.history}
        return {**self._fields(), "version": __version__, **history}

    def __setstate__(self, state: Mapping[str, Any]) -> None:
        options = {name: value for name, value in state.items() if name not in ("history", "version")}
        is_unchanged = "version" in state or (isinstance(self, CosmoRec) and "cosmorec_preset" not in options)
        CosmoRecPlugin.__init__(self, **options if is_unchanged else _options.with_old_physics(options))
        if "history" in state:
            callbacks.store(self._address(), self._setup, make_run(state["history"], self._setup))

    def __repr__(self) -> str:
        """CAMB's own can be evaluated where only camb has been imported."""
        return f"__import__({__package__!r}).adapters.camb.{type(self).__name__}(**{self._fields()!r})"

    def _as_string(self) -> str:
        """What `print(params)` shows."""
        fields = {"solver": _options.provenance(self.settings), **self._fields()}
        return "".join(f"{name} = {value}\n" for name, value in fields.items() if not name.startswith("cosmorec_"))


class CosmoRec(CosmoRecPlugin):
    """The same model, under the name and with the fields of CAMB's wrapper for the C++ CosmoRec."""

    __module__ = __package__
    _setup_type = _cosmorec_fields.CosmoRecSetup
    _defaults: ClassVar[Mapping[str, Any]] = {**CAMB_FIELDS, **CosmoRecPlugin._defaults}

    @_with_keywords(_defaults)
    def set_params(self, **options: Any) -> CosmoRecPlugin:
        """Change these fields or options and keep the others. None restores a default."""
        return super().set_params(**options)

    def _as_keys(self) -> dict[str, str]:
        fdm = {"cosmorec_fdm": str(self.fdm)} if self.fdm else {}
        return super()._as_keys() | {"recombination_model": CosmoRec.__name__} | fdm


def results_of(parameters: Any) -> Any:
    """Those of which these are the Params, if any."""
    base = getattr(parameters, "_b_base_", None)
    return base if isinstance(base, camb.CAMBdata) else None


def run_of(results: Any) -> callbacks.Run | None:
    """The one that CAMB's results were computed with, however their Params have been edited since."""
    if KEPT_RUN in vars(results):
        return vars(results)[KEPT_RUN]
    model = results.Params.Recomb
    return callbacks.contents(model._address())[1] if isinstance(model, CosmoRecPlugin) else None


@functools.cache
def _recfast_s_options() -> frozenset[str]:
    recfast = camb.recombination.Recfast
    keywords = inspect.signature(recfast.set_params).parameters if hasattr(recfast, "set_params") else ()
    return frozenset({*recfast.get_valid_field_names(), *keywords} - {"self", "min_a_evolve_Tm"})


def is_recfast_s(name: str) -> bool:
    return name in _recfast_s_options() or name.startswith("RECFAST_")


@functools.cache
def _keywords_of_camb() -> frozenset[str]:
    """All that the setters of its parameters and of its models take."""
    kinds = camb.CAMBparams, *camb.baseconfig.F2003Class._class_names.values()
    setters = [getattr(kind, name) for kind in kinds for name in dir(kind) if name.startswith("set_")]
    keywords = (inspect.signature(each).parameters for each in (*setters, camb.set_params) if inspect.isfunction(each))
    return frozenset({"cp", "verbose", "version"}.union(*keywords, dir(camb.CAMBparams)))


def _is_taken(name: str) -> bool:
    """As a keyword of camb.set_params, or as an attribute of the model."""
    is_the_model_s = name.startswith("_") or name in _BOOKKEEPING or hasattr(CosmoRec, name) or name in CAMB_FIELDS
    return is_the_model_s or name in _keywords_of_camb() or is_recfast_s(name)


def _energy_ratio(setup: Setup) -> float:
    """At the pivot of any power law, which is close to recombination."""
    physics = setup.options.physics
    return physics.get("alpha_ratio", 1) ** 2 * physics.get("me_ratio", 1)
