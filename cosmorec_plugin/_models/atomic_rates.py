"""Factors on single atomic rates."""

from dataclasses import dataclass

from .._base.fields import Model, between, number
from .._base.types import Array


@dataclass(frozen=True, kw_only=True)
class AtomicRates(Model):
    A2s1s_ratio: float = number(1.0, between(0), "a factor on hydrogen's 2s-1s two-photon decay rate")


def two_photon_scale(model: AtomicRates, standard: Array) -> Array:
    """A factor for each level of hydrogen, from 2s."""
    scale = standard.copy()
    scale[0] *= model.A2s1s_ratio
    return scale
