"""The two policies of stepping, which solve the same equations."""

from collections.abc import Sequence
from typing import NamedTuple

from .._base.cautions import Cautions
from ..settings import Settings
from .background import Background
from .features import StepLimit
from .plan import Plan

HOTTEST_GAS = 1e12  # K
STRONGEST = 1.25
"""A *strength* is the worst of several errors of fixed steps, each over what is allowed. Up to 1 they serve alone, and
from this on adaptive ones do. In between the two are blended, so that X_e does not jump."""


class FixedSteps(NamedTuple):
    """See cython_kernels/physics/integration/fixed.pxd."""

    largest_error: float = 0.0
    """Of the predictor. Zero without sources or a drift: then nothing is judged, and no other steps would do better."""
    largest_bend: float = 0.0
    """Of a source over one step: see roughness.pxd."""
    strongest: float = STRONGEST

    @property
    def is_adaptive(self) -> bool:
        return False


class AdaptiveSteps(NamedTuple):
    """See cython_kernels/physics/integration/step_control.pxd."""

    start: float
    roughness: float
    limit: StepLimit
    is_guided: bool = False
    floors: Sequence[float] = ()
    hottest: float = HOTTEST_GAS

    @property
    def is_adaptive(self) -> bool:
        return True


class Stepping(NamedTuple):
    """How one cosmology is to be integrated."""

    plan: Plan
    background: Background
    steps: FixedSteps | AdaptiveSteps
    cautions: Cautions
    strength: float = 0.0
    """The part that is known beforehand."""


def roughness(settings: Settings) -> float:
    """The largest third difference from step to step, in an input or an unknown, that an integration lets pass."""
    return max(1.5e3 * settings.step**3, 1e-5, 100 * settings.tolerance)


def blending_weight(strength: float) -> float:
    """Of the adaptive steps."""
    part = min(max((strength - 1) / (STRONGEST - 1), 0.0), 1.0)
    return part * part * (3 - 2 * part)
