"""Lets pickles from version 1.0.0 open. They name classes in private modules that the package no longer has."""

import sys
from collections.abc import Callable
from types import ModuleType, SimpleNamespace
from typing import Any

import numpy as np

from .._engine.solution import Solution, Spectrum
from .._models import stand_ins
from .stored_form import solution_arrays


def _become(convert: Callable[[dict[str, Any]], Any]) -> type:
    """A class whose unpickled objects turn into what `convert` makes of their old attributes."""

    class Old:
        def __setstate__(self, state: dict[str, Any]) -> None:
            new = convert(state)
            vars(self).update(vars(new))
            self.__class__ = type(new)

    return Old


def _stored_hubble(old: dict[str, Any]) -> stand_ins.StoredHubble:
    return stand_ins.StoredHubble(old["name"], old["solution"].log_a, old["solution"].columns["ln_hubble"])


def _host_hubble(old: dict[str, Any]) -> stand_ins.HostHubble:
    """It kept the host's answers in any order, and with repeats."""
    knots, first = np.unique(-np.log1p(np.concatenate(old["_redshifts"])).round(12), return_index=True)
    return stand_ins.host_hubble(knots, np.log(np.concatenate(old["_rates"])[first]))


_MODULES: dict[str, dict[str, type]] = {
    "_solution": {
        "Solution": _become(lambda old: Solution(old["log_a"], old["columns"], old["spectrum"])),
        "Spectrum": Spectrum,
    },
    "_last_scattering": {"LastScattering": SimpleNamespace},
    "_storage": {
        "_LostFunction": stand_ins.LostFunction,
        "_StoredHubble": _become(_stored_hubble),
        "_StoredColumns": dict,
    },
    "adapters._host_hubble": {"HostHubble": _become(_host_hubble)},
    "adapters._class_injection": {"_Lent": _become(lambda _: stand_ins.HostFunction("CLASS's energy injection"))},
}


def register() -> None:
    for name, classes in _MODULES.items():
        module = ModuleType(f"cosmorec_plugin.{name}", __doc__)
        vars(module).update(classes)
        sys.modules[module.__name__] = module


def history_state(old: dict[str, Any]) -> dict[str, Any]:
    """The state of a pickled History, from the attributes that it had in 1.0.0."""
    state = {name: old[f"_{name}"] for name in ("cosmology", "settings", "versions")}
    return state | {"format_version": 1, "arrays": solution_arrays(old["_solution"])}
