"""What a cosmology's sources deposit in the gas of its history, at any time: also before the integration starts."""

from collections.abc import Sequence

import numpy as np

from .. import constants as c
from .._base.types import Array
from .._models.expansion import helium_ratio, hydrogen_density
from .._models.sources import traits_of
from .._models.split import split_for
from ..cosmology import Cosmology
from ..deposition import CHANNELS
from ..sources import Source
from .background import Background, age_at
from .callbacks import SourceSet, source_set
from .compiled import sampling
from .faults import Fault, error_for
from .solution import VARIABLES, Solution

_UNKNOWNS = "hydrogen_logit", "ln_te_ratio", "helium_logit", "helium_iii_logit"  # as in physics/gas/state.pxd


def state_columns(sources: SourceSet) -> list[str]:
    return [*_UNKNOWNS, *(VARIABLES + name for name in sources.variables)]


def states_on_knots(sources: SourceSet, solution: Solution, knots: slice = slice(None)) -> Array:
    return np.array([solution.columns[name][knots] for name in state_columns(sources)])


def states_at(sources: SourceSet, solution: Solution, log_a: Array) -> Array:
    return np.array([solution.at(name, log_a) for name in state_columns(sources)])


def rates_until_a_fault(
    cosmology: Cosmology, sources: SourceSet, log_a: Array, hubble: Array, age: Array, states: Array
) -> tuple[Array, BaseException | None]:
    """In rows: the power in W/m^3 of each of deposition.CHANNELS, and each variable's d/dt. Zero up to any fault."""
    log_a, hubble = np.ascontiguousarray(log_a), np.ascontiguousarray(hubble)
    found, fault = sampling.rates(sources, helium_ratio(cosmology), log_a, hubble, age, states)
    return found, error_for(sources, Fault(*fault)) if fault else None


def rates(cosmology: Cosmology, sources: SourceSet, log_a: Array, hubble: Array, age: Array, states: Array) -> Array:
    """The same, but a fault is raised."""
    found, error = rates_until_a_fault(cosmology, sources, log_a, hubble, age, states)
    if error is not None:
        raise error
    return found


def known_power(cosmology: Cosmology, sources: Sequence[Source], background: Background) -> Array:
    """In W/m^3, of the sources that do not read the gas."""
    known, log_a = [each for each in sources if not traits_of(each).reads_gas], background.log_a
    if not known:
        return np.zeros_like(log_a)
    unsplit, any_state = source_set(cosmology, known)._replace(split=split_for(None)), np.zeros((len(_UNKNOWNS), 1))
    return rates(cosmology, unsplit, log_a, np.exp(background.ln_hubble), np.asarray(background.age), any_state).sum(0)


def deposited_power(
    cosmology: Cosmology, sources: Sequence[Source], solution: Solution, log_a: Array, hubble: Array
) -> Array:
    """In W/m^3, for each of deposition.CHANNELS. `log_a` rises, in steps that are fine enough to integrate the age."""
    called = source_set(cosmology, sources)
    states = states_at(called, solution, log_a)
    return rates(cosmology, called, log_a, hubble, age_at(log_a, hubble), states)[: len(CHANNELS)]


def per_efold(cosmology: Cosmology, log_a: Array, hubble: Array) -> Array:
    """From W/m^3 to K for each hydrogen nucleus and e-fold."""
    return np.exp(3 * log_a) / (c.BOLTZMANN * hydrogen_density(cosmology) * hubble)
