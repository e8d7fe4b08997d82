"""What the two theory components share: options from `extra_args`, provenance, and errors that stop a chain."""

import contextlib
import logging
from collections.abc import Callable, Iterator
from importlib import metadata
from types import MappingProxyType
from typing import Any

from cobaya.log import LoggedError
from cobaya.tools import get_external_function
from packaging.version import Version

from ..._base.version import __version__
from ...errors import InputError
from ...settings import Settings
from .. import _options

_UNKNOWN = "unknown"


@contextlib.contextmanager
def stop_on_input_error(log: logging.Logger) -> Iterator[None]:
    """Cobaya turns most exceptions into a zero likelihood. A LoggedError stops it."""
    try:
        yield
    except InputError as error:
        raise LoggedError(log, "%s", error) from error


class PluginTheory:
    """A mixin, to be listed before Cobaya's own component."""

    extra_args: dict[str, Any]
    log: logging.Logger
    _host_package: str
    _provenance: str

    def _take_options(self, choose_settings: Callable[..., Settings] | None = None) -> dict[str, Any]:
        """Remove our options from `extra_args` and return them, and log which solver runs.

        Names and settings are checked here. The new physics can be checked only once the sampled values have joined it.
        """
        options, self.extra_args = _options.split(self.extra_args or {})
        with stop_on_input_error(self.log):
            for name in options:
                _options.check_name(name)
            choice = {name: options.get(name) for name in ("cosmorec_preset", "cosmorec_settings")}
            settings = choose_settings(**choice) if choose_settings else _options.parse_settings(*choice.values())
        for name in _options.FUNCTIONS:
            if isinstance(options.get(name), str):
                options[name] = get_external_function(options[name], name)
        self._provenance = _options.provenance(settings)
        self.log.info("Recombination by %s", self._provenance)
        return options

    def get_version(self) -> str:
        """The host's version and ours, with the preset. Cobaya stores this in the .updated.yaml file."""
        return f"{super().get_version()} with {self._provenance}"  # type: ignore[misc]

    @classmethod
    def get_modified_defaults(
        cls, defaults: dict[str, Any], input_options: Any = MappingProxyType({})
    ) -> dict[str, Any]:
        """Cobaya's `post` never asks for the version, and would record that of the chain which it reweights."""
        try:
            host = (
                _UNKNOWN if input_options.get("path") not in (None, "global") else metadata.version(cls._host_package)
            )
        except metadata.PackageNotFoundError:
            host = _UNKNOWN
        defaults = super().get_modified_defaults(defaults, input_options)  # type: ignore[misc]
        return defaults | {"version": f"{host} with cosmorec_plugin {__version__}"}

    @classmethod
    def compare_versions(cls, version_a: str, version_b: str, equal: bool = True) -> bool:
        """Whether `version_a` has a newer host or a newer plugin than `version_b`, or (if `equal`) the same of both."""
        pairs = [(a, b) for a, b in zip(_versions(version_a), _versions(version_b), strict=False) if a and b]
        return any(a > b for a, b in pairs) or (equal and all(a == b for a, b in pairs))


def _versions(text: str) -> list[Version | None]:
    """The host's version, then the plugin's if the text has it."""
    parts = str(text).split(",")[0].split(" with cosmorec_plugin ")
    return [None if part == _UNKNOWN else Version(part) for part in parts]
