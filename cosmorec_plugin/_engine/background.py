"""The expansion and the density at each step."""

import numpy as np

from .._base.types import Array
from .._models.expansion import Background, hydrogen_density
from .._models.varying_constants import energy_ratio
from ..cosmology import Cosmology


def sample_background(cosmology: Cosmology, temperature: Array) -> Background:
    stretch = temperature * (energy_ratio(cosmology) / cosmology.TCMB)
    stretch = stretch[: np.count_nonzero(stretch > 1) + 1]
    z = np.maximum(stretch - 1, 0)
    return Background(-np.log(stretch), z, cosmology.H(z), hydrogen_density(cosmology) * stretch**3)
