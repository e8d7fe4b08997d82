"""Cobaya's CLASS component, with this package's recombination."""

import sys
from typing import Any

from cobaya.log import LoggedError
from cobaya.theories.classy import classy

from ..._base import forks
from ..._models.elements import source_parameters
from .. import _options
from ._base import PluginTheory, stop_on_input_error


class CLASS(PluginTheory, classy):
    """CLASS, with the recombination history solved by cosmorec_plugin.

    `extra_args` also takes `cosmorec_preset`, `cosmorec_settings` and the new physics, whose numbers can be sampled.
    """

    _host_package = "classy"

    def initialize(self) -> None:
        with self._loading_host(sys.modules[classy.__module__]):
            self._fixed_options = self._take_options()
            super().initialize()
        with stop_on_input_error(self.log), forks.postponed():
            from ..classy import _class as adapter  # only now: Cobaya may have loaded classy from its own `path`
        self.classy = adapter.Class()
        with stop_on_input_error(self.log):
            self.classy.set(self._fixed_options)

    def initialize_with_params(self) -> None:
        super().initialize_with_params()
        with stop_on_input_error(self.log):
            for name in filter(_options.is_option, self.input_params):
                _options.check_name(name)
        if repeated := [name for name in self.input_params if name in self._fixed_options]:
            raise LoggedError(self.log, "%s is both in params and in extra_args. Give it once.", ", ".join(repeated))

    def get_can_support_params(self) -> list[str]:
        names = *_options.NUMBERS, *source_parameters(self._fixed_options)
        return [*super().get_can_support_params(), *filter(self._is_ours, names)]

    def initialize_with_provider(self, provider: Any) -> None:
        super().initialize_with_provider(provider)
        self._report(provider.model, self)

    def set(self, params_values_dict: dict[str, Any]) -> None:
        self.classy.set(self._fixed_options)  # first, since a whole list displaces the numbers in it
        super().set(params_values_dict)

    def calculate(self, state: dict[str, Any], want_derived: bool = True, **params_values_dict: Any) -> bool | None:
        try:
            with stop_on_input_error(self.log):
                return super().calculate(state, want_derived, **params_values_dict)
        except self.classy_module.CosmoSevereError as error:
            if "did not read input parameter" not in error.message:
                raise
            # No point can succeed, and the name may be one of ours, misspelt.
            raise LoggedError(
                self.log, "%s. cosmorec_plugin's valid names: %s", error.message.strip(), ", ".join(_options.NAMES)
            ) from error

    @classmethod
    def get_path(cls, path: str) -> str:
        """Where `cobaya-install classy` puts CLASS. Cobaya would name the folder after this class."""
        return str(classy.get_path(path))
