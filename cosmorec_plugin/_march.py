"""One march through time, for gas of one density."""

import numpy as np

from ._background import Background
from ._injection import sample_injection
from ._kernels import kernels
from ._plan import AtomPlan, Plan
from ._problem import Problem, set_up
from ._solution import Solution, Spectrum
from ._tables import LOG_RATIO
from ._types import Array
from .cosmology import Cosmology
from .errors import SolverError

# The kernels' output; see cython_kernels/physics/stepping.pxd.
_PLAIN = {"hydrogen_logit": 0, "ln_te_ratio": 1, "helium_logit": 2, "lyman_share": 10}
_LOGARITHMS = "ln_xe", "ln_2s", "ln_2p", "ln_2_singlet_p", "ln_2_triplet_p", "ln_hydrogen_rate", "ln_helium_rate"
_X_E, _POSITIVE, _REACH = 3, slice(3, 10), slice(11, 13)


def march(cosmology: Cosmology, plan: Plan, background: Background, tolerance: float, overdensity: float) -> Solution:
    background = background._replace(density=overdensity * background.density)
    problem = set_up(cosmology, plan, background, sample_injection(cosmology, background, overdensity), tolerance)
    rows, fields = kernels().march(problem)
    _check(rows, problem, background)

    columns = {name: rows[:, index] for name, index in _PLAIN.items()}
    columns.update(zip(_LOGARITHMS, np.log(np.maximum(rows[:, _POSITIVE].T, 1e-300)), strict=True))
    columns["ln_hubble"] = np.log(background.hubble)
    columns["helium_iii_logit"] = plan.helium_iii_log_saha[: len(rows)] - np.log(problem.density) - columns["ln_xe"]
    columns["rate_slope"], columns["rate_curvature"] = _temperature_response(plan.hydrogen, rows)
    spectrum = None
    if plan.hydrogen.fields:
        start, photons = fields[0]
        frequency = plan.hydrogen.fields[0].frequency * (plan.hydrogen.base_frequency * cosmology._energy_ratio)
        spectrum = Spectrum(background.log_a[start : start + len(photons)], frequency, photons)
    return Solution(background.log_a, columns, spectrum)


def _check(rows: Array, problem: Problem, background: Background) -> None:
    ratio = rows[:, _PLAIN["ln_te_ratio"]]
    valid = np.isfinite(rows).all(axis=1) & (ratio >= LOG_RATIO[0]) & (ratio <= LOG_RATIO[-1])
    if len(rows) == background.z.size and valid.all():
        return
    step = len(rows) if valid.all() else int(valid.argmin())
    where = f"z = {background.z[step]:.5g}"
    if step < len(rows) and np.isfinite(rows[step]).all():
        raise SolverError(
            f"T_e/T_gamma = {np.exp(ratio[step]):.3g} at {where} is outside the atomic tables, "
            f"{np.exp(LOG_RATIO[0]):.3g} to {np.exp(LOG_RATIO[-1]):.3g}"
        )
    state = f", after X_e = {rows[step - 1, _X_E]:.4g} and T_e/T_gamma = {np.exp(ratio[step - 1]):.4g}" if step else ""
    cause = "the injected power may be more than the gas can take" if problem.injection else "check H(z), which must be in 1/s"
    raise SolverError(f"The rate equations have no solution at {where} (H = {background.hubble[step]:.3g}/s){state}: {cause}")


def _temperature_response(plan: AtomPlan, rows: Array) -> tuple[Array, Array]:
    """The first two derivatives of ln(recombination rate) in ln T_e, from the cubic that the kernels interpolate."""
    position = (rows[:, _PLAIN["ln_te_ratio"]] - plan.lowest_ratio) / plan.ratio_step
    node = np.minimum(np.maximum(position.astype(int), 1), LOG_RATIO.size - 3)
    points = plan.ln_recombination[np.arange(len(rows))[:, None], :, node[:, None] + np.arange(-1, 3)]
    rates = np.exp(points) * rows[:, None, _REACH]
    before, here, after, last = np.log(rates[..., 0] + rates[..., 1]).T
    t, second, third = position - node, after - 2 * here + before, last - before - 3 * (after - here)
    slope = (after - here) + (t - 0.5) * second + (t * t / 2 - 1 / 6) * third
    return slope / plan.ratio_step, (second + t * third) / plan.ratio_step**2
