"""Whether CAMB really runs our solver: the check of `doctor`, and of a build that we have not tested."""

from typing import Any

import numpy as np

from ... import constants as c
from ..._abi.camb_library import camb
from ..._abi.self_check import Verdict
from ...cosmology import Cosmology
from ...solver import solve
from ._model import CosmoRecPlugin

_BACKGROUND: dict[str, Any] = {"H0": 67.36, "ombh2": 0.02237, "omch2": 0.12, "YHe": 0.2454, "TCMB": 2.7255}
# No model of CAMB's own could pass the first. The second changes the opacity of an electron, which z_star shows.
_POINTS: tuple[dict[str, Any], ...] = {"A2s1s_ratio": 1.1}, {"me_ratio": 1.05, "me_power": 0.02}
_LIMIT = 5e-5


def route() -> str:
    return "derived Fortran type"


def check() -> Verdict:
    error = np.max([_error(physics) for physics in _POINTS])
    if not error < _LIMIT:
        return Verdict(
            False, f"x_e or z_star is {error:.1e} from the standalone history's, and the limit is {_LIMIT:g}"
        )
    return Verdict(True, f"x_e and z_star are within {error:.1e} of the standalone history")


def _error(physics: dict[str, Any]) -> float:
    parameters = camb.set_params(**_BACKGROUND)
    parameters.Recomb = CosmoRecPlugin(**physics)
    results = camb.get_background(parameters)

    def hubble(z: Any) -> Any:  # a fork's need not be the standard one
        return results.h_of_z(z) * c.SPEED_OF_LIGHT / c.MEGAPARSEC

    history = solve(Cosmology(**_BACKGROUND, **physics, hubble=hubble))
    z = np.geomspace(60, 8000, 200)
    x_e = results.get_background_redshift_evolution(z, ["x_e"])["x_e"]
    return np.abs(np.append(x_e / history.Xe(z), results.get_derived_params()["zstar"] / history.z_star) - 1).max()
