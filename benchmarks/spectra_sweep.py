"""Each host's TT and EE at its default accuracy, against converged ones, for seeded models with all the new physics.

python benchmarks/spectra_sweep.py [MODELS]

The error is that of C_l(model)/C_l(standard), unlensed. The converged spectra are CLASS's, with finer steps in time
and l, more multipoles, and its approximations put off. CAMB integrates other equations, so its agreement with them
checks both.
"""

import dataclasses
import math
import sys
import time
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from typing import Any, NamedTuple

import camb
import numpy as np
from new_physics_sweep import WITH_HELIUM, burst

from cosmorec_plugin import Cosmology, ValidityWarning, solve
from cosmorec_plugin.adapters._view import line_of_sight_of
from cosmorec_plugin.adapters.camb import CosmoRecPlugin
from cosmorec_plugin.adapters.classy import Class, _accuracy

LMAX = 2500
LIMITS = 5e-3, 2e-3  # below l = 30, and from there on
IN_CAMB = {"ombh2": 0.02237, "omch2": 0.12, "mnu": 0, "num_massive_neutrinos": 0, "YHe": 0.2454}
IN_CLASS = {"omega_b": 0.02237, "omega_cdm": 0.12, "YHe": 0.2454, "helium_fullreio_width": 0.4}
Z_REIO = 7.68
CONVERGED = {
    "tight_coupling_trigger_tau_c_over_tau_h": 0.005,
    "tight_coupling_trigger_tau_c_over_tau_k": 0.008,
    "start_sources_at_tau_c_over_tau_h": 0.003,
    "transfer_neglect_late_source": 3000,
    "l_max_g": 24,
    "l_max_pol_g": 24,
    "l_linstep": 25,
    "l_logstep": 1.08,
}


@dataclasses.dataclass(frozen=True)
class Step:
    """A constant that rises by `height` to today's value."""

    height: float
    stretch: float
    width: float  # in ln a

    def __call__(self, z: np.ndarray) -> np.ndarray:
        return 1 - self.height * (1 + np.tanh(np.log((1 + z) / self.stretch) / self.width)) / 2


def draw(seed: int) -> dict[str, Any]:
    """One to three kinds of new physics."""
    random = np.random.default_rng([2, seed])

    def scaled(low: float, high: float) -> float:
        return math.exp(random.uniform(math.log(low), math.log(high)))

    def control_points(of: str, size: float) -> dict[str, list[float]]:
        count = int(random.integers(10, 61))
        values = (
            size * np.eye(count)[random.integers(count)] if random.random() < 0.5 else random.normal(0, size / 3, count)
        )
        return {f"{of}_control_z": np.linspace(500, 2000, count + 2).tolist(), f"{of}_control": values.tolist()}

    split = {"deposition": [None, "galli2013", WITH_HELIUM][random.integers(3)]}
    kinds = [
        {"alpha_ratio": random.uniform(0.98, 1.02), "me_ratio": random.uniform(0.95, 1.05)},
        {"alpha_power": random.uniform(-0.01, 0.01), "me_power": random.uniform(-0.02, 0.02)},
        control_points("me", 0.01),
        control_points("alpha", 0.005),
        control_points("xe", 0.1),
        {"me_of_z": Step(random.uniform(-0.02, 0.02), scaled(100, 2000), scaled(5e-4, 0.1))},
        {"p_ann": scaled(1e-28, 1e-26), **split},
        {"decay_fraction": scaled(1e-12, 1e-9), "decay_rate": scaled(1e-17, 1e-12), **split},
        {"injection": burst(Cosmology(), scaled(30, 2000), scaled(0.003, 0.1), scaled(1e-3, 1))},
        {"B0": random.uniform(0, 3), "n_B": random.uniform(-2.99, -2.5)},
        {"clumping_b": random.uniform(0, 1)},
        {"modrec": random.uniform(-1, 1, 7).tolist()},
        {"xe_bump": random.uniform(-0.3, 0.5), "xe_bump_z": random.uniform(300, 1400), "xe_bump_width": scaled(3, 200)},
        {"xe_shift": random.uniform(-30, 30)},
    ]
    chosen = random.choice(len(kinds), random.integers(1, 4), replace=False)
    return at_fixed_theta(
        {name: value for i in sorted(chosen) for name, value in kinds[i].items() if value is not None}
    )


def at_fixed_theta(physics: dict[str, Any]) -> dict[str, Any]:
    """With the H0 that keeps the peaks where they are observed, as a chain does."""
    search = {"thetastar": 0.010411, "theta_H0_range": (30, 200)}
    return physics | {"H0": camb.set_params(recombination_model=CosmoRecPlugin, **IN_CAMB | search, **physics).H0}


def in_camb(physics: dict[str, Any], lmax: int = LMAX) -> np.ndarray:
    parameters = camb.set_params(recombination_model=CosmoRecPlugin, lmax=lmax, zrei=Z_REIO, **IN_CAMB | physics)
    return camb.get_results(parameters).get_unlensed_scalar_cls(lmax)[2:, :2].T


def in_class(physics: dict[str, Any], lmax: int = LMAX) -> np.ndarray:
    host = Class()
    host.set(IN_CLASS | {"z_reio": Z_REIO, "output": "tCl,pCl", "l_max_scalars": lmax + 200, "evolver": 1} | physics)
    if "l_linstep" not in physics:
        host.set(usual_multipoles(host))
    host.compute()
    spectra = host.raw_cl(lmax)
    host.struct_cleanup()
    return np.array([spectra["tt"][2:], spectra["ee"][2:]])


def usual_multipoles(host: Class) -> dict[str, float]:
    """The keys that give CLASS's default grid in l, whatever the rounding.

    CLASS scales its steps by a ratio that is 1 but for the last digit, and rounds them down. So its grid changes from
    point to point. Its interpolation is 0.3 % off in the troughs of EE, which cancels only between equal grids.
    """
    host.compute(["thermodynamics"])
    found = host.get_current_derived_parameters(["ra_rec", "conformal_age", "tau_rec"])
    is_low = found["ra_rec"] / (found["conformal_age"] - found["tau_rec"]) < 1
    return {"l_linstep": 40 + is_low, "l_logstep": 1.120001}


def converged(physics: dict[str, Any], lmax: int = LMAX) -> np.ndarray:
    """Its time steps are at most half of those that the adapter takes."""
    key, history = "perturbations_sampling_stepsize", solve(Cosmology(mnu=0, **physics))
    step = min(_accuracy.precision_for(history, {})[0].get(key, 1) / 2, 0.033)
    return in_class(physics | CONVERGED | _accuracy.late_streaming(line_of_sight_of(history)) | {key: step}, lmax)


def errors(ratio: np.ndarray, right: np.ndarray) -> tuple[float, float]:
    """The largest in TT and EE: below l = 30, and from there on."""
    error = np.abs(ratio / right - 1)
    return error[:, :28].max(), error[:, 28:].max()


class Outcome(NamedTuple):
    spectra: np.ndarray
    warned: bool
    seconds: float


def observed(spectra: Callable[[dict[str, Any]], np.ndarray], physics: dict[str, Any]) -> Outcome:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ValidityWarning)
        start = time.process_time()
        found = spectra(physics)
    # Both hosts have the same z_reio and H0 here, so the warnings of tau and z_rec excuse nothing.
    said = [text for text in (str(each.message) for each in caught) if "tau_reio" not in text and "z_rec" not in text]
    return Outcome(found, any("spectra" in text for text in said), time.process_time() - start)


def examine(seed: int) -> list[Outcome]:
    """Converged, in CAMB and in CLASS."""
    return [observed(spectra, draw(seed)) for spectra in (converged, in_camb, in_class)]


def examine_the_standard() -> list[Outcome]:
    """The same, with each host's median time of five runs."""
    physics = at_fixed_theta({})
    runs = ([observed(host, physics) for _ in range(5)] for host in (in_camb, in_class))
    return [observed(converged, physics), *(sorted(each, key=lambda run: run.seconds)[2] for each in runs)]


def report(standard: list[Outcome], models: list[list[Outcome]]) -> bool:
    passed = True
    for i, host in (1, "CAMB"), (2, "CLASS"):
        found = [
            errors(each[i].spectra / standard[i].spectra, each[0].spectra / standard[0].spectra) for each in models
        ]
        silent = np.array([not each[i].warned for each in models])
        cost = np.array([each[i].seconds for each in models]) / standard[i].seconds
        wrong = np.flatnonzero(silent & (np.array(found) > LIMITS).any(axis=1))
        low, high = np.array(found)[silent].max(axis=0)
        print(f"{host}: {np.sum(~silent)} of {len(models)} warned. Wrong in silence: {wrong.tolist()}")
        print(f"  largest error without a warning: {low:.2%} below l = 30, {high:.2%} above")
        print(
            f"  time over the standard's: median {np.median(cost):.2f}, mean {cost.mean():.2f}, most {cost.max():.1f}"
        )
        passed &= not wrong.size
    return passed


def warm_up() -> None:
    """CAMB's first run also makes its Bessel functions."""
    in_camb(at_fixed_theta({}))


def main(count: int = 100) -> bool:
    with ProcessPoolExecutor(initializer=warm_up) as pool:
        standard, models = pool.submit(examine_the_standard), list(pool.map(examine, range(count)))
    return report(standard.result(), models)


if __name__ == "__main__":
    sys.exit(not main(*map(int, sys.argv[1:])))
