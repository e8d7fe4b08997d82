"""The range of the solver, in what the atoms see: the temperature, density and expansion in their own units.

So it does not matter when the observer lives, or which of the constants and TCMB has been changed.
"""

import math

from .._base.cautions import Cautions
from ..cosmology import Cosmology
from ..errors import SolverError
from .plan.steps import COLDEST
from .timeline import Timeline

_HOTTEST_TODAY = 300.0  # K
_SOLVABLE_DENSITY, _TRUSTED_DENSITY = (1e-6, 30.0), (3e-5, 3.0)  # of ombh2 (1 - YHe) (alpha 2.7255 K/TCMB)^3
_RECOMBINING, _STANDARD_HUBBLE = 3000.0, 5.1e-14  # in K, and H in 1/s at that time in our universe
_TRUSTED_EXPANSION = 0.05, 50.0  # over that


def require_solvable(cosmology: Cosmology, overdensities: list[float]) -> Cautions:
    """With the constants at recombination. Any drift is judged when it is sampled."""
    felt = cosmology.TCMB / (cosmology.alpha_ratio**2 * cosmology.me_ratio)
    if not 1.1 * COLDEST <= felt <= _HOTTEST_TODAY:
        raise SolverError(
            f"TCMB = {cosmology.TCMB:g} acts on the atoms like {felt:.3g} K, which is outside the solver's range, "
            f"{1.1 * COLDEST:g} to {_HOTTEST_TODAY:g} K"
        )
    scale = (1 - cosmology.YHe) * (cosmology.alpha_ratio * 2.7255 / cosmology.TCMB) ** 3
    for overdensity in overdensities:
        if cause := _outside(cosmology, overdensity, scale, _SOLVABLE_DENSITY, "the solver's range"):
            raise SolverError(cause)
    cause = _outside(cosmology, 1, scale, _TRUSTED_DENSITY, "the range in which the solver is tested")
    return {"ombh2": cause} if cause else {}


def _outside(cosmology: Cosmology, overdensity: float, scale: float, limits: tuple[float, float], title: str) -> str:
    if limits[0] <= cosmology.ombh2 * overdensity * scale <= limits[1]:
        return ""
    low, high = (limit / (overdensity * scale) for limit in limits)
    zone = f", in a zone of {overdensity:g} times the mean density" if overdensity != 1 else ""
    return (
        f"ombh2 = {cosmology.ombh2:g} is outside {title}, {low:.3g} to {high:.3g} (at YHe = {cosmology.YHe:g}, "
        f"TCMB = {cosmology.TCMB:g} and alpha_ratio = {cosmology.alpha_ratio:g}{zone})"
    )


def expansion_caution(cosmology: Cosmology, timeline: Timeline) -> Cautions:
    alpha, me, log_a, curves = cosmology.alpha_ratio, cosmology.me_ratio, timeline.log_a, timeline.curves
    step = min(int(log_a.searchsorted(math.log(cosmology.TCMB / (_RECOMBINING * alpha**2 * me)))), log_a.size - 1)
    ln_alpha, ln_me = (each if isinstance(each, float) else each[step] for each in (curves.ln_alpha, curves.ln_me))
    ratio = math.exp(curves.ln_hubble[step] - 5 * ln_alpha - ln_me) / _STANDARD_HUBBLE
    if _TRUSTED_EXPANSION[0] <= ratio <= _TRUSTED_EXPANSION[1]:
        return {}
    message = (
        f"To the atoms, the expansion at recombination is {ratio:.2g} times as fast as in our universe. The solver is "
        "tested from {:g} to {:g}".format(*_TRUSTED_EXPANSION)
    )
    return {"expansion": message}
