"""Factors on uncertain atomic rates."""

from dataclasses import dataclass

from .._base.fields import Model, Step, between, number


@dataclass(frozen=True, kw_only=True)
class AtomicRates(Model):
    A2s1s_ratio: float = number(1.0, between(0), "a factor on hydrogen's 2s-1s two-photon decay rate")
    collision_strength: float = number(
        0.0,
        between(0),
        "collisions among hydrogen's excited levels, 1 for the published rates",
        trusted=(0, 10),
        step=Step(1e-6, 0.015, wide=True),
    )
    helium_triplet_ratio: float = number(
        1.0, between(0), "a factor on the rate of helium's 2^3P-1^1S line", solvable=(0, 1000), trusted=(0, 10)
    )


def triplet_factor(model: AtomicRates) -> float:
    """Never zero, since a line on the grid needs a width."""
    return max(model.helium_triplet_ratio, 1e-12)
