"""The steps of the march, as photon temperatures in K (for today's alpha and m_e)."""

import math

import numpy as np

from ..._base.types import Array

HOTTEST = 4e4  # helium is fully ionized to 1e-7 at any supported density
COLDEST = 0.3
HELIUM_FIELD_OPENS = 12000.0
WARM = 1400.0  # below it, under 1e-4 of the atoms in n = 2 are ionized again, so the path down no longer matters


def step_temperatures(step: float, late_step: float) -> Array:
    """Falling from HOTTEST to COLDEST. The step changes gradually, as a high-order multistep formula needs."""
    temperatures = [HOTTEST]
    while (T := temperatures[-1]) > COLDEST:
        early = step / (1 + (9000 / T) ** 6) + 4 * step / (1 + (28000 / T) ** 8)
        today = 1 - 0.87 / (1 + (T / 10) ** 3)  # dark energy and curvature can change H(z) quickly near z = 0
        late = (today * late_step - step) / (1 + (T / 500) ** 2.5)
        temperatures.append(T * math.exp(-(step + early + late)))
    return np.array(temperatures[:-1])


def steps_above(temperatures: Array, T: float) -> int:
    return int(np.count_nonzero(temperatures > T))
