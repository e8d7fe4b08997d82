"""CLASS searches its table of x_e for two moments. With an unusual history it can find the wrong ones."""

import numpy as np

from ..._base.cautions import Cautions
from ..._models.xe_change import changes_xe
from ...history import History

_BEFORE_REIONIZATION, _RECOMBINING = 12.0, 100.0  # redshifts


def missed_peak(history: History, z_rec: float) -> Cautions:
    """Where the visibility underflows at z = 2000, the search for its peak stops at a rounding error."""
    if history.Xe(max(z_rec, 0.0)) < 0.5 or history.visibility(z_rec) > 0.01 * history.visibility(history.z_star):
        return {}
    message = (
        f"CLASS has taken z = {z_rec:.4g} for the peak of the visibility, which is near {history.z_star:.4g}: it "
        "cannot handle so light an electron. x_e is right, but not z_rec, theta_s or the spectra"
    )
    return {"CLASS's z_rec": message}


def false_minimum(history: History) -> Cautions:
    """CLASS counts tau_reio from today to the lowest x_e of all."""
    if not changes_xe(history.cosmology):
        return {}
    z = np.geomspace(_BEFORE_REIONIZATION, 3000, 500)
    if (lowest := z[history.Xe(z).argmin()]) < _RECOMBINING:
        return {}
    message = (
        f"X_e is lowest at z = {lowest:.4g}, and CLASS counts tau_reio as far back as that. So its reionization is "
        "later than CAMB's would be. Give z_reio in its place, or narrow the prior"
    )
    return {"CLASS's tau_reio": message}
