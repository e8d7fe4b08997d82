"""Whether CLASS really runs our solver: the check of `doctor`, and of a build that we have not tested.

Between them, its three points use every member of CLASS's structs that the adapter reaches.
"""

import dataclasses
from typing import Any, NamedTuple

import numpy as np

from ... import constants as c
from ..._abi.self_check import Verdict
from ...cosmology import Cosmology
from ...solver import solve
from ._class import Class, _Stock, library


class _Point(NamedTuple):
    title: str
    inputs: dict[str, Any]
    """For our Class."""
    physics: dict[str, Any]
    """The same, for Cosmology."""
    slack: float = 1


_CLASS = {"H0": 67.36, "omega_b": 0.02237, "omega_cdm": 0.12, "YHe": 0.2454, "N_ur": 3.044, "T_cmb": 2.7255}
_OURS: dict[str, Any] = {"H0": 67.36, "ombh2": 0.02237, "omch2": 0.12, "YHe": 0.2454, "mnu": 0}
_DESCRIBED = *_OURS, "TCMB", "nnu", "omk", "w", "wa"
_P_ANN = 1e-27
_POINTS = (
    _Point("the standard model", {}, {}),
    _Point(
        "CLASS's injection with a drift",
        {"DM_annihilation_efficiency": _P_ANN * 1e-15 / c.ELECTRON_VOLT, "me_power": 0.01},
        {"p_ann": _P_ANN, "deposition": "class", "me_power": 0.01},
        slack=10,  # CLASS's own code gives the power. It doubles x_e, and need not be ours to the last digit
    ),
    _Point(
        "CLASS's varying constants",
        {"varying_fundamental_constants": "instantaneous", "varying_me": 1.05, "varying_alpha": 0.99},
        {"me_ratio": 1.05, "alpha_ratio": 0.99},
    ),
)
_LIMITS = {"x_e": 5e-5, "T_b": 1e-4, "the opacity": 1e-4, "the cosmology": 1e-4, "H": 0.2}


def route() -> str:
    return f"{library.route}, with the layout from {library.origin}"


def check() -> Verdict:
    worst = 0.0
    for point in _POINTS:
        errors = {name: np.abs(ratios - 1).max() for name, ratios in _ratios(point.inputs, point.physics).items()}
        for name, error in errors.items():
            if not error < (limit := _LIMITS[name] * point.slack):
                cause = f"{name} is {error:.1e} from the standalone history's, and the limit is {limit:g}"
                return Verdict(False, f"for {point.title}, {cause}")
        worst = max(worst, errors["x_e"])
    if not (error := _error_of_plain_class()) < 0.2:
        return Verdict(False, f"with our callbacks in place, a plain Class is {error:.1e} from the standalone history")
    return Verdict(True, f"in three models, x_e is within {worst:.1e} of the standalone history for 60 < z < 8000")


def _error_of_plain_class() -> float:
    """Its runs pass through the callbacks too."""
    host = _Stock()
    host.set(_CLASS)
    host.compute(["thermodynamics"])
    table = host.get_thermodynamics()
    return abs(np.interp(1100, table["z"], table["x_e"]) / solve(Cosmology(**_OURS)).Xe(1100) - 1)


def _ratios(inputs: dict[str, Any], physics: dict[str, Any]) -> dict[str, Any]:
    """What CLASS reports, over what it should."""
    host, cosmology = Class(), Cosmology(**_OURS, **physics)
    host.set(_CLASS | inputs)
    host.compute("thermodynamics")
    taken = host.history.cosmology  # its H(z) is the host's, which in a fork need not be the standard one
    table, history = host.get_thermodynamics(), solve(dataclasses.replace(cosmology, hubble=taken.hubble))
    z, rows = table["z"], np.flatnonzero((table["z"] > 60) & (table["z"] < 8000))[::20]
    per_electron = table["kappa' [Mpc^-1]"] / (table["x_e"] * (1 + z) ** 2)
    electron_mass = cosmology.me_ratio * ((1 + z[rows]) / 1100) ** cosmology.me_power
    return {
        "H": taken.H(z[rows]) / cosmology.H(z[rows]),
        "x_e": table["x_e"][rows] / history.Xe(z[rows]),
        "T_b": table["Tb [K]"][rows] / history.Te(z[rows]),
        "the opacity": per_electron[rows] / per_electron[z.argmin()] * (electron_mass / cosmology.alpha_ratio) ** 2,
        "the cosmology": np.exp([getattr(taken, name) - getattr(cosmology, name) for name in _DESCRIBED]),
    }
