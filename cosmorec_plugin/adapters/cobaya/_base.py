"""What the two theory components share: options from `extra_args`, provenance, and errors that stop a chain."""

import contextlib
import logging
import os
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from importlib import metadata
from types import MappingProxyType
from typing import Any

from cobaya.log import LoggedError
from cobaya.tools import get_external_function
from packaging.version import Version

from ..._abi import hosts
from ..._base import validation as check
from ..._base.version import __version__
from ...errors import InputError
from ...settings import _PHYSICS_OF, Settings
from .. import _options, _sources

_UNKNOWN = "unknown"
_HOST, _SHARED = "cosmorec_host", "cosmorec_shared"
_UNMISTAKABLE = "me_", "xe_", "modrec", "alpha_control", "p_ann", "A2s1s"
"""Another component that has such a name means our quantity."""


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
    _fork: str | None
    _provenance: str

    @contextlib.contextmanager
    def _loading_host(self, stock: Any) -> Iterator[None]:
        """While Cobaya's module `stock` loads the host. That knows one name for it, and a fork may have another."""
        self.extra_args = dict(self.extra_args or {})
        self._fork = self.extra_args.pop(_HOST, None) or os.environ.get(hosts.VARIABLES[self._host_package])
        load = stock.load_external_module

        def load_ours(*arguments: Any, **keywords: Any) -> Any:
            with stop_on_input_error(self.log):
                module = self._import_fork() if self._fork else load(*arguments, **keywords)
                hosts.choose(self._host_package, module)
                if self._host_package == "classy":
                    module.Class = hosts.class_of(module)
            return module

        stock.load_external_module = load_ours
        try:
            yield
        finally:
            stock.load_external_module = load

    def _import_fork(self) -> Any:
        if getattr(self, "path", None) not in (None, "global"):
            raise InputError(f"Give `path` or the package's name, {self._fork}, but not both")
        return hosts.import_fork(str(self._fork))

    def _take_options(self, choose_settings: Callable[..., Settings] | None = None) -> dict[str, Any]:
        """Remove our options from `extra_args` and return them.

        Names and settings are checked here. The new physics can be checked only once the sampled values have joined it.
        """
        self._shared = self.extra_args.pop(_SHARED, None) or {}
        with stop_on_input_error(self.log):
            options, self.extra_args = _options.split(_sources.imported(self.extra_args))
            renames = self.renames  # type: ignore[attr-defined]
            _sources.refuse_clashes(options, "Cobaya", lambda name: renames.get(name, name) != name)
            _check_shared(self._shared, options)
            self.extra_args |= {name: options.pop(name) for name in self._left_to_the_host(options)}
            for name in options.keys() - ({_options.RADIATION} if self._host_package == "classy" else set()):
                _options.check_name(name, options)
            choice = {name: options.get(name) for name in ("cosmorec_preset", "cosmorec_settings")}
            settings = choose_settings(**choice) if choose_settings else _options.parse_settings(*choice.values())
        for name in _options.FUNCTIONS:
            if isinstance(options.get(name), str):
                options[name] = get_external_function(options[name], name)
        self._provenance = _options.provenance(settings) + (f", in {self._fork}" if self._fork else "")
        self._settings, self._physics = settings, {name: options[name] for name in options.keys() - choice.keys()}
        return options

    def _is_ours(self, name: str) -> bool:
        return _options.is_parameter(name, self._physics) and self._shared.get(name, True)

    def _names_of_the_host(self) -> Collection[str]:
        """Ours that a fork is known to have too."""
        return ()

    def _left_to_the_host(self, names: Iterable[str]) -> frozenset[str]:
        for name in (both := set(names).intersection(self._names_of_the_host())) - self._shared.keys():
            raise LoggedError(
                self.log, "%s is an input both of the host and of cosmorec_plugin. Add `%s: {%s: true}` to this "
                "component's extra_args to give it to us alone, or `%s: {%s: false}` to give it to the host alone",
                name, _SHARED, name, _SHARED, name,
            )  # fmt: skip
        return frozenset(name for name in both if not self._shared[name])

    def _report(self, model: Any, taker: Any) -> None:
        """At the start: what runs, and which of our names another component has too. `taker` gets our parameters."""
        sampled = {name: self.translate_param(name) for name in taker.input_params}  # type: ignore[attr-defined]
        theirs = self._left_to_the_host(sampled.values())
        numbers = {each for each in sampled.values() if _options.is_parameter(each, self._physics)} - theirs
        sampled = {name: ours for name, ours in sampled.items() if ours in numbers}
        self.log.info("%s", _options.announcement(self._settings, self._physics | dict.fromkeys(sampled.values(), ...)))
        for name, ours in sampled.items():
            if not self._is_ours(ours):
                message = "%s says that %s is not ours, but no other component takes it. Give it `drop: true`"
                raise LoggedError(self.log, message, _SHARED, name)
            others = [each.get_name() for each in model.components if each is not taker and _may_use(model, each, name)]
            if others and name == ours and name not in self._shared and not name.startswith(_UNMISTAKABLE):
                meaning = _options.NEW_PHYSICS[name].description if name in _options.NEW_PHYSICS else "a source"
                self.log.warning(
                    "%s may be meant for %s, and cosmorec_plugin also takes it, for %s. If that is meant, add `%s: "
                    "{%s: true}` to this component's extra_args. If it is another quantity, add `%s: {%s: false}`",
                    name, ", ".join(others), meaning, _SHARED, name, _SHARED, name,
                )  # fmt: skip

    def get_version(self) -> str:
        """The host's version and ours, with the preset. Cobaya stores this in the .updated.yaml file."""
        return f"{super().get_version()} with {self._provenance}"  # type: ignore[misc]

    @classmethod
    def get_modified_defaults(
        cls, defaults: dict[str, Any], input_options: Any = MappingProxyType({})
    ) -> dict[str, Any]:
        """Cobaya's `post` never asks for the version, and would record that of the chain which it reweights."""
        is_stock = input_options.get("path") in (None, "global") and _HOST not in (
            input_options.get("extra_args") or {}
        )
        host = _UNKNOWN
        if is_stock and not os.environ.get(hosts.VARIABLES[cls._host_package]):
            with contextlib.suppress(metadata.PackageNotFoundError):
                host = metadata.version(cls._host_package)
        defaults = super().get_modified_defaults(defaults, input_options)  # type: ignore[misc]
        return defaults | {"version": f"{host} with cosmorec_plugin {__version__}"}

    @classmethod
    def compare_versions(cls, version_a: str, version_b: str, equal: bool = True) -> bool:
        """Whether `version_a` has a newer host or a newer plugin than `version_b`, or (if `equal`) the same of both."""
        _warn_of_new_physics(str(version_a))
        pairs = [(a, b) for a, b in zip(_versions(version_a), _versions(version_b), strict=False) if a and b]
        return any(a > b for a, b in pairs) or (equal and all(a == b for a, b in pairs))


def _may_use(model: Any, component: Any, name: str) -> bool:
    """As an input, through one that is a function of it, or because it takes whatever no other component claims."""
    functions = model.parameterization.input_dependencies
    if isinstance(component, PluginTheory):
        return False
    uses = any(name == each or name in functions.get(each, ()) for each in component.input_params)
    return uses or (component.get_allow_agnostic() and type(component).__name__ != "one")


def _check_shared(shared: Any, options: Mapping[str, Any]) -> None:
    if not isinstance(shared, Mapping):
        raise InputError(f"{_SHARED} must be a dict, such as {{B0: false}}, not {shared!r}")
    for name, value in shared.items():
        if not _options.is_parameter(name, options):
            raise check.unknown_name(f"name in {_SHARED}", name, _options.NUMBERS)
        check.switch(f"{name} in {_SHARED}", value)


def _warn_of_new_physics(recorded: str) -> None:
    """Cobaya shows a component the version that a chain recorded only in order to compare it."""
    is_cosmorec_s = re.search("preset cosmorec|corrected_path_shells=.*helium_(thomson|electron)_.*=False", recorded)
    for release, switches in _PHYSICS_OF.items():
        if f"cosmorec_plugin {release}." in recorded and not is_cosmorec_s:
            logging.getLogger("cosmorec_plugin").warning(
                "This chain was begun with the physics of cosmorec_plugin %s, and the defaults have since moved X_e by "
                "about 1e-3. To go on with the same physics, add `cosmorec_settings: %s` to extra_args, and resume "
                "with --allow-changes",
                release, switches,
            )  # fmt: skip


def _versions(text: str) -> list[Version | None]:
    """The host's version, then the plugin's if the text has it."""
    parts = str(text).split(",")[0].split(" with cosmorec_plugin ")
    return [None if part == _UNKNOWN else Version(part) for part in parts]
