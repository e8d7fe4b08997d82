"""The table of what collisions do to hydrogen's effective recombination coefficients."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import CubicSpline

from ..._base.types import Array

_LINEAR_BELOW = 3e-5  # a larger gain is nearly a power of T and of the density, so its logarithm is interpolated


def collision_gain(table: Mapping[str, NDArray], T: Array, density: Array) -> Array:
    """ln(coefficient with collisions/without) [T, density, ratio, core]. Beyond an axis, its end holds."""
    values = np.arcsinh(table["log_gain"] / _LINEAR_BELOW)
    for axis, (nodes, points) in enumerate([(table["temperature"], T), (table["density"], density)]):
        values = CubicSpline(np.log(nodes), values, axis)(np.log(np.clip(points, nodes[0], nodes[-1])))
    return _LINEAR_BELOW * np.sinh(values)
