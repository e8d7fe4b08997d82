"""A user's function of (z, x_e, T_e) as a source. cython_kernels/sources/injection.pyx calls it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from .._base.fields import function
from ..settings import Settings
from ..sources import Source
from .sources import BuiltIn, SourceModel, Traits

_MUST_RETURN = (
    "a finite power >= 0, or three finite powers (heat, ionization >= 0, excitation >= 0), or those and helium's "
    "ionization >= 0"
)


@dataclass(frozen=True, kw_only=True)
class Injection(SourceModel):
    injection: Callable[[float, float, float], float | Sequence[float]] | None = function(
        "power from (z, x_e, T_e): one number, or (heat, ionization, excitation[, helium's ionization])", "W/m^3"
    )

    def _sources(self, settings: Settings) -> list[Source]:
        others = super()._sources(settings)
        if self.injection is None:
            return others
        traits = Traits(python_function=self.injection, must_return=_MUST_RETURN)
        return [*others, BuiltIn("injection", "injection", {}, traits)]
