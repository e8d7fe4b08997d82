"""Signs in a solution that the physics in the solver is no longer enough."""

import numpy as np

from .. import constants as c
from .._base.cautions import Cautions
from .._models.expansion import hydrogen_density
from ..cosmology import Cosmology
from .drift import constants_at
from .plan.steps import WARM
from .solution import Solution
from .timeline import redshift

_RELATIVISTIC = 3e7  # K. Compton and free-free cooling are then over 1 % low
_LINES_MATTER = 2000.0  # K
_HOTTEST_AMONG_LINES = 3  # T_e/T_gamma. Scattering then tilts the photon field by more than its grid can follow
_LARGEST_Y = 1e-5  # photons at Lyman alpha, with h nu/kT = 40, then rise by 1600 y, and X_e by about 1 %


def heating_cautions(cosmology: Cosmology, solution: Solution) -> Cautions:
    log_a, columns, cautions = solution.log_a, solution.columns, {}
    T_gamma = cosmology.TCMB * np.exp(-log_a)
    excess = T_gamma * np.expm1(columns["ln_te_ratio"])
    if excess.max() > _RELATIVISTIC:
        cautions["relativistic"] = (
            f"The gas reaches {excess.max():.2g} K at z = {redshift(log_a[excess.argmax()]):.4g}. Its rates are "
            f"non-relativistic, and hold up to {_RELATIVISTIC:g} K"
        )
    felt = T_gamma / constants_at(cosmology, solution, log_a).energy
    if (ratio := np.exp(columns["ln_te_ratio"]) * (felt > _LINES_MATTER)).max() > _HOTTEST_AMONG_LINES:
        cautions["hot lines"] = (
            f"The gas is {ratio.max():.2g} times as hot as the CMB at z = {redshift(log_a[ratio.argmax()]):.4g}, "
            "while the Lyman lines matter. Their transfer is then poorly resolved, by up to a few per cent in X_e "
            "at the default: compare with finer steps in frequency"
        )
    depth = (
        c.THOMSON
        * c.SPEED_OF_LIGHT
        * hydrogen_density(cosmology)
        * np.exp(columns["ln_xe"] - columns["ln_hubble"] - 3 * log_a)
    )
    growth = depth * excess * (felt > WARM) * c.BOLTZMANN / (c.ELECTRON_MASS * c.SPEED_OF_LIGHT**2)
    if abs(y := growth[1:] @ np.diff(log_a)) > _LARGEST_Y:
        cautions["distortion"] = (
            f"The heating distorts the CMB by y = {y:.2g} before recombination ends. The atoms are taken to see a "
            f"blackbody, which needs y < {_LARGEST_Y:g}"
        )
    return cautions
