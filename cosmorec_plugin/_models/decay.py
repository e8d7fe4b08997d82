"""Decay of a share of the dark matter, on the spot. Its function is in cython_kernels/sources/decay.pyx."""

from dataclasses import dataclass

from .. import constants as c
from .._base.fields import Step, between, number
from ..errors import InputError
from ..settings import Settings
from ..sources import Source
from .sources import BuiltIn, SourceModel, Traits

_TRAITS = Traits(reads_gas=False, is_smooth=True)


@dataclass(frozen=True, kw_only=True)
class Decay(SourceModel):
    decay_fraction: float = number(
        0.0,
        between(0, 1),
        "the share of the dark matter's energy that decays release",
        step=Step(1e-14, 1e-3, sized_by="effect", acts_with="decay_rate"),
    )
    decay_rate: float = number(
        0.0, between(0), "the inverse lifetime of that share", "1/s", step=Step(0, 1e-4, acts_with="decay_fraction")
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.omch2 < 0 and self.decay_fraction:
            raise InputError(f"omch2 = {self.omch2:g} leaves no dark matter to decay")

    def _sources(self, settings: Settings) -> list[Source]:
        others = super()._sources(settings)
        if not (self.decay_fraction and self.decay_rate):
            return others
        parameters = {"fraction_c2": self.decay_fraction * c.SPEED_OF_LIGHT**2, "rate": self.decay_rate}
        return [*others, BuiltIn("decay", "decay", parameters, _TRAITS)]
