"""How close to converged a host's spectra must be, by the estimate in _results/line_of_sight.py."""

import functools

from .._base.cautions import Cautions
from ..cosmology import Cosmology
from ..solver import solve
from ._view import LineOfSight, line_of_sight_of

TOLERANCE = 1.5e-3
"""On TT at the lowest multipoles. The error at l = 30 is half of that, and falls from there."""
_LARGEST_ERROR = 2.5e-3


@functools.cache
def fiducial() -> LineOfSight:
    """That of the standard model, for which the hosts' approximations were tuned."""
    return line_of_sight_of(solve(Cosmology()))


def unresolved(host: str, error: float, sight: LineOfSight) -> Cautions:
    if error <= _LARGEST_ERROR:
        return {}
    message = (
        f"The opacity changes too abruptly near z = {sight.roughest_redshift():.4g} for any time steps of {host}. Its "
        f"spectra may be wrong, TT by up to {100 * error:.2g} %. Spread the change over a wider range of z"
    )
    return {f"{host}'s spectra": message}
