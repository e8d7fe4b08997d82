"""A factor on the X_e of a finished solution."""

from collections.abc import Callable

import numpy as np
from scipy.interpolate import CubicSpline

from .._base.types import Array
from .solution import Solution

_REFINEMENT = 4  # knots per step, so that features down to dz/z = 0.005 survive at recombination


def rescale_xe(solution: Solution, log_factor: Callable[[Array], Array]) -> Solution:
    """`log_factor` is a function of z."""
    steps = np.arange(solution.log_a.size)
    log_a = np.interp(np.arange(_REFINEMENT * steps[-1] + 1) / _REFINEMENT, steps, solution.log_a)
    refined = CubicSpline(solution.log_a, np.array(list(solution.columns.values())), axis=1)(log_a)
    columns = dict(zip(solution.columns, refined, strict=True))
    columns["ln_xe"] += log_factor(np.maximum(np.expm1(-log_a), 0))
    return Solution(log_a, columns, solution.spectrum)
