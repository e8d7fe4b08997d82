"""CLASS takes the first local peak of the visibility for recombination. With an unusual history that may be wrong."""

import numpy as np

from ..._base.cautions import Cautions
from ...history import History
from .._view import line_of_sight_of

_RECOMBINING = 100.0  # the lowest redshift of a peak that is recombination's


def missed_peak(history: History, z_rec: float) -> Cautions:
    """Its search also stops at a rounding error, where the visibility underflows at z = 2000."""
    sight = line_of_sight_of(history)
    g = sight.visibility * (sight.z > _RECOMBINING)
    peak, found = int(g.argmax()), int(np.abs(sight.z - z_rec).argmin())
    between = g[min(peak, found) : max(peak, found) + 1]
    if g[found] > 0.01 * g[peak] and (between.min() >= g[found] or abs(sight.z[peak] - z_rec) < 2):
        return {}
    message = (
        f"CLASS has taken z = {z_rec:.4g} for the peak of the visibility, which is near {sight.z[peak]:.4g}. x_e is "
        "right, but not z_rec, theta_s, an H0 that was found from it, or the lensing of the spectra. Give H0 or h, and "
        "use z_star and theta_star"
    )
    return {"CLASS's z_rec": message}
