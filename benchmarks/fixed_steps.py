"""Sources and drifts take fixed steps if they are weak. How often, and what error does that leave?

python benchmarks/fixed_steps.py [POINTS]
"""

import dataclasses
import sys
import warnings
from unittest import mock

import numpy as np
import prior_sweep

from cosmorec_plugin import Cosmology, History, Settings, SolverError, ValidityWarning, solve
from cosmorec_plugin._engine import job

Z = np.geomspace(1, 8000, 1500) - 1
uniform = np.random.default_rng(0).uniform
KINDS = {
    "annihilation": lambda: {"p_ann": 10 ** uniform(-28, -24.5)},
    "Galli's split": lambda: {"p_ann": 10 ** uniform(-28, -25.5), "deposition": "galli2013"},
    "decay": lambda: {"decay_fraction": 10 ** uniform(-11, -6), "decay_rate": 10 ** uniform(-18, -11)},
    "magnetic field": lambda: {"B0": uniform(0, 3), "n_B": -3 + 10 ** uniform(-2, 0.5)},
    "power laws": lambda: {"me_power": uniform(-0.05, 0.05), "alpha_power": uniform(-0.05, 0.05)},
    "control points": lambda: {
        "me_control_z": np.linspace(uniform(200, 800), uniform(1500, 4000), 8),
        "me_control": uniform(-1, 1, 6) * 10 ** uniform(-3, -1),
    },
}


def error(cosmology: Cosmology) -> float | None:
    """In X_e, from `reference` on adaptive steps. None unless it took fixed ones."""
    try:
        attempt = job.Job(cosmology, Settings())
        job.run(attempt.zones)
        history = History(*attempt.finish())
    except SolverError:
        return None
    if history._solution.adaptive_steps is not None:
        return None
    with mock.patch.object(job, "fixed_stepping", return_value=None):
        return float(np.abs(history.Xe(Z) / solve(cosmology, "reference").Xe(Z) - 1).max())


def main(count: int = 200) -> None:
    warnings.simplefilter("ignore", ValidityWarning)
    for name, draw in KINDS.items():
        backgrounds = [Cosmology()] * (count // 2) + prior_sweep.draw(count // 2)
        errors = [each for base in backgrounds if (each := error(dataclasses.replace(base, **draw()))) is not None]
        print(
            f"{name:16}{len(errors) / count:5.0%} fixed; median error {np.median(errors):.0e}, most {max(errors):.0e}"
        )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
