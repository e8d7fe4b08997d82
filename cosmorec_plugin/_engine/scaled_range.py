"""The limits that no one field can declare: the temperature, density and expansion in the atoms' own units.

Each number's supported range is declared with it, in `_models/`.
"""

import math

from .._base.cautions import Cautions
from ..cosmology import Cosmology
from ..errors import SolverError
from .background import Background
from .plan.steps import COLDEST

SOLVABLE_TEMPERATURE = 1.1 * COLDEST, 300.0  # K, today
SOLVABLE_DENSITY = 1e-6, 30.0  # of ombh2 (1 - YHe) (alpha 2.7255 K/TCMB)^3
_RECOMBINING, _STANDARD_HUBBLE = 3000.0, 5.1e-14  # in K, and H in 1/s at that time in our universe
TRUSTED_EXPANSION = 0.05, 50.0  # over that


def require_solvable(cosmology: Cosmology, overdensities: list[float]) -> None:
    """With the constants at recombination. Any drift is judged when it is sampled."""
    rescaled = cosmology.TCMB / (cosmology.alpha_ratio**2 * cosmology.me_ratio)
    if not SOLVABLE_TEMPERATURE[0] <= rescaled <= SOLVABLE_TEMPERATURE[1]:
        raise SolverError(
            f"TCMB = {cosmology.TCMB:g} acts on the atoms like {rescaled:.3g} K, which is outside the solver's range, "
            + "{:g} to {:g} K".format(*SOLVABLE_TEMPERATURE)
        )
    scale = (1 - cosmology.YHe) * (cosmology.alpha_ratio * 2.7255 / cosmology.TCMB) ** 3
    for overdensity in overdensities:
        low, high = (limit / (overdensity * scale) for limit in SOLVABLE_DENSITY)
        if not low <= cosmology.ombh2 <= high:
            zone = f", in a zone of {overdensity:g} times the mean density" if overdensity != 1 else ""
            raise SolverError(
                f"ombh2 = {cosmology.ombh2:g} is outside the solver's range, {low:.3g} to {high:.3g} (at YHe = "
                f"{cosmology.YHe:g}, TCMB = {cosmology.TCMB:g} and alpha_ratio = {cosmology.alpha_ratio:g}{zone})"
            )


def expansion_caution(cosmology: Cosmology, background: Background) -> Cautions:
    alpha, me, log_a = cosmology.alpha_ratio, cosmology.me_ratio, background.log_a
    step = min(int(log_a.searchsorted(math.log(cosmology.TCMB / (_RECOMBINING * alpha**2 * me)))), log_a.size - 1)
    ln_alpha, ln_me = (x if isinstance(x, float) else x[step] for x in (background.ln_alpha, background.ln_me))
    ratio = math.exp(background.ln_hubble[step] - 5 * ln_alpha - ln_me) / _STANDARD_HUBBLE
    if TRUSTED_EXPANSION[0] <= ratio <= TRUSTED_EXPANSION[1]:
        return {}
    message = (
        f"To the atoms, the expansion at recombination is {ratio:.2g} times as fast as in our universe. The solver is "
        "tested from {:g} to {:g}".format(*TRUSTED_EXPANSION)
    )
    return {"expansion": message}
