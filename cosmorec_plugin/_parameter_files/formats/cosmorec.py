"""The inputs of CosmoRec and Recfast++. Omega_m includes the baryons, and the neutrinos are massless."""

import dataclasses
from typing import Any

from ... import constants as c
from ..._base.ini import Ini
from ..._base.keys import Keys
from ..._base.text import parse_switch
from ...adapters import _cosmorec
from ..model import Model

_SOLVER = {  # the C++ code's default, and our name for the choice
    "number of hydrogen shells": (3, "hydrogen_shells"),
    "nS two-photon decays": (0, "two_photon_shells"),
    "nS Raman-scattering": (0, "raman_shells"),
    "number of helium shells": (3, "helium_shells"),
    "HeI feedback setting": (2, "helium_feedback"),
    "HI absorption": (1, "absorption"),
    "correction to 2s-1s channel": (0, "two_photon_correction"),
}
_TRANSFER, _SPIN, _EFFECTIVE = "run HI PDE part", "spin forbidden transitions", "nS for effective HI rates"
_ONLY_COSMOREC = (*_SOLVER, _TRANSFER, _SPIN, _EFFECTIVE)
KEYS = Keys.of(
    numbers=" ".join(key.replace(" ", "~") for key in _ONLY_COSMOREC)
    + """ T0 Yp N_eff Omega_m Omega_b Omega_L Omega_k h100 npts A2s1s f_ann f_dec Gamma_dec B0 nB
    include~turbulent~decay include~ambipolar~diffusion Paoletti-Finelli~Lorentz Variation~mode alp/alp_ref me/me_ref
    power~for~(1+z)^p Reionization~model Recfast~fudge~factor include~correction~function""",
    harmless="""path~for~output addition~to~name~for~output verbosity~level~CosmoRec verbosity~level~Recfast++
    Paoletti~and~Finelli~norm nzpts zstart zend""",
)

_BUDGET_TOLERANCE = 2e-3  # for rounding, and for radiation left out
_COSMOREC_2S_RATE, _RECFAST_2S_RATE = 8.2206, 8.22458  # 1/s
_DECAY_ENERGY = (
    0.1 * 938.28e6 * c.ELECTRON_VOLT / (c.HYDROGEN_MASS * c.SPEED_OF_LIGHT**2)
)  # of the rest energy, for f_dec = 1
_PHYSICAL_VARIATION = 6


def is_recfast(ini: Ini) -> bool:
    return "npts" in ini and not any(key in ini for key in ("nzpts", *_ONLY_COSMOREC))


def read(ini: Ini, recfast: bool, version: str) -> Model:
    """`version` is that of a positional file, and empty for an .ini file."""
    model = Model(_background(ini), [])
    model.changes["collisions_by_default"] = False  # neither code has them
    _injection(ini, model, recfast, "chluba2010" if recfast and not version else f"cosmorec{version or 3}")
    _magnetic_field(ini, model, positional=bool(version))
    _constants(ini, model, recfast)
    if "A2s1s" in ini:
        rate = ini.number("A2s1s") or (_RECFAST_2S_RATE if recfast else _COSMOREC_2S_RATE)
        model.values["A2s1s_ratio"], model.changes["published_2s_rate"] = rate / _COSMOREC_2S_RATE, True
    if recfast:
        _recfast(ini, model)
    else:
        _solver(ini, model)
    return model


def _background(ini: Ini) -> dict[str, Any]:
    h = ini.number("h100", 0.71, low=1e-3)
    matter, baryons = ini.number("Omega_m", 0.26), ini.number("Omega_b", 0.044)
    curvature, vacuum = ini.number("Omega_k", 0, low=-1e9), ini.number("Omega_L", 0, low=-1e9)
    if matter < baryons:
        raise ini.error("Omega_m", f"this includes the baryons, so it must be at least Omega_b = {baryons:g}")
    if vacuum > 0 and abs((total := matter + curvature + vacuum) - 1) > _BUDGET_TOLERANCE:
        raise ini.error("Omega_L", f"Omega_m + Omega_L + Omega_k = {total:g} must be 1. Omega_L = 0 fills the budget")
    return {
        "H0": 100 * h,
        "ombh2": baryons * h * h,
        "omch2": (matter - baryons) * h * h,
        "omk": curvature,
        "YHe": ini.number("Yp", 0.24, high=1),
        "TCMB": ini.number("T0", 2.726, low=1e-3),
        "nnu": ini.number("N_eff", 3.046),
    }


def _injection(ini: Ini, model: Model, recfast: bool, split: str) -> None:
    model.annihilation, fraction, rate = (
        ini.number("f_ann", 0),
        ini.number("f_dec", 0, high=1),
        ini.number("Gamma_dec", 0),
    )
    if fraction and rate:
        model.values |= {"decay_fraction": _DECAY_ENERGY * fraction, "decay_rate": rate}
    if fraction and rate and not recfast:
        lower = (1 - model.values["YHe"]) ** 2
        cause = f"CosmoRec multiplies by 1 - Yp where it should divide, so its power is {lower:.2f} of that used here"
        model.warn(ini, "f_dec", cause)
    if model.annihilation or (fraction and rate):
        model.values["deposition"] = split


def _magnetic_field(ini: Ini, model: Model, positional: bool) -> None:
    if not (field := ini.number("B0", 0)):
        return
    model.values |= {"B0": field, "n_B": ini.number("nB", 0, low=-3)}
    turbulent = ini.get("include turbulent decay", parse_switch, False)
    ambipolar = ini.get("include ambipolar diffusion", parse_switch, False)
    other_force = ini.get("Paoletti-Finelli Lorentz", parse_switch, False)
    if positional and "include turbulent decay" not in ini:
        mode = ini.count("heat mode", 0, -100, 2)
        turbulent, ambipolar, other_force = mode in (0, 2), mode != 0, mode < 0
        if mode < 0 or "heat mode" not in ini:
            model.warn(
                ini, "B0", f"this is taken to ask for {'turbulent decay' if turbulent else 'ambipolar diffusion'} alone"
            )
    if not (turbulent or ambipolar):
        model.warn(ini, "B0", "neither source of heat is switched on, so the field does nothing")
    model.changes |= {
        "turbulent_decay": turbulent,
        "ambipolar_diffusion": ambipolar,
        "paoletti_finelli_force": other_force,
    }


def _constants(ini: Ini, model: Model, recfast: bool) -> None:
    """A ratio that is not positive is not varied."""
    if not (mode := ini.count("Variation mode", 0, 0, _PHYSICAL_VARIATION)):
        return
    power = ini.number("power for (1+z)^p", 0, low=-1e9)
    values: dict[str, float] = {}
    for key, name in ("alp/alp_ref", "alpha"), ("me/me_ref", "me"):
        if (ratio := ini.number(key, 1, low=-1e9)) > 0 and (ratio != 1 or power):
            values |= {f"{name}_ratio": ratio, f"{name}_power": power}
    if values and mode != _PHYSICAL_VARIATION:
        raise ini.error("Variation mode", "this varies one effect of the constants alone, which is not physical. Use 6")
    if values and power and not recfast:
        model.warn(ini, "power for (1+z)^p", "CosmoRec ignores this, and only Recfast++ reads it. It is followed here")
    if values and not recfast and ini.number("A2s1s", 0) not in (0, _COSMOREC_2S_RATE):
        model.warn(ini, "A2s1s", "CosmoRec drops this when it varies a constant. It is followed here")
    model.values |= values


def _recfast(ini: Ini, model: Model) -> None:
    model.notes.append("the history is the full solve, which Recfast++ approximates")
    if ini.number("Recfast fudge factor", 0) not in (0, 1.14):
        model.warn(ini, "Recfast fudge factor", "there is no fudge factor here")
    if not ini.get("include correction function", parse_switch, True):
        model.warn(ini, "include correction function", "the corrections that it mimics are always solved for here")
    if ini.count("Reionization model", 0, 0, 2):
        model.warn(ini, "Reionization model", "the history has no reionization")


def _solver(ini: Ini, model: Model) -> None:
    """A file with none of these keys leaves the choice to us."""
    if not any(key in ini for key in _ONLY_COSMOREC):
        return
    numbers: dict[str, Any] = {
        name: ini.count(key, default, *_cosmorec.RANGES[name]) for key, (default, name) in _SOLVER.items()
    }
    choices = dataclasses.replace(
        _cosmorec.Choices(**numbers),
        transfer=ini.get(_TRANSFER, parse_switch, False),
        spin_forbidden=ini.get(_SPIN, parse_switch, True),
    )
    model.settings = _cosmorec.settings_for(choices)
    if not choices.transfer and _TRANSFER not in ini:
        model.warnings.append(f"{ini.paths[0]} has no `{_TRANSFER} = 1`, so as in CosmoRec there is no line transfer")
    if ini.count(_EFFECTIVE, 500, 2, 500) != 500:
        model.warn(ini, _EFFECTIVE, "the effective rates here have 500 shells")
    if choices.helium_feedback > 1 and choices.absorption and not (choices.absorption == 3 and choices.transfer):
        model.notes.append("H I absorbs between helium's lines too, as with a negative `HeI feedback setting`")
