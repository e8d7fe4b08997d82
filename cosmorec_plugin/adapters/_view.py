"""All that an adapter may know of a history beyond its public methods. No other adapter module looks inside one."""

import functools
import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from .._base.deferred import Deferred
from .._base.fields import Input, inputs_of
from .._base.types import Array
from .._engine.deposits import deposited_power
from .._models import expansion
from .._models.sources import sources_of, traits_of
from .._results.line_of_sight import LineOfSight, line_of_sight
from ..atoms import _tables
from ..cosmology import Cosmology
from ..deposition import CHANNELS
from ..history import History
from ..settings import Settings


class HostView(NamedTuple):
    log_a: Array
    columns: Mapping[str, Array]
    """On `log_a`. See COLUMNS and DRIFT_COLUMNS in _engine/solution.py: both are always here."""
    hydrogen_density: float
    """Nuclei per m^3 today."""
    helium_ratio: float
    early_thomson_slope: float
    """d ln(the Thomson cross-section)/d ln a before the first knot."""

    @property
    def z(self) -> Array:
        return np.maximum(np.expm1(-self.log_a), 0)


class RecombinationTable(NamedTuple):
    """ln of hydrogen's case-B coefficient, on even axes of ln T_gamma and ln(T_e/T_gamma), with today's constants."""

    log_temperature: Array
    log_ratio: Array
    values: Array


def view_of(history: History) -> HostView:
    cosmology, solution = history.cosmology, history._solution
    steady = {"ln_alpha": cosmology.alpha_ratio, "ln_me": cosmology.me_ratio}

    def column(name: str) -> Array:
        if name in solution.columns or name not in steady:
            return solution.columns[name]
        return np.full(solution.log_a.size, math.log(steady[name]))

    return HostView(
        solution.log_a,
        Deferred([*solution.columns, *steady], column),
        expansion.hydrogen_density(cosmology),
        expansion.helium_ratio(cosmology),
        2 * (cosmology.me_power - cosmology.alpha_power),
    )


def has_new_physics(cosmology: Cosmology) -> bool:
    """Whether anything but the expansion and the gas is off its default."""
    return any(getattr(cosmology, name) != each.default for name, each in _new_physics().items())


def has_free_form(cosmology: Cosmology) -> bool:
    """Whether a list, a function or a user's source is among that. It can have any detail, however weak."""
    return bool(cosmology.sources) or any(
        each.kind in ("list", "function") and getattr(cosmology, name) != each.default
        for name, each in _new_physics().items()
    )


@functools.cache
def _new_physics() -> dict[str, Input]:
    standard = inputs_of(expansion.Expansion)
    return {name: each for name, each in inputs_of(Cosmology).items() if name not in standard}


def line_of_sight_of(history: History) -> LineOfSight:
    return line_of_sight(history._solution, history._last_scattering)


def hubble_of(history: History) -> tuple[Array, Array]:
    """ln a and ln H on the solver's steps."""
    return history._solution.log_a, history._solution.columns["ln_hubble"]


def knots_of(history: History) -> Array:
    """The redshifts of the solver's steps, rising."""
    return np.expm1(-history._solution.log_a[::-1])


def has_sources(cosmology: Cosmology, settings: Settings) -> bool:
    """Whether anything but the CMB heats or ionizes its gas."""
    return bool(sources_of(cosmology, settings))


def injects_power(cosmology: Cosmology, settings: Settings) -> bool:
    """Whether a deposition has anything to act on."""
    return any(traits_of(each).gives_power for each in sources_of(cosmology, settings))


def deposited_heat(history: History, cosmology: Cosmology, z: Array) -> Array:
    """In W/m^3, from this cosmology's sources, on a fine grid of falling redshifts."""
    sources = sources_of(cosmology, history.settings)
    return deposited_power(cosmology, sources, history._solution, -np.log1p(z), cosmology.H(z))[CHANNELS.index("heat")]


@functools.cache
def recombination_table(infinite_shells: bool) -> RecombinationTable:
    atom = _tables.hydrogen(False, infinite_shells)
    T = np.geomspace(*atom.temperature_range, 250)
    return RecombinationTable(np.log(T), _tables.LOG_RATIO, np.logaddexp.reduce(atom.core(T).recombination, axis=1))


def with_cosmology(history: History, cosmology: Cosmology) -> History:
    return History(cosmology, history.settings, history._solution, history.versions, history.warnings)
