"""The stages of a solve around its marches, so that a batch can run many marches in one go."""

import dataclasses
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from .._base.cautions import Cautions
from .._base.fields import check_ranges
from .._base.types import Array
from .._base.version import __version__
from .._models.atomic_rates import as_solved
from .._models.clumping import density_zones
from .._models.injection import has_injection
from .._models.xe_change import changes_xe
from ..cosmology import Cosmology
from ..errors import CosmoRecPluginError, InputError
from ..settings import Settings
from .march import March, run
from .plan import AS_SET, Plan, plan_for
from .planned import planned_timeline
from .problem import set_up
from .rescaling import change_xe
from .scaled_range import expansion_caution, require_solvable
from .solution import Solution
from .timeline import Timeline, guided, sampled_timeline
from .validity import falling_cautions, heating_cautions, line_cautions, magnetic_cautions
from .zones import mass_weighted_mean

Runner = Callable[[Sequence[March]], None]
_AT_ONCE = 256  # points. Each such group takes its working memory anew


class Solved(NamedTuple):
    """What a History is made of."""

    cosmology: Cosmology
    settings: Settings
    solution: Solution
    versions: dict[str, str]
    cautions: Cautions


class Job:
    """Make it, run its `zones`, and then `finish` it."""

    def __init__(self, cosmology: Cosmology, settings: Settings, guide: Array | None = None) -> None:
        """`guide` is the `own_steps` of a neighbouring cosmology's solution."""
        if not isinstance(cosmology, Cosmology):
            raise InputError(f"cosmology must be a Cosmology, not {cosmology!r}")
        cosmology = as_solved(cosmology, settings)
        self._cosmology, self._settings = cosmology, settings
        self._shares = density_zones(cosmology)
        self._cautions = check_ranges(cosmology)
        require_solvable(cosmology, [density for density, _ in self._shares])
        if guide is None:
            self._set_up(*planned_timeline(cosmology, settings) or self._on_own_steps())
        else:
            plan, timeline = self._on_own_steps()
            self._set_up(plan, guided(timeline, guide))

    def _on_own_steps(self) -> tuple[Plan, Timeline]:
        return plan_for(self._settings, AS_SET), sampled_timeline(self._cosmology, self._settings)

    def _set_up(self, plan: Plan, timeline: Timeline) -> None:
        cosmology, settings, self._plan, self._timeline = self._cosmology, self._settings, plan, timeline
        self.zones = [
            March(cosmology, set_up(cosmology, settings, plan, timeline, density)) for density, _ in self._shares
        ]

    def finish(self) -> Solved:
        mean, solutions = self._solutions()
        self._cautions |= expansion_caution(self._cosmology, self._timeline)
        for zone in self.zones:
            self._cautions |= zone.cautions
        if self._cosmology.B0 or has_injection(self._cosmology):
            self._cautions |= heating_cautions(self._cosmology, self._settings, mean)
        if self._timeline.limit is not None:
            self._cautions |= line_cautions(self._cosmology, mean, self._solve_finer)
            self._cautions |= falling_cautions(self._cosmology, mean)
        if self._cosmology.B0:
            zones = list(zip(solutions, self._shares, strict=True))
            self._cautions |= magnetic_cautions(self._cosmology, self._settings, mean, zones)
        own_steps = None if self._timeline.limit is None else mean.log_a
        if changes_xe(self._cosmology):
            mean, more = change_xe(self._cosmology, mean)
            self._cautions |= more
        if own_steps is not None:
            mean = dataclasses.replace(mean, own_steps=own_steps)
        versions = {"package": __version__, "tables": self._plan.tables}
        return Solved(self._cosmology, self._settings, mean, versions, self._cautions)

    def _solutions(self) -> tuple[Solution, list[Solution]]:
        """The mean, and each zone's."""
        if self._timeline.largest_miss and not all(zone.is_solved for zone in self.zones):
            self._set_up(*self._on_own_steps())
            run(self.zones)
        solutions = [zone.solution() for zone in self.zones]
        return mass_weighted_mean(solutions, self._shares), solutions

    def _solve_finer(self) -> Solution | None:
        halved = {
            name: getattr(self._settings, name) / 2 for name in ("frequency_step", "line_step", "upper_line_step")
        }
        try:
            job = Job(self._cosmology, dataclasses.replace(self._settings, **halved))
            run(job.zones)
            return job._solutions()[0]
        except CosmoRecPluginError:
            return None


def solve_one(cosmology: Cosmology, settings: Settings) -> Solved:
    job = Job(cosmology, settings)
    run(job.zones)
    return job.finish()


def solve_each(
    points: list[Cosmology], settings: Settings, runner: Runner, guide: Array | None = None
) -> Iterator[Solved | CosmoRecPluginError]:
    """Stage by stage. The Python around the kernels then runs from a warm cache, and holds the GIL for less time."""
    for start in range(0, len(points), _AT_ONCE):
        jobs = [attempt(lambda point: Job(point, settings, guide), each) for each in points[start : start + _AT_ONCE]]
        runner([zone for job in jobs if isinstance(job, Job) for zone in job.zones])
        yield from [attempt(Job.finish, job) for job in jobs]


def attempt(stage: Callable[[Any], Any], state: Any) -> Any:
    """The next state of a point, or the error that has stopped it."""
    if isinstance(state, CosmoRecPluginError):
        return state
    try:
        return stage(state)
    except CosmoRecPluginError as error:
        return error.with_traceback(None)
