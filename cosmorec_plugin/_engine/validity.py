"""Signs in a solution that the physics in the solver is no longer enough."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from .. import constants as c
from .._base.cautions import Cautions
from .._base.types import Array
from .._models.expansion import hydrogen_density
from .._models.sources import Heated, traits_of
from ..cosmology import Cosmology
from ..deposition import CHANNELS
from ..sources import Source
from . import deposits
from .background import age_at, redshift
from .callbacks import source_set
from .drift import constants_at
from .early_heat import early_y
from .plan.steps import WARM
from .solution import Solution

_RELATIVISTIC = 3e7  # K. Compton and free-free cooling are then over 1 % low
_LINES_MATTER = 2700.0  # K. Later, most atoms in n = 2 get down whatever the lines do
_HOTTEST_AMONG_LINES = 3  # T_e/T_gamma. Scattering then tilts the photon field by more than its grid may follow
_RESOLVED, _RECAPTURED = 3e-4, 1e-3  # in X_e
_LARGEST_Y = 1e-5  # photons at Lyman alpha, with h nu/kT = 40, then rise by 1600 y, and X_e by 0.16 %


def heating_cautions(cosmology: Cosmology, sources: Sequence[Source], solution: Solution) -> Cautions:
    log_a, columns = solution.log_a, solution.columns
    y, cautions = early_y(cosmology, sources, solution)
    T_gamma = np.exp(math.log(cosmology.TCMB) - log_a)
    excess = T_gamma * np.expm1(columns["ln_te_ratio"])
    if excess.max() > _RELATIVISTIC:
        cautions["relativistic"] = (
            f"The gas reaches {excess.max():.2g} K at z = {redshift(log_a[excess.argmax()]):.4g}. Its rates are "
            f"non-relativistic, and hold up to {_RELATIVISTIC:g} K"
        )
    y += _compton_y(cosmology, solution, excess * (T_gamma > WARM * constants_at(cosmology, solution, log_a).energy))
    if abs(y) > _LARGEST_Y:
        cautions["distortion"] = (
            f"The heating distorts the CMB by y = {y:.2g} before recombination ends. The atoms are taken to see a "
            f"blackbody, which needs y < {_LARGEST_Y:g}"
        )
    return cautions


def line_cautions(cosmology: Cosmology, solution: Solution, solve_finer: Callable[[], Solution | None]) -> Cautions:
    """Where the gas is hot while the lines matter, their grid is put to the test."""
    log_a = solution.log_a
    rescaled = cosmology.TCMB * np.exp(-log_a) / constants_at(cosmology, solution, log_a).energy
    if (ratio := np.exp(solution.columns["ln_te_ratio"]) * (rescaled > _LINES_MATTER)).max() < _HOTTEST_AMONG_LINES:
        return {}
    finer, outcome = solve_finer(), "cannot be solved"
    if finer is not None:
        if (error := abs(finer.at("ln_xe", log_a) - solution.columns["ln_xe"])[rescaled > WARM / 2].max()) < _RESOLVED:
            return {}
        outcome = f"move X_e by {error:.1g} of itself"
    message = (
        f"The gas is {ratio.max():.2g} times as hot as the CMB at z = {redshift(log_a[ratio.argmax()]):.4g}, while the "
        f"Lyman lines matter. Their transfer is poorly resolved: steps half as long in frequency {outcome}"
    )
    return {"hot lines": message}


def falling_cautions(cosmology: Cosmology, solution: Solution) -> Cautions:
    """Where the lines fall faster than the photons, they overtake some that had escaped, and would absorb them again.

    The solver leaves that out. Those photons are as many as the atoms that formed while they redshifted so far.
    """
    if "ln_me" not in solution.columns:
        return {}
    log_a = solution.log_a
    ln_rescaled = np.log(cosmology.TCMB / constants_at(cosmology, solution, log_a).energy) - log_a
    rise = np.maximum(np.diff(ln_rescaled), 0) * (ln_rescaled[1:] > math.log(_LINES_MATTER * 0.8))
    formed = np.abs(solution.at("ln_xe", log_a[1:] - 0.05) - solution.at("ln_xe", log_a[1:] - 0.02)) / 0.03
    if (error := rise @ formed) < _RECAPTURED:
        return {}
    z = redshift(log_a[1:][(rise * formed).argmax()])
    message = (
        f"Near z = {z:.4g} the atoms' energies fall faster than the photons'. The lines would absorb escaped photons "
        f"again. That is left out, and may raise X_e by {error:.1g} of itself"
    )
    return {"falling energies": message}


def _compton_y(cosmology: Cosmology, solution: Solution, excess: Array) -> float:
    """From this T_e - T_gamma on each step."""
    log_a, columns = solution.log_a, solution.columns
    growth = np.exp(columns["ln_xe"] - columns["ln_hubble"] - 3 * log_a) * excess
    unit = c.THOMSON * hydrogen_density(cosmology) * c.BOLTZMANN / (c.ELECTRON_MASS * c.SPEED_OF_LIGHT)
    return unit * float(growth[1:] @ (log_a[1:] - log_a[:-1]))


def audit_cautions(
    cosmology: Cosmology,
    sources: Sequence[Source],
    mean: Solution,
    zones: Sequence[tuple[Solution, tuple[float, float]]],
) -> Cautions:
    """Those that sources find for themselves. Each zone comes with its density and mass."""
    cautions: Cautions = {}
    for audit in filter(None, dict.fromkeys(traits_of(each).audit for each in sources)):
        audited = [each for each in sources if traits_of(each).audit is audit]
        log_a, hubble = mean.log_a, np.exp(mean.columns["ln_hubble"])
        heat, age = np.zeros_like(log_a), age_at(log_a, hubble)
        for zone, (density, mass) in zones:
            called = source_set(cosmology, audited, density)
            states = deposits.states_on_knots(called, zone if zone is mean else zone.on_knots(log_a))
            heat += mass * deposits.rates(cosmology, called, log_a, hubble, age, states)[CHANNELS.index("heat")]
        T_e = cosmology.TCMB * np.exp(mean.columns["ln_te_ratio"] - log_a)
        cautions |= audit(Heated(log_a, hubble, np.exp(mean.columns["ln_xe"]), T_e, heat))
    return cautions
