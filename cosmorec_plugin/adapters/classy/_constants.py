"""The fine-structure constant and the electron mass, between CLASS's inputs and ours."""

import ctypes
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._abi.class_library import Library
from ..._base import text
from ..._base.types import Array
from ..._models.varying_constants import DRIFTS, RATIOS
from ...errors import InputError

_FUNCTIONS = ("alpha_of_z", "me_of_z")
_OWN = ("varying_fundamental_constants", "varying_alpha", "varying_me")
_TRANSITION, _SENSITIVITY = "varying_transition_redshift", "bbn_alpha_sensitivity"
_EARLY = 1e5  # a redshift before the solve starts


def inputs_for_class(pars: dict[str, Any], physics: Any) -> dict[str, Any]:
    """With our ratios as CLASS's inputs, so that its opacity scales with them. With a drift, our callback sets it."""
    if not (ours := [name for name in (*RATIOS, *DRIFTS) if name in physics]):
        return pars
    is_off = "none" in str(pars.get(_OWN[0], ""))  # as in CLASS's sample
    for name in _OWN[1:]:
        if not is_off and text.number(name, pars.get(name, 1)) != 1:
            raise InputError(f"Give {ours[0]} or CLASS's {name}, not both")
    idle = (*_OWN, _TRANSITION, _SENSITIVITY) if is_off else _OWN
    pars = {name: value for name, value in pars.items() if name not in idle}
    if _TRANSITION in pars and drift(physics):
        raise InputError(f"Give {ours[-1]} or CLASS's {_TRANSITION}, not both")
    if drift(physics):
        return pars
    return {
        "varying_fundamental_constants": "instantaneous",
        "varying_alpha": physics.get("alpha_ratio", 1.0),
        "varying_me": physics.get("me_ratio", 1.0),
        _SENSITIVITY: 0,  # alpha_ratio is the value at recombination, and leaves nucleosynthesis alone
    } | pars


def drift(physics: Any) -> bool:
    return any(name in physics for name in DRIFTS)


def leads(inputs: dict[str, Any], physics: Any) -> bool:
    """Whether the solver must follow CLASS's constants, given what `inputs_for_class` has returned."""
    return _TRANSITION in inputs or not any(name in physics for name in (*RATIOS, *DRIFTS))


@dataclass(frozen=True)
class _Relative:
    """One of CLASS's constants, over its early value."""

    library: Library
    background: int
    which: int

    def __call__(self, z: Array) -> Array:
        values = _sample(self.library, self.background, np.append(_EARLY, z))[self.which]
        return values[1:] / values[0]


def physics_from_class(library: Library, background: int) -> dict[str, Any]:
    """CLASS's constants as keywords for Cosmology. The functions read CLASS's memory."""
    if not library.view("background", background).has_varconst:
        return {}
    physics: dict[str, Any] = {}
    for which, values in enumerate(_sample(library, background, np.append(np.geomspace(_EARLY, 1, 50), 0))):
        physics[RATIOS[which]] = values[0]
        if np.ptp(values):
            physics[_FUNCTIONS[which]] = _Relative(library, background, which)
    return physics


def _sample(library: Library, background: int, z: Array) -> Array:
    at_redshift, alpha, me = (
        library.function("background_varconst_of_z"),
        (ctypes.c_double * 1)(),
        (ctypes.c_double * 1)(),
    )
    values = []
    for each in z.tolist():
        at_redshift(background, each, alpha, me)
        values.append((alpha[0], me[0]))
    return np.array(values).T
