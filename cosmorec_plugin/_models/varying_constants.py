"""Other values of the fine-structure constant and the electron mass. The atoms scale exactly."""

from dataclasses import dataclass

from .._base import validation as check
from .._base.fields import Model, number


@dataclass(frozen=True, kw_only=True)
class VaryingConstants(Model):
    alpha_ratio: float = number(1.0, check.positive, "the fine-structure constant, over today's", solvable=(0.7, 1.3))
    me_ratio: float = number(1.0, check.positive, "the electron mass, over today's", solvable=(0.5, 1.5))


def thomson_ratio(model: VaryingConstants) -> float:
    """The Thomson cross-section over its value today."""
    return (model.alpha_ratio / model.me_ratio) ** 2


def energy_ratio(model: VaryingConstants) -> float:
    """Every atomic energy over its value today."""
    return model.alpha_ratio**2 * model.me_ratio


def rate_ratio(model: VaryingConstants) -> float:
    """Every one-photon dipole rate over its value today."""
    return model.alpha_ratio**5 * model.me_ratio
