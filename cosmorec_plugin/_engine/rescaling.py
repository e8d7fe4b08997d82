"""A free-form change to the X_e of a finished solution."""

import numpy as np

from .._base.cautions import Cautions
from .._base.types import Array
from .._models.expansion import helium_ratio
from .._models.modrec import ceiling_caution
from .._models.xe_change import landmarks, log_xe_factor, shifted, too_many_electrons
from ..cosmology import Cosmology
from . import features
from .solution import Solution
from .timeline import redshift

_REFINEMENT = 4  # knots per step, at least
_ROUGHNESS = 1e-4  # the largest third difference of ln X_e's change, from knot to knot


def change_xe(cosmology: Cosmology, solution: Solution) -> tuple[Solution, Cautions]:
    def change(log_a: Array) -> Array:
        return log_xe_factor(cosmology, redshift(log_a), solution.Xe)[None]

    steps = np.arange(solution.log_a.size)
    log_a = np.interp(np.arange(_REFINEMENT * steps[-1] + 1) / _REFINEMENT, steps, solution.log_a)
    grid = features.even_grid(log_a[0], features.SCAN, -np.log1p(landmarks(cosmology)))
    found = features.survey(change, grid, lambda *_: 1.0)
    limit = features.step_limit(found.log_a, found.values, lambda *_: 1.0, _ROUGHNESS)
    if (np.diff(log_a) > limit.at(log_a[:-1])).any():
        log_a = features.knots_within(limit.tightened(features.spacing_of(log_a, 1)), log_a[0], log_a[-1])
    changed = solution.on_knots(log_a)
    changed.columns["ln_xe"][:] += change(log_a)[0]
    cautions = too_many_electrons(redshift(log_a), np.exp(changed.columns["ln_xe"]), helium_ratio(cosmology))
    cautions |= ceiling_caution(cosmology, shifted(cosmology, solution.Xe))
    return changed, cautions | features.too_narrow("xe_change", found.too_narrow if cosmology.xe_change else None)
