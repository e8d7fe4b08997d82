"""The choices of the C++ CosmoRec, in its own files and in CAMB's wrapper for it, as our settings and physics."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from .. import constants as c
from .._base import text
from .._base import validation as check
from .._models.expansion import hydrogen_density
from ..cosmology import Cosmology
from ..errors import InputError, SolverError
from ..settings import Settings

CAMB_FIELDS = {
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
LINKED_SPLIT = "cosmorec3"
"""How the version that CAMB 2 links shares out injected energy."""


@dataclass(frozen=True)
class Choices:
    hydrogen_shells: int
    two_photon_shells: int
    """Under 3 is off."""
    raman_shells: int
    """Under 2 is off."""
    helium_shells: int
    helium_feedback: int
    """From -1 to 1 is off."""
    absorption: int
    """Of helium's photons by H I: 0 off, 1 on, 2 with a fit for their diffusion, 3 with helium's full transfer."""
    transfer: bool = True
    two_photon_correction: int = 2
    """To 2s-1s: 0 none, 1 stimulated decay, 2 also absorption."""
    spin_forbidden: bool = True


RANGES = {
    "hydrogen_shells": (2, 10),
    "two_photon_shells": (0, 10),
    "raman_shells": (0, 10),
    "helium_shells": (2, 10),
    "helium_feedback": (-10, 10),
    "absorption": (0, 3),
    "two_photon_correction": (0, 2),
}
_ACCURACIES = {
    -1: Choices(4, 4, 3, 2, -2, 1),
    0: Choices(3, 3, 2, 2, 0, 2),
    1: Choices(4, 4, 3, 2, 0, 2),
    2: Choices(10, 8, 7, 3, 0, 2),
    3: Choices(10, 8, 7, 5, -5, 2),
    4: Choices(3, 3, 2, 2, -2, 3),
    5: Choices(4, 4, 3, 3, -3, 3),
    6: Choices(4, 4, 3, 5, -5, 3),
}
_OVERRIDES = {
    "n_shells": "hydrogen_shells",
    "n_s_2gamma": "two_photon_shells",
    "n_s_raman": "raman_shells",
    "n_shells_hei": "helium_shells",
    "flag_hi_absorption": "absorption",
}


def settings_for(choices: Choices) -> Settings:
    return dataclasses.replace(Settings.preset("cosmorec"), **_hydrogen(choices), **_helium(choices))


def _hydrogen(choices: Choices) -> dict[str, Any]:
    """With the C++ code's caps. It corrects the paths of the two-photon shells, or with those off, diffusion alone."""
    two_photon = min(choices.two_photon_shells, 8, choices.hydrogen_shells)
    return {
        "hydrogen_transfer": choices.transfer,
        "lyman_shells": choices.hydrogen_shells,
        "two_photon_shells": max(two_photon, 2),
        "corrected_path_shells": max(two_photon, 3),
        "raman_shells": max(min(choices.raman_shells, 7, two_photon, choices.hydrogen_shells - 1), 1),
        "stimulated_2s": choices.two_photon_correction > 0,
        "feedback_2s": choices.two_photon_correction > 1,
    }


def _helium(choices: Choices) -> dict[str, Any]:
    """We solve for the diffusion where the C++ code has a fit, as it has for any run without transfer."""
    feedback, full = abs(choices.helium_feedback) > 1, choices.absorption == 3 and choices.transfer
    return {
        "helium_shells": min(choices.helium_shells, 5),
        "helium_singlet_shells": choices.helium_shells,
        "helium_intercombination": choices.spin_forbidden,
        "helium_continuum": choices.absorption > 0,
        "helium_transfer": choices.absorption > 1 or feedback,
        "helium_resonance_scattering": choices.absorption > 1 or not feedback,
        "helium_feedback": feedback or full,
        "helium_electron_scattering": full,
        "helium_thomson_kernel": not full,
    }


def settings_from_camb(given: Mapping[str, Any]) -> Settings:
    """From the fields of CAMB's wrapper, other than fdm. A negative override keeps the value of `accuracy`."""
    fields = {name: check.real(name, text.number(name, given.get(name, each))) for name, each in CAMB_FIELDS.items()}
    if fields["runmode"] in (2, 3):
        raise InputError(f"runmode = {fields['runmode']:g} asks for Recfast++, which is a fit. Use 0 or 1")
    if fields["diff_iteration_max"] == 1:
        raise InputError(
            "diff_iteration_max = 1 cannot be honoured: the transfer is solved together with the rate equations, as "
            "after many iterations. Use -1, 0 for no transfer, or 2 or more."
        )
    choices = _ACCURACIES[check.integer("accuracy", fields["accuracy"], -1, 6)]
    transfer = check.integer("runmode", fields["runmode"], 0, 1) == 0 and fields["diff_iteration_max"] != 0
    changes: dict[str, Any] = {
        choice: check.integer(name, fields[name], *RANGES[choice])
        for name, choice in _OVERRIDES.items()
        if fields[name] >= 0
    }
    return settings_for(dataclasses.replace(choices, transfer=transfer, **changes))


def with_annihilation(cosmology: Cosmology, power: float, split: str = LINKED_SPLIT) -> Cosmology:
    """`power` (1 + z)^3 eV/s for each hydrogen nucleus. The cosmology's own deposition takes the place of `split`."""
    if not power:
        return cosmology
    if cosmology.p_ann:
        raise InputError("fdm (or f_ann) and p_ann both set the annihilation rate. Give one of them.")
    if cosmology.omch2 == 0:
        raise SolverError(f"An annihilation of {power:g} eV/s needs dark matter, but omch2 = 0")
    dark_matter = c.CRITICAL_DENSITY_100 * cosmology.omch2 * c.SPEED_OF_LIGHT**2 / c.ELECTRON_VOLT  # eV/m^3
    p_ann = power * hydrogen_density(cosmology) / dark_matter**2 * 1e6 * 1e9
    return dataclasses.replace(cosmology, p_ann=p_ann, deposition=cosmology.deposition or split)
