"""One march through time, for gas of one density."""

import math
from collections.abc import Iterable

import numpy as np

from ._background import Background
from ._injection import sample_injection
from ._kernels import kernels
from ._plan import Plan
from ._problem import Problem, set_up
from ._solution import Solution, Spectrum
from ._tables import LOG_RATIO
from ._types import Array
from .cosmology import Cosmology
from .errors import SolverError

# The kernels' output; see cython_kernels/physics/stepping.pxd.
_PLAIN = dict(hydrogen_logit=0, ln_te_ratio=1, helium_logit=2, lyman_share=10, rate_slope=11, rate_curvature=12)
_LOGARITHMS = "ln_xe", "ln_2s", "ln_2p", "ln_2_singlet_p", "ln_2_triplet_p", "ln_hydrogen_rate", "ln_helium_rate"
_X_E, _POSITIVE = 3, slice(3, 10)


class March:
    """Set it up, pass it to `run`, and then ask for the `solution`."""

    def __init__(
        self, cosmology: Cosmology, plan: Plan, background: Background, tolerance: float, overdensity: float
    ) -> None:
        self._cosmology, self._plan = cosmology, plan
        self._background = background._replace(density=overdensity * background.density)
        injection = sample_injection(cosmology, self._background, overdensity)
        self._problem = set_up(cosmology, plan, self._background, injection, tolerance)
        self._marcher = kernels().Marcher(self._problem)

    def solution(self) -> Solution:
        (rows, fields), background = self._marcher.result(), self._background
        _check(rows, self._problem, background)
        columns = {name: rows[:, index] for name, index in _PLAIN.items()}
        columns.update(zip(_LOGARITHMS, np.log(np.maximum(rows[:, _POSITIVE].T, 1e-300)), strict=True))
        columns["ln_hubble"] = np.log(background.hubble)
        ln_electrons = np.log(self._problem.density) + columns["ln_xe"]
        columns["helium_iii_logit"] = self._plan.helium_iii_log_saha[: len(rows)] - ln_electrons
        return Solution(background.log_a, columns, self._spectrum(fields))

    def _spectrum(self, fields: list[tuple[int, Array]]) -> Spectrum | None:
        hydrogen = self._plan.hydrogen
        if not hydrogen.fields:
            return None
        start, photons = fields[0]
        frequency = hydrogen.fields[0].frequency * (hydrogen.base_frequency * self._cosmology._energy_ratio)
        return Spectrum(self._background.log_a[start : start + len(photons)], frequency, photons)


def run(marches: Iterable[March]) -> None:
    """The only stage of a solve that releases the GIL."""
    kernels().run([march._marcher for march in marches])


def _check(rows: Array, problem: Problem, background: Background) -> None:
    ratio = rows[:, _PLAIN["ln_te_ratio"]]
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
    state = f", after X_e = {rows[step - 1, _X_E]:.4g} and T_e/T_gamma = {np.exp(ratio[step - 1]):.4g}" if step else ""
    cause = (
        "the injected power may be more than the gas can take"
        if problem.injection
        else "check H(z), which must be in 1/s"
    )
    raise SolverError(
        f"The rate equations have no solution at {where} (H = {background.hubble[step]:.3g}/s){state}: {cause}"
    )
