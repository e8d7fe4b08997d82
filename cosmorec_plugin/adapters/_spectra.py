"""How close to converged a host's spectra must be, by the estimate in _results/line_of_sight.py."""

import functools
from collections.abc import Iterator
from typing import Any, TypeVar

import numpy as np

from .._base.cautions import Cautions
from ..cosmology import Cosmology
from ..solver import solve
from ._view import LineOfSight, line_of_sight_of

# On TT at the lowest multipoles. The error at l = 30 is half of that, and falls from there.
_TOLERANCE, _LARGEST_ERROR = 1.5e-3, 2.5e-3
ANOTHER_SHAPE = 0.04
"""From this difference in shape on, the hosts' approximations lose over 0.2 % in EE."""

Choice = TypeVar("Choice", bound=tuple[Any, ...])


@functools.cache
def fiducial() -> LineOfSight:
    """That of the standard model, for which the hosts' approximations were tuned."""
    return line_of_sight_of(solve(Cosmology()))


def difference_in_shape(sight: LineOfSight) -> float:
    """The largest from the fiducial, in the share of the photons that have last scattered. A shift does not count."""
    times = np.geomspace(0.7, 8, 200)
    return float(np.abs(sight.scattered_by(times) - fiducial().scattered_by(times)).max())


def cheapest(choices: Iterator[Choice]) -> Choice:
    """Each starts with its error, and they come by rising cost. If none serves, a dearer one must halve the error."""
    best = next(choices)
    while best[0] > _TOLERANCE and (choice := next(choices, None)) is not None:
        if choice[0] <= max(_TOLERANCE, best[0] / 2):
            best = choice
    return best


def unresolved(host: str, error: float, sight: LineOfSight) -> Cautions:
    if error <= _LARGEST_ERROR:
        return {}
    message = (
        f"The opacity changes too abruptly near z = {sight.roughest_redshift():.4g} for any time steps of {host}. Its "
        f"spectra may be wrong, TT by {100 * error:.1f} % or more. Spread the change over a wider range of z"
    )
    return {f"{host}'s spectra": message}
