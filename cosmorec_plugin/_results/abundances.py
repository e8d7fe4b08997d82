"""Ion fractions and level populations, per hydrogen nucleus, from the columns of a solution."""

import numpy as np
from scipy.special import expit

from .. import constants as c
from .._base import validation as check
from .._base.types import Array
from .._engine.drift import constants_at
from .._engine.plan import hydrogen_for
from .._engine.solution import Solution
from .._models.expansion import helium_ratio, hydrogen_density
from ..atoms import _tables
from ..cosmology import Cosmology
from ..settings import Settings

_IONS = ("HI", "HII", "HeI", "HeII", "HeIII")


def _log_saha(T: Array, frequency: float) -> Array:
    """ln(ion/atom) in a fully ionized gas, up to a constant."""
    return -1.5 * np.log(T) - frequency * c.KELVIN_PER_HERTZ / T


def _temperature(cosmology: Cosmology, solution: Solution, log_a: Array) -> Array:
    """As the atomic tables count it."""
    return cosmology.TCMB / constants_at(cosmology, solution, log_a).energy * np.exp(-log_a)


def _logit(cosmology: Cosmology, solution: Solution, name: str, log_a: Array, *thresholds: float) -> Array:
    """Before the first step, Saha's equation for the given ionization frequencies takes over."""
    inside = np.maximum(log_a, solution.log_a[0])
    T, last_T = _temperature(cosmology, solution, log_a), _temperature(cosmology, solution, inside)
    return solution.at(name, log_a) + sum(_log_saha(T, each) - _log_saha(last_T, each) for each in thresholds)


def ion(cosmology: Cosmology, solution: Solution, name: str, log_a: Array) -> Array:
    if name not in _IONS:
        raise check.unknown_name("ion", name, _IONS)
    if name in ("HI", "HII"):
        logit = _logit(cosmology, solution, "hydrogen_logit", log_a, c.HYDROGEN_IONIZATION)
        return expit(logit if name == "HII" else -logit)
    first, second = _tables.helium().ionization_frequency, c.HELIUM_II_IONIZATION
    logit = _logit(cosmology, solution, "helium_logit", log_a, first, second)
    if name == "HeI":
        return helium_ratio(cosmology) * expit(-logit)
    doubly = _logit(cosmology, solution, "helium_iii_logit", log_a, second)
    return helium_ratio(cosmology) * expit(logit) * expit(doubly if name == "HeIII" else -doubly)


def population(cosmology: Cosmology, settings: Settings, solution: Solution, level: str, log_a: Array) -> Array:
    hydrogen, helium = hydrogen_for(settings), _tables.helium()
    if level in ("1s", "1^1S"):
        return ion(cosmology, solution, "HI" if level == "1s" else "HeI", log_a)
    if level in hydrogen.names:
        atom, ground, charged, core_columns, amount = hydrogen, "HI", "HII", ("ln_2s", "ln_2p"), 1.0
    elif level in helium.names:
        atom, ground, charged, amount = helium, "HeI", "HeII", helium_ratio(cosmology)
        core_columns = "ln_2_singlet_p", "ln_2_triplet_p"
    else:
        raise check.unknown_name("level", level, ("1s", *hydrogen.names, "1^1S", *helium.names))
    index = atom.names.index(level)

    inside = np.maximum(log_a, solution.log_a[0]).ravel()
    T = _temperature(cosmology, solution, inside)
    alpha, me = constants_at(cosmology, solution, inside)
    density = hydrogen_density(cosmology) * np.exp(-3 * inside) / (alpha * me) ** 3
    flux = density * np.exp(solution.curve("ln_xe")(inside)) * ion(cosmology, solution, charged, inside)
    core = amount * np.exp([solution.curve(name)(inside) for name in core_columns]).T
    solved = atom.populations(T, T * np.exp(solution.curve("ln_te_ratio")(inside)), flux, core)[:, index]
    boltzmann = atom.weight[index] * np.exp(
        -atom.frequency[index] * c.KELVIN_PER_HERTZ / _temperature(cosmology, solution, log_a)
    )
    thermal = boltzmann * ion(cosmology, solution, ground, log_a)
    return np.where(log_a < solution.log_a[0], thermal, solved.reshape(np.shape(log_a)))[()]
