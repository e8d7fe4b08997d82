"""Factors on uncertain atomic rates."""

from dataclasses import dataclass
from typing import TypeVar

from .._base.fields import Model, Step, between, number, replaced
from ..settings import Settings

AnyRates = TypeVar("AnyRates", bound="AtomicRates")


class Unasked(float):
    """A default, which the settings may overrule. They may not overrule the same number if the user has given it."""

    def __reduce__(self) -> tuple[type, tuple[float]]:
        """Outside a Cosmology, as in `dataclasses.asdict`, it is a plain number."""
        return float, (float(self),)


@dataclass(frozen=True, kw_only=True)
class AtomicRates(Model):
    A2s1s_ratio: float = number(1.0, between(0), "a factor on hydrogen's 2s-1s two-photon decay rate")
    collision_strength: float = number(
        Unasked(1.0),
        lambda name, value: value if isinstance(value, Unasked) else between(0)(name, value),
        "collisions among hydrogen's excited levels, as a factor on their rates",
        trusted=(0, 10),
        step=Step(1e-6, 0.015, wide=True),
    )
    helium_triplet_ratio: float = number(
        1.0, between(0), "a factor on the rate of helium's 2^3P-1^1S line", solvable=(0, 1000), trusted=(0, 10)
    )


def as_solved(model: AnyRates, settings: Settings) -> AnyRates:
    """With the strength of collisions that these settings leave."""
    if settings.collisions_by_default or not isinstance(model.collision_strength, Unasked):
        return model
    return replaced(model, "collision_strength", 0.0)


def triplet_factor(model: AtomicRates) -> float:
    """Never zero, since a line on the grid needs a width."""
    return max(model.helium_triplet_ratio, 1e-12)
