"""One march through time, for gas of one density."""

import collections
import functools
import math
from collections.abc import Sequence
from types import ModuleType
from typing import Any

import numpy as np
from scipy.special import expit

from .._base.cautions import Cautions
from .._base.types import Array
from .._models import injection, varying_constants
from ..cosmology import Cosmology
from ..errors import SolverError
from . import features
from .kernels import kernels
from .plan import Plan
from .problem import COLDEST_RATIO, HOTTEST_GAS, Pace, Problem
from .solution import DRIFT_COLUMNS, EMISSION_COLUMNS, Columns, Solution, Spectrum
from .timeline import power_scale, redshift

_SPARE_STEPS, _MOST_STEPS = 1500, 60_000  # of a driven march, beyond the plan's: at first, and in the end
_RECENT = 200  # steps


class March:
    """Set it up, pass it to `run` or `run_abreast`, and then ask for the `solution`."""

    _marcher: Any

    def __init__(self, cosmology: Cosmology, problem: Problem) -> None:
        self._cosmology, self._problem = cosmology, problem
        self._room = len(problem.plan.nodes) + _SPARE_STEPS
        self._electrons: Array | None = None
        self.cautions: Cautions = dict(problem.timeline.cautions)

    @property
    def is_solved(self) -> bool:
        return self._electrons is not None or self._marcher.outcome == "solved"

    def solution(self) -> Solution:
        timeline, pace = self._problem.timeline, self._problem.pace
        if self._electrons is not None:
            columns = dict(zip(kernels().abreast.COLUMNS, self._electrons, strict=True))
            known = "ln_hubble", *(() if isinstance(timeline.curves.drift, float) else DRIFT_COLUMNS)
            columns |= {name: getattr(timeline.curves, name) for name in known}
            return Solution(timeline.log_a, columns)
        solution = self._finish()
        if pace is None:
            return solution
        if injection.depends_on_the_gas(self._cosmology) and not pace.is_guided:
            limit = self._limit_along(solution, pace)
            if (np.diff(solution.log_a) > limit.at(solution.log_a[:-1])).any():
                self._problem = self._problem._replace(pace=pace._replace(limit=pace.limit.tightened(limit)))
                run([self])
                solution = self._finish()
        self.cautions |= injection.unabsorbed_caution(self._marcher.unabsorbed)
        return solution

    def _finish(self) -> Solution:
        while self._marcher.outcome == "no room" and 3 * self._room < _MOST_STEPS + 3 * len(self._problem.plan.nodes):
            self._refuse_noise()
            self._room *= 3
            run([self])
        (log_a, rows), drifts = self._marcher.steps(), varying_constants.drifts(self._cosmology)
        columns = Columns(rows, _column_indices(drifts))
        if self._marcher.outcome != "solved":
            raise self._failure(log_a, columns)
        return Solution(log_a, columns, self._spectrum(log_a, columns))

    def _refuse_noise(self) -> None:
        """If a function is noisy, and the march could not reach today at its present pace. Each step calls it often."""
        log_a, rows = self._marcher.steps()
        if self._cosmology.injection is None or len(log_a) <= _RECENT:
            return
        still_to_take = _RECENT * -log_a[-1] / (log_a[-1] - log_a[-1 - _RECENT])
        if len(log_a) + still_to_take < _MOST_STEPS:
            return
        last = Columns(rows[-1:], _column_indices(False))
        state = np.exp(last["ln_xe"]), expit(-last["hydrogen_logit"]), np.ones(1), np.exp(last["ln_te_ratio"])

        def power(nearby: Array) -> Array:
            drift = np.exp(log_a[-1] - nearby)  # the noise may come from its dependence on the gas
            return self._marcher.deposited_power(nearby, *(each * drift for each in state)).sum(axis=0)

        if noise := features.noise(power, min(log_a[-1], -0.1), self._problem.timeline.log_a[0]):
            raise SolverError(
                f"The function injection is too noisy to follow: near z = {redshift(log_a[-1]):.5g} it scatters by "
                f"{noise:.1g} of its value, over less than {features.NARROWEST} in ln a. Smooth it"
            )

    def _limit_along(self, solution: Solution, pace: Pace) -> features.StepLimit:
        """A source that depends on the gas can be scanned only along a history. A first march will do for that."""

        def energies(log_a: Array, gas_at: float | None = None) -> Array:
            states = log_a if gas_at is None else np.full_like(log_a, gas_at)
            names = "ln_xe", "hydrogen_logit", "ln_te_ratio", "ln_hubble"
            ln_xe, logit, ln_ratio, ln_hubble = (solution.curve(name)(states) for name in names)
            power = self._marcher.deposited_power(
                log_a, np.exp(ln_xe), expit(-logit), np.ones_like(log_a), np.exp(ln_ratio)
            )
            return power / np.exp(ln_hubble)

        def scale(log_a: Array, values: Array) -> Array:
            return power_scale(self._cosmology, log_a, values, floor=1e-6)

        grid = features.even_grid(pace.start, features.SCAN, injection.knots(self._cosmology))[1:]
        log_a, values, narrow = features.survey(energies, grid, scale, parts=True)
        if narrow is not None:  # only a feature in z itself can be missed: the march sees those of the gas
            nearby = log_a[np.abs(log_a - narrow) < 5 * features.SCAN]
            narrow = features.survey(functools.partial(energies, gas_at=narrow), nearby, scale, parts=True).too_narrow
        self.cautions |= features.too_narrow("The injected power", narrow)
        return features.step_limit(log_a, values, scale, pace.roughness)

    def _spectrum(self, log_a: Array, columns: Columns) -> Spectrum | None:
        if (field := self._marcher.lyman_field()) is None:
            return None
        (start, photons), frequency = field, self._problem.plan.hydrogen.hertz
        energy_ratio = self._cosmology.alpha_ratio**2 * self._cosmology.me_ratio
        if "ln_me" in columns:
            last = max(start + len(photons) - 1, 0)
            energy_ratio = math.exp(2 * columns["ln_alpha"][last] + columns["ln_me"][last])
        frequency = frequency if energy_ratio == 1 else frequency * energy_ratio
        return Spectrum(log_a[start : start + len(photons)], frequency, photons)

    def _failure(self, log_a: Array, columns: Columns) -> SolverError:
        sound = columns["ln_te_ratio"] >= math.log(COLDEST_RATIO)
        last = (len(log_a) if sound.all() else int(sound.argmin())) - 1
        where = f"at the start, z = {redshift(np.array(self._problem.timeline.start)):.5g}"
        if last >= 0:
            x_e, ratio, hubble = (math.exp(columns[name][last]) for name in ("ln_xe", "ln_te_ratio", "ln_hubble"))
            where = (
                f"after z = {redshift(log_a[last]):.5g}, where X_e = {x_e:.4g}, T_e/T_gamma = {ratio:.4g} "
                f"and H = {hubble:.3g}/s"
            )
        heated = injection.has_injection(self._cosmology) or self._cosmology.B0
        cause = "the injected power may be more than the gas can take" if heated else "check H(z), which must be in 1/s"
        hint = "" if heated or self._cosmology.hubble is None else f": {cause}"
        return SolverError(
            {
                "too cold": f"T_e/T_gamma falls below {COLDEST_RATIO:.3g}, outside the atomic tables, {where}{hint}",
                "too hot": f"The injected power heats the gas past {HOTTEST_GAS:g} K {where}",
                "no room": f"The march has taken {len(log_a):,} steps {where}: an input is noisy or too abrupt",
            }.get(self._marcher.outcome, f"The rate equations have no solution {where}: {cause}")
        )


@functools.cache
def _column_indices(drifts: bool) -> dict[str, int]:
    build = kernels().alone
    indices = build.COLUMNS | {name: index for index, name in enumerate(EMISSION_COLUMNS, build.FIRST_OF_EMISSION)}
    return {name: index for name, index in indices.items() if drifts or name not in DRIFT_COLUMNS}


@functools.lru_cache(maxsize=8)
def _blueprint(build: ModuleType, plan: Plan) -> Any:
    return build.Blueprint(plan)


def marcher_for(problem: Problem, room: int) -> Any:
    build = kernels().alone
    return build.Marcher(_blueprint(build, problem.plan), problem, room)


def run(marches: Sequence[March]) -> None:
    """This and `run_abreast` are the only stages of a solve that release the GIL."""
    for march in marches:
        march._marcher = marcher_for(march._problem, march._room)
    kernels().alone.run([march._marcher for march in marches])


def run_abreast(marches: Sequence[March]) -> None:
    """It is faster, but their solutions may hold few columns.

    They differ from those of `run` by rounding, and do not depend on each other.
    """
    kinds = collections.defaultdict(list)  # threads that start together may each have made the plan
    for march in marches:
        if (problem := march._problem).pace is None:
            kinds[problem.plan, problem.collisions is None, tuple(map(type, problem.timeline.curves))].append(march)
    for alike in kinds.values():
        for march, electrons in zip(alike, kernels().abreast.run([each._problem for each in alike]), strict=True):
            march._electrons = electrons
    run([march for march in marches if march._electrons is None])
