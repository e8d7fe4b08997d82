"""The error for an integration that has not reached today."""

import math

import numpy as np

from .._base.types import Array
from .._models.sources import traits_of
from ..cosmology import Cosmology
from ..deposition import CHANNELS
from ..errors import SolverError
from . import deposits, features
from .background import redshift
from .faults import title_of
from .problem import COLDEST_RATIO, Problem, first_log_a
from .solution import VARIABLES, Columns
from .steps import HOTTEST_GAS

_RECENT = 200  # steps
_RUNAWAY, _SUDDEN = 1e6, 0.05  # a factor of growth, and the e-folds in which it counts as running away


def failure(cosmology: Cosmology, problem: Problem, outcome: str, log_a: Array, columns: Columns) -> SolverError:
    sound = columns["ln_te_ratio"] >= math.log(COLDEST_RATIO)
    last = (len(log_a) if sound.all() else int(sound.argmin())) - 1
    where = f"at the start, z = {math.expm1(-first_log_a(problem.background, problem.steps)):.5g}"
    if last >= 0:
        x_e, ratio, hubble = (math.exp(columns[name][last]) for name in ("ln_xe", "ln_te_ratio", "ln_hubble"))
        where = (
            f"after z = {redshift(log_a[last]):.5g}, where X_e = {x_e:.4g}, T_e/T_gamma = {ratio:.4g} "
            f"and H = {hubble:.3g}/s"
        )
    cause, hint = "check H(z), which must be in 1/s", ""
    if problem.sources:
        cause = "the injected power may be more than the gas can take"
        where += _sources_then(problem, columns, last)
    elif cosmology.hubble is not None:
        hint = f": {cause}"
    if last >= 0 and (runaway := _runaway(problem, outcome, log_a[: last + 1], columns)):
        return SolverError(f"{runaway} runs away {where}")
    return SolverError(
        {
            "too cold": f"T_e/T_gamma falls below {COLDEST_RATIO:.3g}, outside the atomic tables, {where}{hint}",
            "too hot": f"The injected power heats the gas past {HOTTEST_GAS:g} K {where}",
            "no room": f"The integration has taken {len(log_a):,} steps {where}: an input is noisy or too abrupt",
        }.get(outcome, f"The rate equations have no solution {where}: {cause}")
    )


def _sources_then(problem: Problem, columns: Columns, step: int) -> str:
    parts = []
    for source in problem.sources.sources if problem.sources else ():
        values = [f"{name} = {columns[VARIABLES + name][step]:.4g}" for name in source._variables if step >= 0]
        parts.append(source._name + (f" with {', '.join(values)}" if values else ""))
    return f" (from {'; '.join(parts)})"


def _runaway(problem: Problem, outcome: str, log_a: Array, columns: Columns) -> str:
    """The variable that has, if any."""
    growths, earlier = {}, max(int(log_a.searchsorted(log_a[-1] - _SUDDEN)), 1)
    for source in problem.sources.sources if problem.sources else ():
        for name in source._variables:
            sizes = np.abs(columns[VARIABLES + name][: log_a.size])
            before = 1.0 if outcome == "runaway" else sizes[:earlier].max()
            growths[f"The variable {name} of the source {source._name}"] = sizes[-1] / before if before else 0
    return max(growths, key=growths.__getitem__) if max(growths.values(), default=0) > _RUNAWAY else ""


def refuse_noise(cosmology: Cosmology, problem: Problem, log_a: Array, columns: Columns, most_steps: int) -> None:
    """If a function is noisy, and the steps could not reach today at their present rate. Each calls it often."""
    sources, table = problem.sources, problem.background
    suspects = [each for each in sources.sources if not traits_of(each).is_smooth] if sources else []
    if not (sources and suspects) or len(log_a) <= _RECENT:
        return
    if len(log_a) + _RECENT * -log_a[-1] / (log_a[-1] - log_a[-1 - _RECENT]) < most_steps:
        return
    state = np.array([columns[name][-1:] for name in deposits.state_columns(sources)])
    hubble, age = math.exp(columns["ln_hubble"][-1]), np.interp(log_a[-1], table.log_a, table.age)

    def power(nearby: Array) -> Array:
        drift, states = log_a[-1] - nearby, np.repeat(state, nearby.size, axis=1)
        states[: len(CHANNELS)] += drift  # the noise may come from its dependence on the gas
        return deposits.rates(cosmology, sources, nearby, hubble * np.exp(drift), age / np.exp(drift), states).sum(0)

    if noise := features.noise(power, min(log_a[-1], -0.1), table.log_a[0]):
        titles = " or the ".join(map(title_of, suspects))
        raise SolverError(
            f"The {titles} is too noisy to follow: near z = {redshift(log_a[-1]):.5g} "
            f"it scatters by {noise:.1g} of its value, over less than {features.NARROWEST} in ln a. Smooth it"
        )
