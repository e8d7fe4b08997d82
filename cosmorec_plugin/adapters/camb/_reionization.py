"""What CAMB's reionization makes of a history. The run's own model is asked, so this holds for any of them."""

import ctypes
from typing import Any

import numpy as np
from scipy.integrate import cumulative_trapezoid

from ... import constants as c
from ..._abi import camb_binding
from ..._base.cautions import Cautions
from ..._base.types import Array
from ...history import History
from .._optical_depth import tau_caution

_LARGEST_LOSS = 1e-4  # of optical depth. It changes EE at low l by about 0.4 %
_SAMPLES = 80
_Double = ctypes.POINTER(ctypes.c_double)
_Electrons = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_void_p, _Double, _Double, _Double)
_TimeSteps = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.POINTER(ctypes.c_int), _Double, _Double)


def start_of(reionization: Any) -> float:
    """The redshift below which it takes the place of the history. Zero if there is none."""
    if not reionization.Reionization:
        return 0.0
    time_steps = _TimeSteps(camb_binding.reionization_procedure(reionization, "get_timesteps"))
    start = ctypes.c_double()
    time_steps(ctypes.byref(reionization.fortran_self), ctypes.c_int(), start, ctypes.c_double())
    return start.value


def reionization_cautions(results: Any, history: History) -> Cautions:
    """CAMB adds its reionization to the X_e at its start, and so drops any electrons that come after that."""
    reionization = results.Params.Reion
    if not (start := start_of(reionization)):
        return {}
    z = np.linspace(0, start, _SAMPLES)
    time = results.tau0 - cumulative_trapezoid(c.SPEED_OF_LIGHT / c.MEGAPARSEC / history.cosmology.H(z), z, initial=0)
    X_e = history.Xe(z)
    held, whole = (_electrons(reionization, z, time, base) for base in (np.full_like(z, X_e[-1]), X_e))
    cautions = tau_caution(history, z, np.maximum(held, whole))
    lost = cumulative_trapezoid((held - whole) * results.akthom * (1 + z) ** 2, time)[-1]
    if abs(lost) > _LARGEST_LOSS:
        cautions["CAMB's reionization"] = (
            f"CAMB's reionization starts from the X_e at z = {start:.3g}, and ignores how the history goes on. So its "
            f"optical depth {'lacks those electrons' if lost > 0 else 'has too many electrons'}, by {abs(lost):.2g}, "
            "and its spectra show that, most of all in EE at low l. CLASS follows the history there"
        )
    return cautions


def _electrons(reionization: Any, z: Array, time: Array, before: Array) -> Array:
    """CAMB's x_e, on top of the X_e `before` reionization."""
    x_e, this = _Electrons(camb_binding.reionization_procedure(reionization, "xe")), reionization.fortran_self
    return np.array([x_e(ctypes.byref(this), *map(ctypes.c_double, row)) for row in zip(z, time, before, strict=True)])
