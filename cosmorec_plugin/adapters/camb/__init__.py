"""This package as a recombination model of an unmodified CAMB::

    results = camb.get_results(camb.set_params(H0=67.36, ombh2=0.02237, recombination_model=CosmoRecPlugin))
    results.Params.Recomb.Xe(1100)

After this import, CAMB also knows the names "CosmoRecPlugin" and, unless it was built with the C++ code, "CosmoRec".
"""

import numpy as np

from ...cosmology import Cosmology
from ...solver import solve
from .. import _hosts
from . import _binding, _wrappers
from ._default import install
from ._model import CosmoRec, CosmoRecPlugin

__all__ = ["CosmoRec", "CosmoRecPlugin", "install"]

camb = _hosts.load("camb")

_binding.register(CosmoRecPlugin, 0)
_binding.register(CosmoRec, 1)
_wrappers.wrap_camb()


def _doctor_report() -> tuple[str, str, bool, str]:
    """CAMB's version, the route into it, whether it really runs our solver, and the evidence.

    The 2s-1s rate is changed, so no model of CAMB's own could pass.
    """
    route = "derived Fortran type"
    values = {"H0": 67.36, "ombh2": 0.02237, "omch2": 0.12, "YHe": 0.2454}
    z = np.geomspace(60, 8000, 200)
    try:
        parameters = camb.set_params(**values)
        parameters.Recomb = CosmoRecPlugin(A2s1s_ratio=1.1)
        x_e = camb.get_background(parameters).get_background_redshift_evolution(z, ["x_e"])["x_e"]
    except camb.CAMBError as error:
        return camb.__version__, route, False, str(error)
    difference = float(abs(x_e / solve(Cosmology(**values, A2s1s_ratio=1.1)).Xe(z) - 1).max())  # type: ignore[arg-type]
    return (
        camb.__version__,
        route,
        difference < 5e-5,
        f"CAMB's x_e is within {difference:.1e} of the standalone history",
    )
