"""Annihilation of dark matter, on the spot. Its function is in cython_kernels/sources/annihilation.pyx."""

from dataclasses import dataclass

from .. import constants as c
from .._base.fields import Step, between, number
from ..errors import InputError
from ..settings import Settings
from ..sources import Source
from .sources import BuiltIn, SourceModel, Traits

_P_ANN_TO_SI = 1e-6 / (1e9 * c.ELECTRON_VOLT)  # from cm^3/s/GeV
_TRAITS = Traits(reads_gas=False, is_smooth=True)


@dataclass(frozen=True, kw_only=True)
class Annihilation(SourceModel):
    p_ann: float = number(
        0.0,
        between(0),
        "annihilation, with a power p_ann rho_dm^2 c^4 per volume",
        "cm^3/s/GeV",
        step=Step(5e-31, 1e-3, sized_by="effect"),
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.omch2 < 0 and self.p_ann:
            raise InputError(f"omch2 = {self.omch2:g} leaves no dark matter to annihilate")

    def _sources(self, settings: Settings) -> list[Source]:
        others = super()._sources(settings)
        if not self.p_ann:
            return others
        parameters = {"p_ann_c4": self.p_ann * _P_ANN_TO_SI * c.SPEED_OF_LIGHT**4}
        return [*others, BuiltIn("annihilation", "annihilation", parameters, _TRAITS)]
