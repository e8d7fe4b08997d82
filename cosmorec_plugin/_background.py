"""The expansion and the density at each step, and the range of cosmologies that the steps cover."""

from typing import NamedTuple

import numpy as np

from ._types import Array
from .cosmology import Cosmology
from .errors import SolverError

_LIMITS = {"YHe": (0.0, 0.9), "TCMB": (1.0, 10.0), "alpha_ratio": (0.7, 1.3), "me_ratio": (0.5, 1.5)}
_DENSITY_LIMITS = 1e-5, 10.0  # of ombh2 (1 - YHe) (2.7255 K/TCMB)^3, in any one zone


class Background(NamedTuple):
    """SI units. The last step is the first at or beyond a = 1, and has today's H."""

    log_a: Array
    z: Array
    hubble: Array
    density: Array  # of hydrogen nuclei


def check_range(cosmology: Cosmology, overdensity: float) -> None:
    for name, (low, high) in _LIMITS.items():
        if not low <= getattr(cosmology, name) <= high:
            raise SolverError(
                f"{name} = {getattr(cosmology, name):g} is outside the solver's range, {low:g} to {high:g}"
            )
    factor = overdensity * (1 - cosmology.YHe) * (2.7255 / cosmology.TCMB) ** 3
    low, high = (limit / factor for limit in _DENSITY_LIMITS)
    if not low <= cosmology.ombh2 <= high:
        zone = f", in a zone of {overdensity:g} times the mean density" if overdensity != 1 else ""
        raise SolverError(
            f"ombh2 = {cosmology.ombh2:g} is outside the solver's range, {low:.3g} to {high:.3g} "
            f"(at YHe = {cosmology.YHe:g} and TCMB = {cosmology.TCMB:g}{zone})"
        )


def sample_background(cosmology: Cosmology, temperature: Array) -> Background:
    stretch = temperature * (cosmology._energy_ratio / cosmology.TCMB)
    stretch = stretch[: np.count_nonzero(stretch > 1) + 1]
    z = np.maximum(stretch - 1, 0)
    return Background(-np.log(stretch), z, cosmology.H(z), cosmology._hydrogen_density * stretch**3)
