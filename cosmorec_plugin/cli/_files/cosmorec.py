"""CosmoRec's `key = value` files. Omega_m includes the baryons, and the neutrinos are massless."""

import re

from .._model import Model
from .ini import Ini

KEYS = "T0 Yp N_eff Omega_m Omega_b Omega_L Omega_k h100"
TELLTALES = "nzpts zstart zend"

_BUDGET_TOLERANCE = 2e-3  # for rounding, and for radiation left out
# CosmoRec's versions name their extensions differently, so a key is known by the words in it.
_RATIOS = re.compile(r"(?<![a-z])(alp|alpha|m_?e)(?![a-z])")
_AMPLITUDES = re.compile(r"annih|decay|magnet|a_?2s_?1s|(?<![a-z])(f?ann|f?dm|pmf|pca|b_?0|m_?nu|w0|wa?)(?![a-z])")


def read(ini: Ini, overrides: dict[str, float]) -> Model:
    h = ini.number("h100", low=1e-3)
    matter, baryons, curvature = ini.number("Omega_m"), ini.number("Omega_b"), ini.number("Omega_k", 0, low=-1e9)
    if matter < baryons:
        raise ini.error("Omega_m", f"this includes the baryons, so it must be at least Omega_b = {baryons:g}")
    vacuum = ini.number("Omega_L", 0, low=-1e9)
    if vacuum > 0 and abs((total := matter + curvature + vacuum) - 1) > _BUDGET_TOLERANCE:
        raise ini.error("Omega_L", f"Omega_m + Omega_L + Omega_k = {total:g} must be 1. Omega_L = 0 fills the budget")
    _refuse_extensions(ini)
    values = {
        "H0": 100 * h,
        "ombh2": baryons * h * h,
        "omch2": (matter - baryons) * h * h,
        "omk": curvature,
        "YHe": ini.number("Yp", high=1),
        "TCMB": ini.number("T0", low=1e-3),
        "nnu": ini.number("N_eff", 3.046),
    }
    return Model(values, [])


def _refuse_extensions(ini: Ini) -> None:
    cause = "Give new physics under this package's names, such as p_ann, alpha_ratio, me_ratio and A2s1s_ratio"
    for key in [key for key in ini.lines if key not in ini.used]:
        if _RATIOS.search(key.lower()):
            ini.refuse_unless(1.0, [key], cause)
        elif _AMPLITUDES.search(key.lower()):
            ini.refuse_unless(0.0, [key], cause)
