"""X_e on two systems: `histories.py write FILE` on the first, and then `histories.py compare FILE` on the second."""

import sys

import numpy as np

from cosmorec_plugin import Cosmology, solve, tabulate

LIMIT = 1e-9
Z = np.arange(0.0, 8000, 5)
NEW_PHYSICS = {"p_ann": 1e-27, "me_ratio": 1.02, "me_power": 0.02, "clumping_b": 0.5, "alpha_ratio": 0.98}


def histories() -> dict[str, np.ndarray]:
    found = {preset: solve(Cosmology(), preset).Xe(Z) for preset in ("fast", "default", "cosmorec", "reference")}
    found |= {name: solve(Cosmology(**{name: value})).Xe(Z) for name, value in NEW_PHYSICS.items()}
    return found | {"tabulate": tabulate([Cosmology(ombh2=each) for each in np.linspace(0.01, 0.04, 8)], Z).Xe}


def agrees_with(path: str) -> bool:
    with np.load(path) as other:
        differences = {name: np.abs(x_e / other[name] - 1).max() for name, x_e in histories().items()}
    for name, difference in differences.items():
        print(f"{name}: X_e is within {difference:.1e}")
    return all(difference < LIMIT for difference in differences.values())


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["write", path]:
            np.savez(path, **histories())
        case ["compare", path]:
            sys.exit(None if agrees_with(path) else f"The limit is {LIMIT:g}")
        case _:
            sys.exit(__doc__)
