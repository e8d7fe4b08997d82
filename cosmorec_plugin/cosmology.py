"""The cosmological model: the background, and any physics beyond the standard model."""

from dataclasses import dataclass
from typing import Any

from ._base import validation as check
from ._base.fields import describe_inputs
from ._models import stand_ins
from ._models.annihilation import Annihilation
from ._models.atomic_rates import AtomicRates, Unasked
from ._models.clumping import Clumping
from ._models.decay import Decay
from ._models.injection import Injection
from ._models.magnetic import MagneticField
from ._models.sources import SourceModel, UserSources
from ._models.split import PowerSplit
from ._models.varying_constants import VaryingConstants
from ._models.xe_change import XeChange

__all__ = ["Cosmology"]


@check.strict_keywords
@dataclass(frozen=True, kw_only=True)
class Cosmology(
    UserSources,
    XeChange,
    Clumping,
    MagneticField,
    PowerSplit,
    Injection,
    Decay,
    Annihilation,
    AtomicRates,
    VaryingConstants,
    SourceModel,
):
    """A cosmological model, under CAMB's names. The defaults are Planck 2018's (TT,TE,EE+lowE+lensing).

    It is the sum of its parts, each of which declares its own fields:
    """

    def __getstate__(self) -> dict[str, Any]:
        state = {name: stand_ins.pack(value) for name, value in vars(self).items()}
        return state | {name: None for name, value in state.items() if isinstance(value, Unasked)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A field that the pickle lacks has its default, but there were no collisions before that field came."""
        vars(self).update({name: stand_ins.unpack(value) for name, value in state.items()})
        if (strength := state.get("collision_strength", 0.0)) is None:
            strength = AtomicRates.collision_strength
        vars(self)["collision_strength"] = strength


Cosmology.__doc__ = f"{Cosmology.__doc__}\n{describe_inputs(Cosmology)}"
