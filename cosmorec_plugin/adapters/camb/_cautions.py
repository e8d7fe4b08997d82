"""Where CAMB's own equations cannot follow a history."""

from typing import Any

from ..._base.cautions import Cautions
from ..._models.injection import has_injection
from ...history import History

_PERTURBED = ("Evolve_delta_xe", "Evolve_baryon_cs", "Do21cm")
_TANH_WIDTHS = 8  # CAMB's tanh model starts this many widths before its midpoint


def host_cautions(parameters: Any, history: History) -> Cautions:
    cosmology, cautions = history.cosmology, {}
    heated = has_injection(cosmology) or cosmology.B0
    if (heated or cosmology.clumping_b or cosmology.zones) and (
        asked := [n for n in _PERTURBED if getattr(parameters, n)]
    ):
        cautions["CAMB's perturbations"] = (
            f"With {asked[0]}, CAMB perturbs the gas as if it were smooth and had Compton heating alone. The "
            "perturbations of its temperature and ionization leave out the injected power, magnetic heating and "
            "clumping"
        )
    reionization = parameters.Reion
    if heated and reionization.Reionization and hasattr(reionization, "delta_redshift"):
        middle = max(reionization.redshift, 0)
        start = middle + _TANH_WIDTHS * reionization.delta_redshift
        if (gain := history.Xe(middle) - history.Xe(start)) > 0.01:
            cautions["CAMB's reionization"] = (
                f"X_e rises by {gain:.2g} between z = {start:.3g} and {middle:.3g}. CAMB's reionization starts from "
                "the earlier value, so its optical depth lacks those electrons"
            )
    return cautions
