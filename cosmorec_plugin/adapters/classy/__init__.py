"""CLASS with this package's recombination: use this `Class` in place of `classy.Class`."""

import numpy as np

from ...cosmology import Cosmology
from ...solver import solve
from ._class import Class, library

__all__ = ["Class"]


def _doctor_report() -> tuple[str, str, bool, str]:
    """CLASS's version, the route, whether CLASS reports the history that the solver finds on its own, and how well."""
    cosmology = Cosmology(mnu=0)
    host = Class()
    host.set(H0=cosmology.H0, omega_b=cosmology.ombh2, omega_cdm=cosmology.omch2, YHe=cosmology.YHe, N_ur=cosmology.nnu)
    host.compute("thermodynamics")
    z = np.geomspace(60, 8000, 100)
    error = np.abs([host.ionization_fraction(each) for each in z] / solve(cosmology).Xe(z) - 1).max()
    detail = f"x_e is within {error:.1e} of the standalone history for 60 < z < 8000"
    return library.version, library.route, bool(error < 5e-5), detail
