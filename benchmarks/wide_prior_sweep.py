"""Solve seeded points from the widest priors in use, with the published free-form models.

Such priors hold points that have no meaning. Each must be refused with a cause, or else come with a warning.

python benchmarks/wide_prior_sweep.py [POINTS [POINTS_AGAINST_REFERENCE]]
"""

import dataclasses
import re
import sys
import warnings
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import new_physics_sweep
import numpy as np
import prior_sweep

from cosmorec_plugin import Cosmology, History, SolverError, ValidityWarning, solve
from cosmorec_plugin._models import expansion

Z = prior_sweep.Z
KNOTS = np.geomspace(300, 3000, 9)


def draw(seed: int) -> Cosmology:
    random, (cosmology,) = np.random.default_rng([2, seed]), prior_sweep.draw(1, seed)

    def between(low: float, high: float, count: int | None = None) -> Any:
        return np.clip(random.uniform(-0.125, 1.125, count), 0, 1) * (high - low) + low

    bump = {"xe_bump": between(0.05, 1), "xe_bump_z": between(500, 1500), "xe_bump_width": between(10, 500)}
    kinds = [
        {"me_ratio": between(0.3, 1.7)},
        {"alpha_ratio": between(0.6, 1.4)},
        {"modrec": between(-2, 2, 7)} if seed % 4 else {"modrec_dxe": between(-1, 1, 7) * np.geomspace(5e-4, 0.1, 7)},
        {**bump, "xe_shift": between(-100, 100)},
        {"me_control_z": KNOTS, "me_control": between(-0.1, 0.1, 7)},
        {"alpha_control_z": KNOTS, "alpha_control": between(-0.03, 0.03, 7)},
        {"p_ann": 10 ** between(-29, -25), "deposition": "galli2013"},
    ]
    chosen = {name: value for kind in kinds if random.random() < 0.4 for name, value in kind.items()}
    return dataclasses.replace(cosmology, **chosen)


def is_physical_or_warned(history: History) -> bool:
    x_e, T_e = history.Xe(Z), history.Te(Z)
    most = 1 + 2 * expansion.helium_ratio(history.cosmology)
    has_electrons = x_e.max() < most * (1 + 1e-3) or "too many electrons" in history.warnings
    return bool(has_electrons and np.isfinite([x_e, T_e]).all() and x_e.min() > 0 and T_e.min() > 0)


def examine(seed: int, compare: bool) -> tuple[str, list[str], float]:
    """The outcome, the warnings, and the distance from `reference`, or 0."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ValidityWarning)
        try:
            history = solve(draw(seed))
            distance = new_physics_sweep.distance_from_reference(history) if compare else 0.0
        except SolverError as error:
            return "refused: " + re.sub(r"-?\d[\d.e+-]*", "#", str(error)), [], 0.0
    return "solved" if is_physical_or_warned(history) else f"UNPHYSICAL: seed {seed}", list(history.warnings), distance


def main(count: int = 10_000, compared: int = 1000) -> bool:
    with ProcessPoolExecutor() as pool:
        results = pool.map(examine, range(count), (seed < compared for seed in range(count)), chunksize=50)
        outcomes, cautions, distances = zip(*results, strict=True)
    for outcome, number in Counter(outcomes).most_common():
        print(f"{number:6} {outcome}")
    print("warnings:", dict(Counter(cause for each in cautions for cause in each)))
    found = np.array([each for each in distances if each])
    print(f"default against reference above z = 20, {found.size} points:", end=" ")
    print(f"median {np.median(found):.1e}, largest {found.max():.1e}, {np.sum(found > 1e-3)} over 1e-3")
    return not any(each.startswith("UNPHYSICAL") for each in outcomes)


if __name__ == "__main__":
    sys.exit(not main(*map(int, sys.argv[1:])))
