"""The time steps and multipoles that CAMB needs for the spectra of a history.

CAMB takes short steps until all but 0.5 % of the photons have last scattered, and long ones after that. It chooses
them after our solve, from numbers in its own copy of the parameters, which are changed here for that run alone.
"""

import itertools
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtr

from ..._base.cautions import Cautions
from ..._base.types import Array
from ...history import History
from .._spectra import ANOTHER_SHAPE, cheapest, difference_in_shape, unresolved
from .._view import LineOfSight, has_free_form, line_of_sight_of
from . import _reionization

# CAMB's own, from Thermo_Init and SetTimeSteps in results.f90
_FIRST_DEPTH, _LAST_DEPTH = 16.1, 0.005  # the optical depths that bound the short steps
_SHORT_STEPS, _LONG_STEPS = 40 / 0.9, 500  # in the conformal times at the first of those, and today
_BOOSTS = 1, 2, 4, 8, 16
_SHORTEST = 0.3, 1.7  # in Mpc: no step is refined beyond these, which cost ten times the default
_WIDEST_FILTER = 11.0  # in Mpc: the spectra respond to detail on this scale
# Beyond this error the opacity is band-limited, which costs nothing. Aliasing that is small beside the spectra can
# still swamp their response to a weak feature.
_SMOOTH = 6e-4
_DISTANCE_TO_ERROR = 10  # from a change of the visibility to that of the spectra, which are small in their troughs
_MULTIPOLE_BOOSTS = (0.014, 1.5), (ANOTHER_SHAPE, 2.0)  # from a difference in shape on, lSampleBoost


class Steps(NamedTuple):
    """In Mpc of conformal time."""

    short: float
    long: float
    change: float
    """The time at which they go from one to the other."""

    def at(self, time: Array) -> Array:
        return np.where(time < self.change, self.short, self.long)

    def gradual(self, time: Array) -> Array:
        """Never much shorter, and smooth."""
        late = ndtr(2 + (time - self.change) / (1.5 * self.long))
        return 1 / ((1 - late) / self.short + late / max(self.long, self.short))


class Choice(NamedTuple):
    error: float
    steps: Steps
    sight: LineOfSight


def refine(results: Any, history: History) -> tuple[LineOfSight | None, Cautions]:
    """Set the cheapest steps that serve. If they need a band-limited opacity in place of the history's, return it."""
    sight, accuracy = line_of_sight_of(history), results.Params.Accuracy
    usual = _usual_steps(results, sight)
    choices = _choices(sight, usual)
    choice = next(choices)
    if choice.error > _SMOOTH or has_free_form(history.cosmology):
        choice = cheapest(choices)
    if choice.steps != usual or choice.sight is not sight:
        results.dtaurec = min(results.dtaurec, choice.steps.short * accuracy.AccuracyBoost)
        accuracy.TimeStepBoost = results.tau0 / _LONG_STEPS / choice.steps.long / accuracy.AccuracyBoost
    accuracy.lSampleBoost = _multipole_boost(sight, accuracy.lSampleBoost)
    return None if choice.sight is sight else choice.sight, unresolved("CAMB", choice.error, sight)


def _usual_steps(results: Any, sight: LineOfSight) -> Steps:
    """The user's, or CAMB's default ones if those are finer."""
    accuracy, start = results.Params.Accuracy, _reionization.start_of(results.Params.Reion)
    short = min(results.dtaurec, sight.time_at_depth(_FIRST_DEPTH) / _SHORT_STEPS) / max(accuracy.AccuracyBoost, 1)
    long = results.tau0 / _LONG_STEPS / max(accuracy.AccuracyBoost * accuracy.TimeStepBoost, 1)
    return Steps(short, long, sight.time_at_depth(np.interp(-start, -sight.z, sight.depth) + _LAST_DEPTH))


def _choices(sight: LineOfSight, usual: Steps) -> Iterator[Choice]:
    """By rising cost. With each set of steps: the history itself, and then without what they cannot follow."""
    lengths = (
        [step / boost for boost in _BOOSTS if boost == 1 or step / boost >= shortest]
        for step, shortest in zip(usual, _SHORTEST, strict=False)
    )
    finer = [Steps(short, long, usual.change) for short, long in itertools.product(*lengths)]
    source = sight.temperature_source(with_quadrupole=True)
    for steps in sorted(finer, key=lambda each: sight.steps_taken(each.at(sight.time))[-1]):
        times = sight.spread_times(steps.at(sight.time))
        yield Choice(sight.sampling_error(source, times), steps, sight)
        for scale in _filter_scales(steps):
            limited = sight.band_limited(scale.gradual(sight.time))
            error = limited.sampling_error(limited.temperature_source(with_quadrupole=True), times)
            yield Choice(error + _DISTANCE_TO_ERROR * limited.distance_from(sight), steps, limited)


def _filter_scales(steps: Steps) -> Iterator[Steps]:
    """Narrowest first. The visibility is not linear in the opacity, so a strong feature needs a wide one."""
    yield steps
    short = 2 * steps.short
    while short < _WIDEST_FILTER:
        yield Steps(short, 2 * steps.long, steps.change)
        short *= 2


def _multipole_boost(sight: LineOfSight, usual: float) -> float:
    """CAMB interpolates in l the difference from a template. Another shape of the visibility shows in EE near l = 220.

    The error there is about an eighth of the difference in shape.
    """
    difference = difference_in_shape(sight)
    return max([usual, *(boost for least, boost in _MULTIPOLE_BOOSTS if difference > least)])
