"""The background table: what a cosmology gives the integration. See cython_kernels/physics/integration/."""

import math
from typing import NamedTuple

import numpy as np

from .._base.types import Array
from .._models.compiled import curves

SCALES = np.array([[1], [0.025], [0.05]])  # changes in ln H, ln alpha and ln m_e that do about as much to X_e


class Background(NamedTuple):
    """Fixed steps are its rows, of which the last is the first at or beyond a = 1. Adaptive ones fall between them."""

    log_a: Array
    ln_hubble: Array
    ln_alpha: Array | float
    ln_me: Array | float
    drift: Array | float = 0.0
    """d ln(the atoms' energies)/d ln a. Only for fixed steps."""
    age: Array | float = 0.0
    """In s. Only for sources."""


def redshift(log_a: Array) -> Array:
    return np.maximum(np.expm1(-log_a), 0)


def age_at(log_a: Array, hubble: Array) -> Array:
    """Before the first sample, H is taken to be a power of a. It is close to 1/a^2 there."""
    index = max(1.0, math.log(hubble[0] / hubble[1]) / (log_a[1] - log_a[0]))
    return 1 / (index * hubble[0]) + curves.running_integral(np.ascontiguousarray(log_a), 1 / hubble)
