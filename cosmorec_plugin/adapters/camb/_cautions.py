"""Where CAMB's own equations cannot follow a history."""

from typing import Any

from ..._base.cautions import Cautions
from ...history import History
from .._view import has_sources

_PERTURBED = ("Evolve_delta_xe", "Evolve_baryon_cs", "Do21cm")


def host_cautions(parameters: Any, history: History) -> Cautions:
    cosmology, cautions = history.cosmology, {}
    heated = has_sources(history.cosmology, history.settings)
    if (heated or cosmology.clumping_b or cosmology.zones) and (
        asked := [n for n in _PERTURBED if getattr(parameters, n)]
    ):
        cautions["CAMB's perturbations"] = (
            f"With {asked[0]}, CAMB perturbs the gas as if it were smooth and had Compton heating alone. The "
            "perturbations of its temperature and ionization leave out the injected power, magnetic heating and "
            "clumping"
        )
    return cautions
