"""One march through time, for gas of one density."""

import math
from collections.abc import Iterable

import numpy as np

from .._base.types import Array
from .._models.expansion import Background
from .._models.injection import sample_injection
from .._models.varying_constants import energy_ratio, rate_ratio
from ..atoms._tables import LOG_RATIO
from ..cosmology import Cosmology
from ..errors import SolverError
from .kernels import kernels
from .plan import Plan
from .problem import Problem, set_up
from .solution import Solution, Spectrum


class March:
    """Set it up, pass it to `run`, and then ask for the `solution`."""

    def __init__(
        self, cosmology: Cosmology, plan: Plan, background: Background, tolerance: float, overdensity: float
    ) -> None:
        self._cosmology, self._plan = cosmology, plan
        self._background = background._replace(density=overdensity * background.density)
        injection = sample_injection(
            cosmology, self._background, overdensity, energy_ratio(cosmology) * rate_ratio(cosmology)
        )
        self._problem = set_up(cosmology, plan, self._background, injection, tolerance)
        self._marcher = kernels().Marcher(self._problem)

    def solution(self) -> Solution:
        (rows, fields), background = self._marcher.result(), self._background
        columns = {name: rows[:, index] for name, index in kernels().COLUMNS.items()}
        _check(rows, columns, self._problem, background)
        columns["ln_hubble"] = np.log(background.hubble)
        ln_electrons = np.log(self._problem.density) + columns["ln_xe"]
        columns["helium_iii_logit"] = self._plan.helium_iii_log_saha[: len(rows)] - ln_electrons
        return Solution(background.log_a, columns, self._spectrum(fields))

    def _spectrum(self, fields: list[tuple[int, Array]]) -> Spectrum | None:
        hydrogen = self._plan.hydrogen
        if not hydrogen.fields:
            return None
        start, photons = fields[0]
        frequency = hydrogen.fields[0].frequency * (hydrogen.base_frequency * energy_ratio(self._cosmology))
        return Spectrum(self._background.log_a[start : start + len(photons)], frequency, photons)


def run(marches: Iterable[March]) -> None:
    """The only stage of a solve that releases the GIL."""
    kernels().run([march._marcher for march in marches])


def _check(rows: Array, columns: dict[str, Array], problem: Problem, background: Background) -> None:
    ratio = columns["ln_te_ratio"]
    complete = len(rows) == background.z.size
    if complete and math.isfinite(rows.sum()) and LOG_RATIO[0] <= ratio.min() <= ratio.max() <= LOG_RATIO[-1]:
        return
    valid = np.isfinite(rows).all(axis=1) & (ratio >= LOG_RATIO[0]) & (ratio <= LOG_RATIO[-1])
    step = len(rows) if valid.all() else int(valid.argmin())
    where = f"z = {background.z[step]:.5g}"
    if step < len(rows) and np.isfinite(rows[step]).all():
        raise SolverError(
            f"T_e/T_gamma = {np.exp(ratio[step]):.3g} at {where} is outside the atomic tables, "
            f"{np.exp(LOG_RATIO[0]):.3g} to {np.exp(LOG_RATIO[-1]):.3g}"
        )
    x_e, te_ratio = np.exp([columns["ln_xe"][step - 1], ratio[step - 1]]) if step else (0, 0)
    state = f", after X_e = {x_e:.4g} and T_e/T_gamma = {te_ratio:.4g}" if step else ""
    cause = (
        "the injected power may be more than the gas can take"
        if problem.injection
        else "check H(z), which must be in 1/s"
    )
    raise SolverError(
        f"The rate equations have no solution at {where} (H = {background.hubble[step]:.3g}/s){state}: {cause}"
    )
