"""CAMB's tau counts reionization's electrons. CLASS's tau_reio counts all electrons, back to the lowest x_e."""

import numpy as np

from .._base.cautions import Cautions
from .._base.types import Array
from ..history import History
from ._view import knots_of

_LARGEST_DIFFERENCE = 1e-3
_REIONIZED = 0.02  # in x_e: less than helium's second electron adds, and more than any scaling of the opacity
_TAIL = 2.0  # in z: this long before its midpoint, reionization starts to raise x_e


def tau_caution(history: History, z: Array, x_e: Array) -> Cautions:
    """`x_e` is the host's, at rising redshifts `z` that span its reionization."""
    added = x_e - history.Xe(z)
    if added.max() < _REIONIZED:
        return {}
    midpoint, knots = z[added > added.max() / 2][-1], knots_of(history)
    earlier = np.append(midpoint + _TAIL, knots[knots > midpoint + _TAIL])
    lowest = earlier[history.Xe(earlier).argmin()]
    if (difference := np.diff(history.optical_depth([midpoint, lowest])).item()) <= _LARGEST_DIFFERENCE:
        return {}
    message = (
        f"X_e is lowest at z = {lowest:.4g}. CLASS's tau_reio counts the history's electrons as far back as that, and "
        f"CAMB's tau counts none of them. So for the same reionization tau_reio is higher by {difference:.2g}, be it "
        "given or derived. Like compares with like only at the same redshift: z_reio in CLASS, zrei in CAMB"
    )
    return {"tau": message}
