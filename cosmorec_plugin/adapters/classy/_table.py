"""Reads CLASS's table of thermodynamics, through a view of its struct."""

import ctypes
from typing import Any

import numpy as np

from ... import constants as c
from ..._base.types import Array

_EARLIEST_REIONIZATION = 50.0  # in z


def redshifts_of(thermodynamics: Any) -> Array:
    """Those of the rows, rising."""
    return np.array((ctypes.c_double * thermodynamics.tt_size).from_address(thermodynamics.z_table))


def late_electrons(thermodynamics: Any) -> tuple[Array, Array]:
    """Redshifts that span reionization, and the x_e that the opacity there stands for."""
    z = redshifts_of(thermodynamics)
    z = z[z < _EARLIEST_REIONIZATION]
    rows = np.asarray(
        (ctypes.c_double * thermodynamics.th_size * z.size).from_address(thermodynamics.thermodynamics_table)
    )
    return z, rows[:, thermodynamics.index_th_dkappa] / (c.THOMSON * c.MEGAPARSEC * thermodynamics.n_e * (1 + z) ** 2)
