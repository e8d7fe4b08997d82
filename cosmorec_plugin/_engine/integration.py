"""One integration through time, for gas of one density."""

import collections
import functools
import math
from collections.abc import Sequence
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

from .._base.cautions import Cautions
from .._base.types import Array
from .._models import varying_constants
from ..cosmology import Cosmology
from ..sources import Source
from . import failures, scanning
from .faults import Fault, error_for
from .kernels import kernels
from .plan import Plan
from .problem import set_up
from .solution import DRIFT_COLUMNS, EMISSION_COLUMNS, VARIABLES, Columns, Solution, Spectrum
from .steps import AdaptiveSteps, FixedSteps, Stepping

_SPARE_STEPS, _MOST_STEPS = 1500, 60_000  # of adaptive ones, beyond the plan's: at first, and in the end


class Report(NamedTuple):
    outcome: str
    strength: float
    unabsorbed: float
    """The largest share of the power that was to ionize or excite hydrogen, and found no atoms."""
    fault: tuple[Any, ...] | None


class Integration:
    """Set it up, pass it to `run` or `run_batch`, and then ask for the `solution`."""

    _integrator: Any
    _report: Report

    def __init__(self, cosmology: Cosmology, stepping: Stepping, sources: Sequence[Source], overdensity: float) -> None:
        self._cosmology, self._problem = cosmology, set_up(cosmology, stepping, sources, overdensity)
        self._room, self._known_strength = len(stepping.plan.nodes) + _SPARE_STEPS, stepping.strength
        self._lane: Array | None = None
        self.cautions: Cautions = dict(stepping.cautions)

    @property
    def strength(self) -> float:
        """See steps.py. It is zero on adaptive steps."""
        steps, outcome = self._problem.steps, self._outcome()
        if isinstance(steps, FixedSteps) and steps.largest_error and outcome != "solved":
            return math.inf
        return max(self._report.strength, self._known_strength)

    def solution(self) -> Solution:
        solution = self._finish() if self._lane is None else self._from_lane(self._lane)
        steps, sources = self._problem.steps, self._problem.sources
        if isinstance(steps, AdaptiveSteps) and sources and not steps.is_guided:
            solution = self._following_the_sources(solution, steps)
        if self._report.unabsorbed >= 0.01:
            self.cautions["unabsorbed"] = (
                f"Up to {self._report.unabsorbed:.0%} of the injected power was to ionize or excite hydrogen, found no "
                "atoms, and became heat"
            )
        return solution

    def _outcome(self) -> str:
        if self._report.fault and self._problem.sources:
            raise error_for(self._problem.sources, Fault(*self._report.fault))
        return self._report.outcome

    def _variable_columns(self, first: int) -> dict[str, int]:
        names = self._problem.sources.variables if self._problem.sources else ()
        return {VARIABLES + name: index for index, name in enumerate(names, first)}

    def _from_lane(self, lane: Array) -> Solution:
        background, names = self._problem.background, kernels().batch.COLUMNS
        columns = dict(zip([*names, *self._variable_columns(0)], lane, strict=True))
        known = "ln_hubble", *(() if isinstance(background.drift, float) else DRIFT_COLUMNS)
        return Solution(background.log_a, columns | {name: getattr(background, name) for name in known})

    def _steps_so_far(self) -> tuple[Array, Columns]:
        (log_a, rows), indices = self._integrator.steps(), _column_indices(varying_constants.drifts(self._cosmology))
        if self._problem.starts:
            indices = indices | self._variable_columns(kernels().single.FIRST_VARIABLE)
        return log_a, Columns(rows, indices)

    def _finish(self) -> Solution:
        while self._outcome() == "no room" and 3 * self._room < _MOST_STEPS + 3 * len(self._problem.plan.nodes):
            failures.refuse_noise(self._cosmology, self._problem, *self._steps_so_far(), _MOST_STEPS)
            self._room *= 3
            run([self])
        log_a, columns = self._steps_so_far()
        if self._report.outcome != "solved":
            raise failures.failure(self._cosmology, self._problem, self._report.outcome, log_a, columns)
        return Solution(log_a, columns, self._spectrum(log_a, columns))

    def _following_the_sources(self, first: Solution, steps: AdaptiveSteps) -> Solution:
        """The first solution, or a second if its steps were too long for the sources, or for a variable from zero."""
        problem = self._problem
        if not problem.sources or (
            all(problem.starts) and not scanning.needs_scan(self._cosmology, problem.sources.sources)
        ):
            return first
        scan = scanning.Scan(self._cosmology, problem.sources, problem.background, first)
        limit, peaks = scan.steps(steps)
        self.cautions |= scan.cautions
        if all(problem.starts) and not (np.diff(first.log_a) > limit.at(first.log_a[:-1])).any():
            return first
        floors = [0.0 if start else 0.01 * peak for start, peak in zip(problem.starts, peaks, strict=True)]
        self._problem = problem._replace(steps=steps._replace(limit=steps.limit.tightened(limit), floors=floors))
        run([self])
        return self._finish()

    def _spectrum(self, log_a: Array, columns: Columns) -> Spectrum | None:
        if (field := self._integrator.lyman_field()) is None:
            return None
        (start, photons), frequency = field, self._problem.plan.hydrogen.hertz
        energy_ratio = self._cosmology.alpha_ratio**2 * self._cosmology.me_ratio
        if "ln_me" in columns:
            last = max(start + len(photons) - 1, 0)
            energy_ratio = math.exp(2 * columns["ln_alpha"][last] + columns["ln_me"][last])
        frequency = frequency if energy_ratio == 1 else frequency * energy_ratio
        return Spectrum(log_a[start : start + len(photons)], frequency, photons)


@functools.cache
def _column_indices(drifts: bool) -> dict[str, int]:
    build = kernels().single
    indices = build.COLUMNS | {name: index for index, name in enumerate(EMISSION_COLUMNS, build.FIRST_OF_EMISSION)}
    return {name: index for name, index in indices.items() if drifts or name not in DRIFT_COLUMNS}


@functools.lru_cache(maxsize=8)
def _blueprint(build: ModuleType, plan: Plan) -> Any:
    return build.Blueprint(plan)


def _calls_python(integrations: Sequence[Integration]) -> bool:
    return any(each._problem.sources.calls_python for each in integrations if each._problem.sources)


def run(integrations: Sequence[Integration]) -> None:
    """This and `run_batch` are the only stages of a solve that release the GIL."""
    build = kernels().single
    for each in integrations:
        each._integrator = build.Integrator(_blueprint(build, each._problem.plan), each._problem, each._room)
    build.run([each._integrator for each in integrations], _calls_python(integrations))
    for each in integrations:
        each._report = Report(*each._integrator.report)


def run_batch(integrations: Sequence[Integration]) -> None:
    """It is faster, but their solutions may hold few columns.

    They differ from those of `run` by rounding, and do not depend on each other.
    """
    kinds, alone = collections.defaultdict[object, list[Integration]](list), list[Integration]()
    for each in integrations:
        is_fixed = isinstance(each._problem.steps, FixedSteps) and each._known_strength <= 1
        (kinds[each._problem.kind] if is_fixed else alone).append(each)
    for alike in kinds.values():
        results = kernels().batch.run([each._problem for each in alike], _calls_python(alike))
        for each, (report, lane) in zip(alike, results, strict=True):
            each._report = report = Report(*report)
            if report.outcome == "solved" and report.strength <= 1:
                each._lane = lane
            elif not report.fault:
                alone.append(each)
    run(alone)
