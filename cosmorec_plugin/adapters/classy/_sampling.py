"""Whether the rows of CLASS's table of thermodynamics resolve a history, and the keys that make them do so.

The rows are evenly spaced in z in two stretches, of which the earlier is the coarser: 0.5 against 0.015, by default.
"""

from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline

from ..._base.types import Array
from ...history import History
from .._view import knots_of

_TARGET = 1e-3  # on x_e and T_b, between the rows
_FACTORS = 1, 2, 4, 8, 16  # the last resolves the narrowest feature that the solver follows, at any redshift


class Sampling(NamedTuple):
    error: float
    """Of these rows."""
    where: float
    finer: dict[str, float]
    """Precision keys. There are none if the rows will do, or if finer ones would not help, as with a jump."""


def sampling_of(rows: Array, history: History) -> Sampling:
    """`rows` has their redshifts, rising."""
    spacing = np.diff(rows)
    ends = np.flatnonzero(np.abs(np.diff(spacing)) > 1e-6 * spacing[1:])[:2] + 1
    worst, finer = (0.0, 0.0), {}
    for key, stretch in zip(("reionization_sampling", "thermo_Nz_lin"), np.split(spacing, ends), strict=False):
        start = 0.0 if key == "reionization_sampling" else rows[ends[0]]
        errors = [_error(history, start, start + stretch.sum(), stretch[0])]
        while errors[-1][0] > _TARGET and len(errors) < len(_FACTORS):
            errors.append(_error(history, start, start + stretch.sum(), stretch[0] / _FACTORS[len(errors)]))
        enough = max(_TARGET, 2 * min(errors)[0] if errors[-1][0] > _TARGET else 0)
        factor = next(each for each, error in zip(_FACTORS, errors, strict=False) if error[0] <= enough)
        if factor > 1:
            finer[key] = stretch[0].item() / factor if key == "reionization_sampling" else len(stretch) * factor
        worst = max(worst, errors[0])
    return Sampling(*worst, finer)


def _error(history: History, start: float, stop: float, spacing: float) -> tuple[float, float]:
    """The largest of a spline through such rows, and its redshift. It errs only where our steps are finer."""
    knots = knots_of(history)
    z = knots[1:][(np.diff(knots) < 2 * spacing) & (knots[1:] > start) & (knots[1:] < stop)]
    if not z.size:
        return 0.0, 0.0
    nearest = np.rint((z - start) / spacing)
    rows = start + spacing * np.unique(np.maximum(np.add.outer(nearest, np.arange(-8, 9)), 0))
    errors = np.max([abs(CubicSpline(rows, f(rows))(z) / f(z) - 1) for f in (history.Xe, history.Te)], axis=0)
    return errors.max(), z[errors.argmax()]
