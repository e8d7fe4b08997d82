"""A file that its own host reads. H(z), the densities and any injection then reach the solver through our adapter."""

from collections.abc import Callable
from types import ModuleType
from typing import Any, NamedTuple

from ...adapters import _hosts
from ...adapters._options import NUMBERS
from ...errors import InputError
from ...history import History
from ...settings import Settings
from .._files import ParameterFile, Parameters, camb
from .._model import Model
from . import child, in_camb, in_class
from .child import HostRefusal

__all__ = ["Choose", "HostRefusal", "HostedFile", "is_installed"]

Choose = Callable[[str | Settings, dict[str, Any]], Settings]
"""The settings, from a file's preset and its changes."""


class Solved(NamedTuple):
    parameters: Parameters
    history: History


def is_installed(file: ParameterFile) -> bool:
    return bool(file.format.host) and _hosts.is_installed(file.format.host)


class HostedFile:
    def __init__(self, file: ParameterFile, overrides: dict[str, float], choose: Choose) -> None:
        self.file, self._overrides, self._model = file, overrides, Model()
        self.jobs: ModuleType = in_camb if file.format.name == "CAMB" else in_class
        self.keys = file.host_keys()
        if self.jobs is in_camb:
            camb.read_recombination(file.ini, self._model)
        for name in overrides.keys() - set(NUMBERS):
            self._replace(name)
        self.options: dict[str, Any] = file.physics | {name: overrides[name] for name in NUMBERS if name in overrides}
        self.options["cosmorec_settings"] = choose(file.preset or self._model.settings or "default", {})
        if self._model.annihilation:
            self.options["fdm"] = self._model.annihilation

    def _replace(self, flag: str) -> None:
        if flag not in self.jobs.FLAGS:
            raise InputError(f"{self.file.format.name} reads this file, and has no one key for --{flag}. Edit the file")
        key, *displaced = self.jobs.FLAGS[flag]
        self.keys = {name: value for name, value in self.keys.items() if name not in displaced}
        self.keys[key] = repr(self._overrides[flag])

    def solve(self) -> Solved:
        file, name = self.file, self.file.format.name
        needed = {key: value for key, value in self.keys.items() if not file.format.keys.is_harmless(key)}
        try:
            history, unread = child.call(name, self.jobs.solve, needed, self.options, file.unknown).result
        except InputError as error:
            raise (error if isinstance(error, HostRefusal) else file.blame(error, self._overrides)) from None
        unknown = [key for key in file.unknown if key in unread]
        file.check_unread(unknown)
        for key in file.ini.lines.keys() & self.keys:
            file.ini.used.pop(key, None)
        file.ini.used |= dict.fromkeys(needed.keys() - set(unread))
        return Solved(
            file.parameters(history.cosmology, self._model, f"{name} itself", unknown, self._overrides), history
        )
