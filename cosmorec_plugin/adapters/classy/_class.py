"""The subclass of `classy.Class`."""

import ctypes
from collections.abc import Sequence
from typing import Any

from numpy.typing import ArrayLike

from ..._abi import class_keys, hosts
from ..._abi.class_library import Library
from ..._base.types import Array
from ..._base.version import __version__
from ..._engine.compiled.class_callbacks import active_run
from ..._models.elements import source_parameters
from ...errors import CosmoRecPluginError, InputError, SolverError
from ...history import History
from ...settings import Settings
from .. import _options, _records, _sources
from ._files import completing_the_record
from ._run import Run

classy: Any = hosts.load("classy")
library = Library(classy)
_Stock: Any = hosts.class_of(classy)


class _FailedPoint(classy.CosmoComputationError, SolverError):
    """A sampler rejects the point."""


class _WrongSetUp(classy.CosmoSevereError, InputError):
    """A sampler stops."""


class Class(_Stock):
    """`classy.Class`, with the recombination history solved by this package.

    Beside CLASS's inputs, `set` takes `cosmorec_preset`, `cosmorec_settings`, `cosmorec_radiation`, the new
    physics of `Cosmology` and the parameters of its `sources`.
    A point that cannot be solved raises an error that is both a `CosmoComputationError` and a `SolverError`. A wrong
    set-up raises one that is both a `CosmoSevereError` and an `InputError`.
    """

    __module__ = __package__
    _history: History | None = None

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        _keep_for_ever(cls)

    def __new__(cls, default: bool = False, **others: Any) -> "Class":
        """classy 3.4.5 would set the default inputs before it has made what holds them, and crash."""
        host = super().__new__(cls, **others)
        if default:
            host.set_default()
        return host

    def set(self, *pars: Any, **values: Any) -> bool | None:
        """Set inputs from a dict, keywords, or both. None takes back one of this package's options."""
        if len(pars) > 1:
            raise _WrongSetUp("set takes one dict of inputs, keywords, or both")
        try:
            ours, theirs = _options.split(_records.joined(dict(*pars, **values)), self._inputs())
            _sources.refuse_clashes(ours, "CLASS", class_keys.KEYS.is_known)
            for name in ours.keys() - {_options.RADIATION}:
                _options.check_name(name, self._inputs() | ours)
        except InputError as error:
            raise _as_class_error(error) from error
        if "sources" in ours:
            for name in source_parameters(self._inputs()):
                self.pars.pop(name, None)
        for name in self.pars.keys() - _options.overridden(self.pars, ours).keys():
            ours[name] = None
        if all(_unchanged(self.pars.get(name), value) for name, value in ours.items()):
            return super().set(theirs)
        self.struct_cleanup()
        super().set(theirs)
        self.pars.update(ours)
        return True

    def compute(self, level: str | Sequence[str] = ("distortions",)) -> None:
        """Run CLASS up to the module `level`. As in classy, a result that is still valid is not computed again."""
        run = Run(library)
        token = active_run.set(run)
        try:
            self._compute(run, [level] if isinstance(level, str) else list(level))
        except CosmoRecPluginError as error:
            raise _as_class_error(error) from error
        finally:
            active_run.reset(token)
            run.error = None  # its traceback holds the run

    @property
    def history(self) -> History:
        """The solver's result for the present inputs. Like classy's getters, this computes if it has to."""
        self.compute("thermodynamics")
        assert self._history is not None
        return self._history

    def Xe(self, z: ArrayLike) -> Any:
        """Free electrons per hydrogen nucleus as the solver found them, without reionization."""
        return self.history.Xe(z)

    def Te(self, z: ArrayLike) -> Any:
        """The gas temperature in K as the solver found it, without reionization."""
        return self.history.Te(z)

    def spectral_distortion(self) -> tuple[Array, Array]:
        """CLASS's, in GHz and Jy/sr. With `cosmorec_radiation`, the recombination radiation is added to it."""
        frequency, intensity = super().spectral_distortion()
        try:
            if _options.wants_radiation(self._inputs()):
                assert self._history is not None
                intensity = intensity + self._history.radiation(1e9 * frequency)
        except InputError as error:
            raise _as_class_error(error) from error
        return frequency, intensity

    def __reduce__(self) -> tuple[type, tuple[()], tuple[str, dict[str, Any]]]:
        """A copy or a pickle holds the inputs, and computes when first asked for a result."""
        return type(self), (), (__version__, dict(self._inputs()))

    def __setstate__(self, state: tuple[str, dict[str, Any]] | dict[str, Any]) -> None:
        self.set(_options.with_old_physics(state) if isinstance(state, dict) else state[1])

    def _inputs(self) -> dict[str, Any]:
        return self.pars

    def _compute(self, run: Run, level: list[str]) -> None:
        try:
            with completing_the_record(self._inputs(), run.added):
                super().compute(level)
        except (classy.CosmoComputationError, classy.CosmoSevereError):
            if run.error is None:
                raise
        if run.error is not None:
            self.struct_cleanup()
            if run.wants_another_try():
                return self._compute(run, level)
            raise run.error
        if run.options is None:  # the last result was still valid
            return None
        self._history = run.history
        if run.history is None and "thermodynamics" in self._check_task_dependency(level):
            self.struct_cleanup()
            run.require_history()
        return run.warn()

    def _fillparfile(self) -> None:
        """classy calls this to hand `pars` to CLASS, when there is something to compute. CLASS gets only its own."""
        given = dict(self.pars)
        inputs = active_run.get().inputs_for_class(dict(self._inputs()))
        try:
            self.pars.clear()
            self.pars.update(inputs)
            super()._fillparfile()
        finally:
            self.pars.clear()
            self.pars.update(given)


def _keep_for_ever(kind: type) -> None:
    """classy's destructor looks up methods, which fails if the garbage collector has emptied the type first."""
    ctypes.pythonapi.Py_IncRef(ctypes.py_object(kind))


_keep_for_ever(Class)


def _unchanged(old: object, new: object) -> bool:
    """A list or a dict always counts as changed, since it may have been edited in place."""
    return isinstance(new, float | int | str | Settings | None) and type(old) is type(new) and old == new


def _as_class_error(error: CosmoRecPluginError) -> Exception:
    return (_FailedPoint if isinstance(error, SolverError) else _WrongSetUp)(f"cosmorec_plugin: {error}")
