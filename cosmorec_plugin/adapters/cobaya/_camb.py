"""Cobaya's CAMB component, with this package's recombination."""

from typing import Any

from cobaya.log import LoggedError
from cobaya.theories.camb import camb as stock

from ..._base import forks
from ..._models import elements
from ...cosmology import Cosmology
from ...errors import InputError
from .. import _options
from ._base import PluginTheory, stop_on_input_error


def _adapter(part: str) -> Any:
    """It is imported only when Cobaya has loaded CAMB from the `path` that the user gave."""
    return forks.import_module(f"..camb.{part}", __package__)


class CAMB(PluginTheory, stock.CAMB):
    """CAMB, with the recombination history from cosmorec_plugin.

    `extra_args` also takes `cosmorec_preset`, `cosmorec_settings` and the new physics, whose numbers can be sampled.
    """

    __module__ = __package__
    _host_package = "camb"

    def initialize(self) -> None:
        with self._loading_host(stock):
            super().initialize()
        with stop_on_input_error(self.log):
            self._model_type = self._choose_model(self.extra_args.pop("recombination_model", None))
            self._model = self._model_type()
            fields = self._take_fields()
            self._fixed = fields | self._take_options(
                lambda **settings: self._model_type(**fields, **settings).settings
            )
            self._model_type(sources=self._fixed.get("sources"))  # it refuses a name that is CAMB's
        self.extra_args["recombination_model"] = self._model_type

    def initialize_with_provider(self, provider: Any) -> None:
        super().initialize_with_provider(provider)
        self._report(provider.model, self._camb_transfers)

    def _choose_model(self, choice: Any) -> Any:
        adapter, known = _adapter("_model"), self.camb.baseconfig.F2003Class._class_names
        model_type = known.get(choice) if isinstance(choice, str) else choice or adapter.CosmoRecPlugin
        if model_type not in (adapter.CosmoRecPlugin, adapter.CosmoRec):
            raise InputError(
                f"recombination_model: {choice} is not a model of cosmorec_plugin in this build of CAMB. "
                "Remove it to run the plugin, or remove the line `class:` to run CAMB's own model."
            )
        return model_type

    def _take_fields(self) -> dict[str, Any]:
        """Remove the fields of CAMB's CosmoRec class from `extra_args`. Every option may be spelt `Recomb.name` too."""
        for name in [name for name in self.extra_args if name.startswith("Recomb.")]:
            if (field := name.removeprefix("Recomb.")) in self.extra_args:
                raise InputError(f"extra_args has both {name} and {field}")
            if not (self._model._is_option(field) or field == "min_a_evolve_Tm"):
                raise self._model._unknown_option(field)
            self.extra_args[field] = self.extra_args.pop(name)
        names = [name for name in (*self._model._defaults, "min_a_evolve_Tm") if not _options.is_option(name)]
        for name in filter(_adapter("_model").is_recfast_s, self.extra_args):
            raise self._model._unknown_option(name)
        return {name: self.extra_args.pop(name) for name in names if name in self.extra_args}

    def _names_of_the_host(self) -> frozenset[str]:
        return _adapter("_wrappers").shared_names()

    def _is_parameter(self, name: str) -> bool:
        return self._is_ours(name) or (name == "fdm" and self._model._is_option(name))

    def set(self, params_values_dict: dict[str, Any], state: dict[str, Any]) -> Any:
        values = {self.translate_param(name): value for name, value in params_values_dict.items()}
        sampled = {name: values.pop(name) for name in list(values) if self._is_parameter(name)}
        with stop_on_input_error(self.log):
            self._model = self._model_type(**self._fixed, **sampled)
        if self._base_params:
            self._base_params.Recomb = self._model
        else:  # Cobaya builds its first CAMBparams from a class, and may search for H0 before we could set any option
            maker = type(self._model_type.__name__, (self._model_type,), {"__new__": lambda _: self._model.copy()})
            self.extra_args["recombination_model"] = maker
        left = _adapter("_model").left_to_the_fork
        token = left.set(self._left_to_the_host([*values, *self.extra_args]))
        try:
            return super().set(values, state)
        except LoggedError as error:
            if not isinstance(error.__context__, self.camb.baseconfig.CAMBUnknownArgumentError):
                raise
            valid = ", ".join(self._model._defaults)  # The name may be one of ours, misspelt.
            raise LoggedError(self.log, "%s. cosmorec_plugin's valid names: %s", error.__context__, valid) from error
        finally:
            left.reset(token)
            self.extra_args["recombination_model"] = self._model_type  # the class above cannot be sent to a worker

    def get_helper_theories(self) -> dict[str, Any]:
        (name,) = super().get_helper_theories()
        self._camb_transfers = _Transfers(self, name, {"stop_at_error": self.stop_at_error}, timing=self.timer)
        self._camb_transfers.requires = self._transfer_requires
        return {name: self._camb_transfers}


class _Transfers(stock.CambTransfers):
    """The slow part of CAMB. Our parameters belong here, so a new primordial spectrum needs no new solve."""

    def get_can_support_params(self) -> set[str]:
        theory = self.cobaya_camb
        lists = {name: _options.from_text(name, theory._fixed[name]) for name in theory._fixed.keys() & _options.LISTS}
        with stop_on_input_error(self.log):
            names = [*theory._model._defaults, *_options.SOME_ELEMENTS, *elements.names_in(Cosmology, lists)]
        names += elements.source_parameters(theory._fixed)
        ours = {name for name in names if theory._is_parameter(name)}
        aliases = {alias for alias, name in theory.renames.items() if name in ours}
        return super().get_can_support_params() | ours | aliases

    def initialize_with_params(self) -> None:
        theory = self.cobaya_camb
        if repeated := sorted(theory._fixed.keys() & map(theory.translate_param, self.input_params)):
            raise LoggedError(self.log, "%s is both a parameter and in extra_args", repeated[0])
        super().initialize_with_params()

    def calculate(self, state: dict[str, Any], want_derived: bool = True, **values: Any) -> bool | None:
        """CAMB reports every failure as a CAMBError, which rejects the point. A wrong set-up must stop the chain."""
        outcome = super().calculate(state, want_derived, **values)
        failure = self.cobaya_camb._model._setup.failure
        if failure and not failure.only_this_point:
            raise LoggedError(self.log, "%s", failure.message)
        return outcome
