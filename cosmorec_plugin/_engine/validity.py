"""Signs in a solution that the physics in the solver is no longer enough."""

import bisect
import math
from collections.abc import Callable, Sequence

import numpy as np

from .. import constants as c
from .._base.cautions import Cautions
from .._base.types import Array
from .._models import magnetic
from .._models.expansion import continued_log_hubble, hydrogen_density
from .._models.injection import annihilation, dark_matter, has_injection
from ..cosmology import Cosmology
from ..deposition import Deposition
from ..errors import CosmoRecPluginError
from ..settings import Settings
from .deposits import deposited_power, magnetic_heat
from .drift import constants_at
from .plan.steps import WARM
from .solution import Solution
from .timeline import redshift

_RELATIVISTIC = 3e7  # K. Compton and free-free cooling are then over 1 % low
_LINES_MATTER = 2700.0  # K. Later, most atoms in n = 2 get down whatever the lines do
_HOTTEST_AMONG_LINES = 3  # T_e/T_gamma. Scattering then tilts the photon field by more than its grid may follow
_RESOLVED, _RECAPTURED = 3e-4, 1e-3  # in X_e
_LARGEST_Y = 1e-5  # photons at Lyman alpha, with h nu/kT = 40, then rise by 1600 y, and X_e by 0.16 %
_COMPTONIZED, _THERMALIZED = 1.6e5, 5.4e6  # K. Above these, heat gives a mu distortion, and then none (Chluba 2013)
_MU_OVER_Y = 1 / 15  # what the same heat does at Lyman alpha
_FIRST_STARS = 30  # in z


def heating_cautions(cosmology: Cosmology, settings: Settings, solution: Solution) -> Cautions:
    log_a, columns, cautions = solution.log_a, solution.columns, {}
    T_gamma = cosmology.TCMB * np.exp(-log_a)
    excess = T_gamma * np.expm1(columns["ln_te_ratio"])
    if excess.max() > _RELATIVISTIC:
        cautions["relativistic"] = (
            f"The gas reaches {excess.max():.2g} K at z = {redshift(log_a[excess.argmax()]):.4g}. Its rates are "
            f"non-relativistic, and hold up to {_RELATIVISTIC:g} K"
        )
    felt = T_gamma / constants_at(cosmology, solution, log_a).energy
    y = _compton_y(cosmology, solution, excess * (felt > WARM)) + _early_y(cosmology, settings, solution)
    if abs(y) > _LARGEST_Y:
        cautions["distortion"] = (
            f"The heating distorts the CMB by y = {y:.2g} before recombination ends. The atoms are taken to see a "
            f"blackbody, which needs y < {_LARGEST_Y:g}"
        )
    return cautions


def line_cautions(cosmology: Cosmology, solution: Solution, solve_finer: Callable[[], Solution | None]) -> Cautions:
    """Where the gas is hot while the lines matter, their grid is put to the test."""
    log_a = solution.log_a
    felt = cosmology.TCMB * np.exp(-log_a) / constants_at(cosmology, solution, log_a).energy
    if (ratio := np.exp(solution.columns["ln_te_ratio"]) * (felt > _LINES_MATTER)).max() < _HOTTEST_AMONG_LINES:
        return {}
    finer, outcome = solve_finer(), "cannot be solved"
    if finer is not None:
        if (error := abs(finer.at("ln_xe", log_a) - solution.columns["ln_xe"])[felt > WARM / 2].max()) < _RESOLVED:
            return {}
        outcome = f"move X_e by {error:.1g} of itself"
    message = (
        f"The gas is {ratio.max():.2g} times as hot as the CMB at z = {redshift(log_a[ratio.argmax()]):.4g}, while the "
        f"Lyman lines matter. Their transfer is poorly resolved: steps half as long in frequency {outcome}"
    )
    return {"hot lines": message}


def falling_cautions(cosmology: Cosmology, solution: Solution) -> Cautions:
    """Where the lines fall faster than the photons, they overtake some that had escaped, and would absorb them again.

    The march leaves that out. Those photons are as many as the atoms that formed while they redshifted so far.
    """
    if "ln_me" not in solution.columns:
        return {}
    log_a = solution.log_a
    ln_felt = np.log(cosmology.TCMB / constants_at(cosmology, solution, log_a).energy) - log_a
    rise = np.maximum(np.diff(ln_felt), 0) * (ln_felt[1:] > math.log(_LINES_MATTER * 0.8))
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
    electrons = hydrogen_density(cosmology) * np.exp(columns["ln_xe"] - columns["ln_hubble"] - 3 * log_a)
    growth = c.THOMSON * electrons * excess * c.BOLTZMANN / (c.ELECTRON_MASS * c.SPEED_OF_LIGHT)
    return float(growth[1:] @ np.diff(log_a))


def _most_early_y(cosmology: Cosmology, solution: Solution) -> float:
    """A bound: all that decays, and ten e-folds of annihilation. Radiation is taken to rule the expansion."""
    if cosmology.injection is not None or isinstance(cosmology.deposition, Deposition):
        return math.inf
    stretch, hubble = math.exp(-solution.log_a[0]), math.exp(solution.columns["ln_hubble"][0])
    decayed = cosmology.decay_fraction * min(cosmology.decay_rate / hubble, 1) * dark_matter(cosmology) * stretch**3
    released = decayed + 10 * annihilation(cosmology) * stretch**6 / hubble
    return released / (4 * c.RADIATION * (cosmology.TCMB * stretch) ** 4)


def _early_y(cosmology: Cosmology, settings: Settings, solution: Solution) -> float:
    """The y that does as much as the heat from before the first step. A function may be undefined so early."""
    first, start = solution.log_a[0], math.log(cosmology.TCMB / (2 * _THERMALIZED))
    if not has_injection(cosmology) or _most_early_y(cosmology, solution) < 0.01 * _LARGEST_Y:
        return 0.0
    log_a, step = np.linspace(start, first, 60 if cosmology.injection is None else 1000, retstep=True)
    hubble, T = np.exp(continued_log_hubble(solution.curve("ln_hubble"), log_a)), cosmology.TCMB * np.exp(-log_a)
    as_y = 1 / (1 + (T / _COMPTONIZED) ** 2.58)
    weight = (as_y + _MU_OVER_Y * (1 - as_y) * np.exp(-((T / _THERMALIZED) ** 2.5))) / (4 * c.RADIATION * T**4 * hubble)
    weight[-1] /= 2

    def released(part: slice) -> float | None:
        try:
            power = deposited_power(cosmology, settings, solution, log_a[part], hubble[part])
        except CosmoRecPluginError:
            return None
        return float(power.sum(axis=0) @ weight[part] * step)

    if (y := released(slice(None))) is None:
        begin = bisect.bisect(range(log_a.size - 3), False, key=lambda i: released(slice(i, i + 3)) is not None)
        y = released(slice(begin, None))
    return y or 0.0


def magnetic_cautions(
    cosmology: Cosmology, settings: Settings, mean: Solution, zones: Sequence[tuple[Solution, tuple[float, float]]]
) -> Cautions:
    """The field is not drained, so it can give more heat than it has. Each zone comes with its density and mass."""
    log_a, hubble = mean.log_a, np.exp(mean.columns["ln_hubble"])
    heats = [mass * magnetic_heat(cosmology, settings, zone, log_a, hubble, density) for zone, (density, mass) in zones]
    per_efold = np.sum(heats, axis=0) / hubble
    spent = np.cumsum(per_efold / (magnetic.energy_density(cosmology, log_a) + 1e-300) * np.gradient(log_a))
    T_e = cosmology.TCMB * np.exp(mean.columns["ln_te_ratio"] - log_a)
    cooling = 2 + c.COMPTON_RATE * cosmology.TCMB**4 * np.exp(mean.columns["ln_xe"] - 4 * log_a) / hubble
    matters = per_efold > 0.01 * cooling * c.BOLTZMANN * T_e * hydrogen_density(cosmology) * np.exp(-3 * log_a)
    if not (overdrawn := (spent > 1) & matters).any():
        return {}
    z = redshift(log_a[overdrawn.argmax()])
    message = (
        f"By z = {z:.3g} the magnetic heating has used all the energy of the field, and by today {spent[-1]:.2g} times "
        "that. Its formulas do not drain the field, so T_e and X_e are too high from then on"
    )
    return {"magnetic energy" if z > _FIRST_STARS else "late magnetic heat": message}
