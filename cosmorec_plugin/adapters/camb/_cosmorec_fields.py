"""The fields of CAMB's wrapper for the C++ CosmoRec, as our settings."""

import dataclasses
from typing import Any

from ... import constants as c
from ..._base import validation as check
from ..._models.expansion import hydrogen_density
from ...cosmology import Cosmology
from ...errors import InputError, SolverError
from ...settings import Settings
from .. import _options
from ._setup import Setup

DEFAULTS = {
    "runmode": 0,
    "accuracy": 0,
    "fdm": 0.0,
    "diff_iteration_max": -1,
    "n_shells": -1,
    "n_shells_hei": -1,
    "flag_hi_absorption": -1,
    "n_s_2gamma": -1,
    "n_s_raman": -1,
}
_ACCURACIES = {
    0: Settings.preset("cosmorec"),
    6: dataclasses.replace(Settings.preset("reference"), corrected_path_shells=8, helium_thomson_kernel=False),
}
_SHELL_LIMITS = {
    "n_shells": ("lyman_shells",),
    "n_shells_hei": ("helium_shells", "helium_singlet_shells"),
    "n_s_2gamma": ("two_photon_shells", "corrected_path_shells"),
    "n_s_raman": ("raman_shells",),
}
_SWITCHES: dict[str, dict[int, dict[str, bool]]] = {
    "runmode": {0: {}, 1: {"hydrogen_transfer": False}},
    "flag_hi_absorption": {
        -1: {},
        0: {"helium_continuum": False, "helium_transfer": False},
        1: {"helium_transfer": False},
        2: {},  # The C++ code corrects for helium's transfer by a fit, and with 3 it solves for it. We solve.
        3: {},
    },
}


class CosmoRecSetup(Setup):
    def _parse(self) -> _options.Options:
        fields = {name: check.real(name, self.given.get(name, default)) for name, default in DEFAULTS.items()}
        options = {name: value for name, value in self.given.items() if name not in DEFAULTS}
        self._fdm = check.real("fdm", fields.pop("fdm"), 0)
        if self._fdm and options.get("p_ann"):
            raise InputError("fdm and p_ann both set the annihilation rate. Give one of them.")
        changed = [name for name, value in fields.items() if value != DEFAULTS[name]]
        if changed and options.keys() & {"cosmorec_preset", "cosmorec_settings"}:
            raise InputError(f"Choose the settings with {changed[0]}, or with cosmorec_preset and cosmorec_settings")
        if changed:
            options["cosmorec_settings"] = _settings(fields)
        elif not isinstance(options.get("cosmorec_settings"), Settings):
            options.setdefault("cosmorec_preset", "cosmorec")
        return _options.parse(options)

    def _cosmology(self, **host: Any) -> Cosmology:
        cosmology = super()._cosmology(**host)
        return dataclasses.replace(cosmology, p_ann=_p_ann(self._fdm, cosmology)) if self._fdm else cosmology


def _settings(fields: dict[str, float]) -> Settings:
    if 0 <= fields["diff_iteration_max"] < 2:
        raise InputError(
            f"diff_iteration_max = {fields['diff_iteration_max']:g} cannot be honoured: the transfer is solved "
            "together with the rate equations, as after many iterations. Use -1, or 2 or more."
        )
    settings = _choose("accuracy", fields["accuracy"], _ACCURACIES)
    for name, choices in _SWITCHES.items():
        settings = dataclasses.replace(settings, **_choose(name, fields[name], choices))
    for name, limits in _SHELL_LIMITS.items():
        if fields[name] >= 0:
            try:
                settings = dataclasses.replace(settings, **dict.fromkeys(limits, fields[name]))
            except InputError as error:
                raise InputError(f"{name} = {fields[name]:g} cannot be honoured: {error}") from error
    return settings


def _choose(name: str, value: float, choices: dict[Any, Any]) -> Any:
    if value not in choices:
        raise InputError(f"{name} = {value:g} cannot be honoured. Valid values: {', '.join(map(str, choices))}")
    return choices[value]


def _p_ann(fdm: float, cosmology: Cosmology) -> float:
    """The p_ann in cm^3/s/GeV that injects fdm (1 + z)^3 eV/s for each hydrogen nucleus."""
    if cosmology.omch2 == 0:
        raise SolverError(f"fdm = {fdm:g} needs dark matter, but omch2 = 0")
    dark_matter = c.CRITICAL_DENSITY_100 * cosmology.omch2 * c.SPEED_OF_LIGHT**2 / c.ELECTRON_VOLT  # eV/m^3
    return fdm * hydrogen_density(cosmology) / dark_matter**2 * 1e6 * 1e9
