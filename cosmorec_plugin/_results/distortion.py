"""The Lyman-series distortion at any redshift."""

import math

import numpy as np
from scipy.interpolate import CubicSpline

from .. import constants as c
from .._base.types import Array
from .._engine.drift import constants_at
from .._engine.solution import Solution
from .._models.expansion import hydrogen_density
from ..cosmology import Cosmology
from ..errors import InputError


def distortion(cosmology: Cosmology, solution: Solution, z: float) -> tuple[Array, Array]:
    """Frequencies and excess occupation numbers. After the last step, the spectrum only redshifts."""
    spectrum = solution.spectrum
    if spectrum is None:
        raise InputError("This history has no distortion: it was solved with hydrogen_transfer = False")
    log_a, steps = -math.log1p(z), spectrum.log_a
    if steps.size < 2 or log_a < steps[0]:
        return spectrum.frequency.copy(), np.zeros_like(spectrum.frequency)
    last = min(log_a, steps[-1])
    step = int(np.searchsorted(steps, last))
    near = slice(max(0, step - 3), step + 3)
    photons = CubicSpline(steps[near], spectrum.photons[near])(last)
    then, at_the_end = (constants_at(cosmology, solution, each).energy for each in (last, steps[-1]))
    frequency = spectrum.frequency * (then / at_the_end)
    modes = 8 * np.pi * (frequency / c.SPEED_OF_LIGHT) ** 3
    return frequency * math.exp(last - log_a), photons * hydrogen_density(cosmology) * math.exp(-3 * last) / modes
