"""The fine-structure constant and the electron mass that a solution was found with."""

from typing import NamedTuple

import numpy as np

from .._base.types import Array
from ..cosmology import Cosmology
from .solution import Solution


class Constants(NamedTuple):
    """Each over its value today."""

    alpha: Array | float
    me: Array | float

    @property
    def energy(self) -> Array | float:
        return self.alpha**2 * self.me

    @property
    def thomson(self) -> Array | float:
        return (self.alpha / self.me) ** 2


def constants_at(cosmology: Cosmology, solution: Solution, log_a: Array | float) -> Constants:
    """Before the first knot a power law goes on, and a function keeps its first value."""
    if "ln_me" not in solution.columns:
        return Constants(cosmology.alpha_ratio, cosmology.me_ratio)
    inside = np.maximum(log_a, solution.log_a[0])
    powers = {"ln_alpha": cosmology.alpha_power, "ln_me": cosmology.me_power}
    return Constants(
        *(np.exp(solution.curve(name)(inside) + power * (inside - log_a)) for name, power in powers.items())
    )
