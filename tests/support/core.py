"""Shared by the tests of the solver itself."""

import dataclasses

import numpy as np
from scipy import constants as si

from cosmorec_plugin import Cosmology, Rates, Settings, Source, solve
from cosmorec_plugin._engine.compiled import probes
from cosmorec_plugin._engine.fixed_steps import fixed_stepping
from cosmorec_plugin._engine.problem import set_up
from cosmorec_plugin._models import expansion

PLANCK = Cosmology()
EVERY_NUMBER = {
    "alpha_ratio": 0.99, "me_ratio": 1.05, "alpha_power": 0.01, "me_power": -0.02, "A2s1s_ratio": 0.9, "p_ann": 1e-27,
    "decay_fraction": 1e-9, "decay_rate": 1e-15, "B0": 1.0, "n_B": -2.5, "clumping_b": 0.3, "clumping_delta1": 0.2,
    "clumping_delta2": 1.1, "clumping_f2": 0.4, "collision_strength": 2.0, "helium_triplet_ratio": 1.3,
    "xe_bump": 0.1, "xe_bump_z": 900.0, "xe_bump_width": 100.0, "xe_shift": 5.0,
}  # fmt: skip
PUBLISHED = {
    "modrec": {"modrec": [0.1, 0.2, 0.1, -0.2, -0.5, -0.4, 0.3]},
    "modrec_dxe": {"modrec_z": [600, 900, 1200, 1500], "modrec_dxe": [2e-3, -0.05]},
    "bump_and_shift": {"xe_bump": 0.3, "xe_bump_z": 900, "xe_bump_width": 150, "xe_shift": 40},
    "me_control": {"me_control_z": [500, 900, 1300, 3000], "me_control": [0.02, -0.01]},
    "alpha_control": {"alpha_control_z": [500, 1100, 3000], "alpha_control": [0.01]},
    "galli": {"p_ann": 3e-27, "deposition": "galli2013"},
}
DECAYING = Source(
    lambda gas, left, rate: Rates(power=1e-9 * rate * left * gas.rho_dm * si.c**2, change=(-rate * left,)),
    parameters={"rate": 1e-15},
    variables={"left": 1.0},
)
HELIUM = expansion.helium_ratio(PLANCK)

_LOG_STRETCH = np.linspace(0, 11, 20001)
_LOG_HUBBLE = np.log(PLANCK.H(np.expm1(_LOG_STRETCH)))


def changed(settings="default", **fields):
    return dataclasses.replace(Settings.preset(settings) if isinstance(settings, str) else settings, **fields)


def relative_change(settings, baseline, z, cosmology=PLANCK):
    return solve(cosmology, settings).Xe(z) / solve(cosmology, baseline).Xe(z) - 1


def problem_at(z, settings, cosmology=PLANCK):
    """The kernels' input, and the step nearest to z."""
    stepping = fixed_stepping(cosmology, settings, [])
    return set_up(cosmology, stepping, []), int(np.abs(np.expm1(-stepping.background.log_a) - z).argmin())


def conditions_at(problem, step):
    """The temperature, hydrogen's density and H, in the kernels' units."""
    now = probes.Cell(problem, "hydrogen", step, 0.5, 0.5).conditions
    return now["temperature"], now["density"], now["hubble"]


def hydrogen_density(z):
    return expansion.hydrogen_density(PLANCK) * (1 + z) ** 3


def per_efold(z, electron_volts):
    """The power in W/m^3 that gives each hydrogen nucleus this energy in one e-fold of Planck's cosmology."""
    return electron_volts * si.eV * hydrogen_density(z) * np.exp(np.interp(np.log1p(z), _LOG_STRETCH, _LOG_HUBBLE))


def gaussian(z, centre, width):
    """Of unit area in ln a."""
    return np.exp(-0.5 * (np.log((1 + z) / (1 + centre)) / width) ** 2) / (width * np.sqrt(2 * np.pi))
