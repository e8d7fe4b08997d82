"""This package as a recombination model of an unmodified CAMB::

    results = camb.get_results(camb.set_params(H0=67.36, ombh2=0.02237, recombination_model=CosmoRecPlugin))
    results.Params.Recomb.Xe(1100)

After this import, CAMB also knows the names "CosmoRecPlugin" and, unless it was built with the C++ code, "CosmoRec".
"""

from ..._abi import camb_binding
from . import _wrappers
from ._default import install
from ._model import CosmoRec, CosmoRecPlugin

__all__ = ["CosmoRec", "CosmoRecPlugin", "install"]


camb_binding.register(CosmoRecPlugin, 0)
camb_binding.register(CosmoRec, 1)
_wrappers.wrap_camb()
