"""How far CAMB's perturbed x_e is from a second solve, and how much of P(k) hangs on it."""

import camb
import numpy as np
from scipy.integrate import solve_ivp

from cosmorec_plugin import Cosmology, solve
from cosmorec_plugin.adapters.camb import CosmoRecPlugin
from cosmorec_plugin.adapters.camb._setup import make_run

Z = np.array([1300, 1100, 900, 600, 300, 100])
K = np.array([0.1, 1, 10, 100])


def against_a_denser_universe() -> None:
    up, middle, down = (
        solve(Cosmology(ombh2=0.02237 * factor, hubble=Cosmology().H)) for factor in (1.001, 1, 1 / 1.001)
    )
    run, span = make_run(middle), 2 * np.log(1.001)

    def growth(log_a: float, ionized: list[float]) -> float:
        z = np.expm1(-log_a)
        return run.perturbation_growth(np.exp(log_a), ionized[0], 1, np.log(up.Te(z) / down.Te(z)) / span, 0)

    log_a = -np.log1p(Z)
    found = solve_ivp(growth, (-np.log(1700), log_a[-1]), [0], "LSODA", log_a, rtol=1e-6, atol=1e-7).y[0]
    errors = found / (np.log(up.Xe(Z) / down.Xe(Z)) / span) - 1
    print("error in the perturbed x_e:", ", ".join(f"{e:+.1%} at z = {z}" for z, e in zip(Z, errors, strict=True)))


def power(perturbed: bool) -> np.ndarray:
    parameters = camb.set_params(
        H0=67.36, redshifts=[50, 0], kmax=150, WantCls=False, recombination_model=CosmoRecPlugin
    )
    parameters.Evolve_baryon_cs, parameters.Evolve_delta_xe = True, perturbed
    return (
        camb.get_results(parameters)
        .get_matter_power_interpolator(False, hubble_units=False, k_hunit=False)
        .P([0, 50], K)
    )


if __name__ == "__main__":
    against_a_denser_universe()
    for z, change in zip([0, 50], power(True) / power(False) - 1, strict=True):
        print(
            f"its whole effect on P(k) at z = {z}:",
            ", ".join(f"{c:+.1e} at {k:g}/Mpc" for k, c in zip(K, change, strict=True)),
        )
