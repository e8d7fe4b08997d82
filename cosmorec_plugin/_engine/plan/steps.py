"""The steps of the march, as photon temperatures in K (for today's alpha and m_e)."""

import math
from typing import NamedTuple

import numpy as np

from ..._base.types import Array

HOTTEST = 4e4  # helium is fully ionized to 1e-7 at any supported density
COLDEST = 0.3
HELIUM_FIELD_OPENS = 12000.0
_DECOUPLING = 2950.0
WARM = 1400.0  # below it, under 1e-4 of the atoms in n = 2 are ionized again, so the path down no longer matters


class Refinement(NamedTuple):
    """Of the steps, for new physics. Each is a factor by which they are shorter."""

    early: float = 1
    late: float = 1
    at_decoupling: float = 1
    """Where magnetic turbulence sets in."""


AS_SET = Refinement()


def step_temperatures(step: float, late_step: float, refinement: Refinement = AS_SET) -> Array:
    """Falling from HOTTEST to COLDEST. The step changes gradually, as a high-order multistep formula needs."""
    temperatures, step, late_step = [HOTTEST], step / refinement.early, late_step / refinement.late
    while (T := temperatures[-1]) > COLDEST:
        early = step / (1 + (9000 / T) ** 6) + 4 * step / (1 + (28000 / T) ** 8)
        today = 1 - 0.87 / (1 + (T / 10) ** 3)  # dark energy and curvature can change H(z) quickly near z = 0
        late = (today * late_step - step) / (1 + (T / 500) ** 2.5)
        notch = (1 - 1 / refinement.at_decoupling) * math.exp(-((math.log(T / _DECOUPLING) / 0.07) ** 2))
        temperatures.append(T * math.exp(-(step + early + late) * (1 - notch)))
    return np.array(temperatures[:-1])


def steps_above(temperatures: Array, T: float) -> int:
    return int(np.count_nonzero(temperatures > T))
