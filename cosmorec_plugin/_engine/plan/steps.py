"""The steps of the integration, as photon temperatures in K (for today's alpha and m_e)."""

import math
from typing import NamedTuple

import numpy as np

from ..._base.types import Array

HOTTEST = 4e4  # helium is fully ionized to 1e-7 at any supported density
COLDEST = 0.3
HELIUM_FIELD_OPENS = 12000.0
_DECOUPLING = 2950.0
_COOLING = 0.5  # e-folds
_GROWTH = 1.12  # of one step over the last, while they start
WARM = 1400.0  # below it, under 1e-4 of the atoms in n = 2 are ionized again, so the path down no longer matters


class Refinement(NamedTuple):
    """Of the steps, for new physics. Each is a factor by which they are shorter."""

    early: float = 1
    late: float = 1
    once_cold: float = 1
    """On top of `late`. It leaves the steps alone while the gas is WARM, and so the recombination radiation too."""
    at_decoupling: float = 1
    """Where the photons decouple."""
    at_start: float = 1
    """The first steps are of low order, and a source's variables remember their errors."""


AS_SET = Refinement()


def step_temperatures(step: float, late_step: float, refinement: Refinement = AS_SET) -> Array:
    """Falling from HOTTEST to COLDEST. The step changes gradually, as a high-order multistep formula needs."""
    temperatures, step, late_step = [HOTTEST], step / refinement.early, late_step / refinement.late
    start = 1 / refinement.at_start
    while (T := temperatures[-1]) > COLDEST:
        early = step / (1 + (9000 / T) ** 6) + 4 * step / (1 + (28000 / T) ** 8)
        today = 1 - 0.87 / (1 + (T / 10) ** 3)  # dark energy and curvature can change H(z) quickly near z = 0
        cold = 1 - (1 - 1 / refinement.once_cold) * _smooth_step(math.log(WARM / T) / _COOLING)
        late = (today * cold * late_step - step) / (1 + (T / 500) ** 2.5)
        notch = (1 - 1 / refinement.at_decoupling) * math.exp(-((math.log(T / _DECOUPLING) / 0.07) ** 2))
        start = min(start * _GROWTH, 1)
        temperatures.append(T * math.exp(-(step + early + late) * (1 - notch) * start))
    return np.array(temperatures[:-1])


def _smooth_step(x: float) -> float:
    x = min(max(x, 0.0), 1.0)
    return x * x * (3 - 2 * x)


def steps_above(temperatures: Array, T: float) -> int:
    return int(np.count_nonzero(temperatures > T))
