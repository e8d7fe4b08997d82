"""Warns where a parameter that CAMB derives is not the history's."""

import functools
from collections.abc import Callable
from typing import Any

from ..._base import cautions
from ...errors import CosmoRecPluginError
from .._view import has_new_physics
from ._model import CosmoRecPlugin, run_of

_LARGEST_SHIFT = 3e-4  # of z_star. Planck measures the acoustic scale about as well
_LARGEST_ERROR = 1e-4


def warning_of_the_fit(cosmomc_theta: Callable[[Any], float]) -> Callable[[Any], float]:
    """It takes z_star from a fit to the standard model. The search for the H0 that has a given value calls it too."""

    @functools.wraps(cosmomc_theta)
    def warning(self: Any) -> float:
        if isinstance(model := self.Params.Recomb, CosmoRecPlugin):
            cautions.issue(caution_of_the_fit(model), stacklevel=2)
        return cosmomc_theta(self)

    return warning


def caution_of_the_fit(model: CosmoRecPlugin) -> cautions.Cautions:
    if not model._setup.options.physics:
        return {}
    try:
        if abs(shift := model._setup.shift_of_last_scattering) <= _LARGEST_SHIFT:
            return {}
        effect = f"moves it by {100 * shift:+.2g} %"
    except CosmoRecPluginError:
        effect = "may move it"
    message = (
        f"cosmomc_theta takes z_star from a fit to the standard model, but this physics {effect}. So it is not the "
        "acoustic scale, and an H0 that is found from it does not keep the peaks in place. Use thetastar"
    )
    return {"cosmomc_theta": message}


def checking_last_scattering(
    get_derived_params: Callable[[Any], dict[str, float]],
) -> Callable[[Any], dict[str, float]]:
    """CAMB integrates the optical depth on even samples, which can miss a narrow feature."""

    @functools.wraps(get_derived_params)
    def checked(self: Any) -> dict[str, float]:
        derived, run = get_derived_params(self), run_of(self)
        if run is not None and self.Params.WantDerivedParameters and has_new_physics(run.history.cosmology):
            for name, right in ("zstar", run.history.z_star), ("zdrag", run.history.z_drag):
                if abs(derived[name] / right - 1) > _LARGEST_ERROR:
                    message = (
                        f"CAMB's {name} is {derived[name]:.6g}, where the history's is {right:.6g}: X_e has a feature "
                        "that is too narrow for CAMB's integral. The sound horizon and the angles follow CAMB's value"
                    )
                    cautions.issue({f"CAMB's {name}": message}, stacklevel=2)
        return derived

    return checked
