"""The stages of a solve around its integrations, so that many of those can run in one go."""

import dataclasses
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from .._base.cautions import Cautions
from .._base.fields import check_ranges
from .._base.types import Array
from .._base.version import __version__
from .._models.atomic_rates import as_solved
from .._models.clumping import density_zones
from .._models.sources import sources_of
from .._models.xe_change import changes_xe
from ..cosmology import Cosmology
from ..errors import CosmoRecPluginError, InputError
from ..settings import Settings
from .adaptive_steps import adaptive_stepping
from .fixed_steps import fixed_stepping
from .integration import Integration, run
from .rescaling import change_xe
from .scaled_range import expansion_caution, require_solvable
from .solution import Solution
from .steps import Stepping, blending_weight
from .validity import audit_cautions, falling_cautions, heating_cautions, line_cautions
from .zones import blend, mass_weighted_mean

Runner = Callable[[Sequence[Integration]], None]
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
        """`guide` is the `adaptive_steps` of a neighbouring cosmology's solution."""
        if not isinstance(cosmology, Cosmology):
            raise InputError(f"cosmology must be a Cosmology, not {cosmology!r}")
        cosmology = as_solved(cosmology, settings)
        self._cosmology, self._settings = cosmology, settings
        self._shares = density_zones(cosmology)
        self._cautions = check_ranges(cosmology)
        require_solvable(cosmology, [density for density, _ in self._shares])
        self._sources = sources_of(cosmology, settings)
        fixed = fixed_stepping(cosmology, settings, self._sources) if guide is None else None
        self._set_up(fixed or adaptive_stepping(cosmology, settings, self._sources, guide))

    def _set_up(self, stepping: Stepping) -> None:
        self._stepping = stepping
        self.zones = [Integration(self._cosmology, stepping, self._sources, density) for density, _ in self._shares]

    def finish(self) -> Solved:
        mean, solutions = self._solutions()
        cosmology, is_adaptive = self._cosmology, self._stepping.steps.is_adaptive
        self._cautions |= expansion_caution(cosmology, self._stepping.background)
        for zone in self.zones:
            self._cautions |= zone.cautions
        if self._sources:
            self._cautions |= heating_cautions(cosmology, self._sources, mean)
        if is_adaptive:
            self._cautions |= line_cautions(cosmology, mean, self._solve_finer) | falling_cautions(cosmology, mean)
        if self._sources:
            zones = list(zip(solutions, self._shares, strict=True))
            self._cautions |= audit_cautions(cosmology, self._sources, mean, zones)
        steps = mean.log_a
        if changes_xe(cosmology):
            mean, more = change_xe(cosmology, mean)
            self._cautions |= more
        if is_adaptive:
            mean = dataclasses.replace(mean, adaptive_steps=steps)
        versions = {"package": __version__, "tables": self._stepping.plan.tables}
        return Solved(cosmology, self._settings, mean, versions, self._cautions)

    def _solutions(self) -> tuple[Solution, list[Solution]]:
        """The mean, and each zone's."""
        weight = blending_weight(max([zone.strength for zone in self.zones]))
        solutions = [zone.solution() for zone in self.zones] if weight < 1 else []
        if weight:
            self._set_up(adaptive_stepping(self._cosmology, self._settings, self._sources))
            run(self.zones)
            fixed, solutions = solutions, [zone.solution() for zone in self.zones]
            if fixed:
                solutions = [blend(*pair, weight) for pair in zip(fixed, solutions, strict=True)]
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
