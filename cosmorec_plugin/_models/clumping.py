"""Small-scale baryon clumping: zones that recombine on their own, averaged by mass (Jedamzik & Pogosian 2020)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from .._base import validation as check
from .._base.fields import Model, Step, between, number, table
from ..errors import InputError, SolverError

_MOST_ZONES = 100
_SHAPE = Step(1e-6, 2e-4, acts_with="clumping_b")


def _zones(name: str, value: Any) -> tuple[tuple[float, ...], ...]:
    zones = check.array(name, value, 0)
    if not zones.size:
        return ()
    if zones.ndim != 2 or zones.shape[1] != 2 or len(zones) > _MOST_ZONES:
        raise InputError(f"{name} must be at most {_MOST_ZONES} pairs of (density, volume fraction)")
    return tuple(map(tuple, zones.tolist()))


@dataclass(frozen=True, kw_only=True)
class Clumping(Model):
    """The defaults of the three zones are those of the model M1."""

    clumping_b: float = number(0.0, between(0), "the variance of the baryon density in three zones", step=Step(1e-4))
    clumping_delta1: float = number(0.1, check.positive, "the density of the first zone, over the mean", step=_SHAPE)
    clumping_delta2: float = number(1.0, check.positive, "the density of the second zone, over the mean", step=_SHAPE)
    clumping_f2: float = number(1 / 3, between(0, 1), "the volume fraction of the second zone", step=_SHAPE)
    zones: Sequence[Sequence[float]] = table((), _zones, "any other clumping: pairs of (density, volume fraction)")

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.zones:
            return
        if self.clumping_b:
            raise InputError("Give zones or clumping_b, not both")
        volume, mass = sum(each for _, each in self.zones), sum(density * each for density, each in self.zones)
        for quantity, total in ("volume fractions", volume), ("masses", mass):
            if abs(total - 1) > 1e-6:
                raise InputError(f"The {quantity} of zones add up to {total:.7g}, and must add up to 1")


def density_zones(model: Clumping) -> list[tuple[float, float]]:
    """Pairs of (density over the mean, mass fraction), for the zones that hold any gas."""
    if not (model.clumping_b or model.zones):
        return [(1.0, 1.0)]
    zones = model.zones or _three_zones(model)
    mass = sum(density * volume for density, volume in zones)
    return [(density, density * volume / mass) for density, volume in zones if density * volume > 0]


def _three_zones(model: Clumping) -> list[tuple[float, float]]:
    """The third density and the other two volumes follow from the total volume, the mean and the variance."""
    first, second, second_volume = model.clumping_delta1, model.clumping_delta2, model.clumping_f2
    volume, mass = 1 - second_volume, 1 - second_volume * second
    square = 1 + model.clumping_b - second_volume * second * second
    excess = mass - first * volume
    third = (square - first * mass) / excess if excess else 0.0
    third_volume = excess / (third - first) if third != first else -1.0
    if not (third > 0 and 0 <= third_volume <= volume):
        raise SolverError(
            f"No three zones have clumping_b = {model.clumping_b:g} with clumping_delta1 = {first:g}, "
            f"clumping_delta2 = {second:g} and clumping_f2 = {second_volume:g}: the third would need a density of "
            f"{third:.3g} (must be > 0) in a volume fraction of {third_volume:.3g} (must be 0 to {volume:.3g})"
        )
    return [(first, volume - third_volume), (second, second_volume), (third, third_volume)]
