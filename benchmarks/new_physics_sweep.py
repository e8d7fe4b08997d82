"""Solve seeded points with all the new physics, on cosmologies from across the supported range.

python benchmarks/new_physics_sweep.py [POINTS [POINTS_AGAINST_REFERENCE]]
"""

import dataclasses
import math
import sys
import warnings
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import prior_sweep

from cosmorec_plugin import Cosmology, Deposition, History, SolverError, ValidityWarning, constants, solve
from cosmorec_plugin._models import expansion

Z = prior_sweep.Z
UNRESOLVED = {"hot lines", "distortion"}
WITH_HELIUM = Deposition(
    z=[0, 1e4], heat=[0.4] * 2, ionization=[0.25] * 2, excitation=[0.25] * 2, helium_ionization=[0.1] * 2
)


@dataclasses.dataclass(frozen=True)
class Burst:
    """A Gaussian in ln a."""

    stretch: float
    width: float
    peak: float  # W/m^3

    def __call__(self, z: float, x_e: float, T_e: float) -> float:
        return self.peak * math.exp(-0.5 * (math.log((1 + z) / self.stretch) / self.width) ** 2)


def burst(cosmology: Cosmology, z: float, width: float, electron_volts: float) -> Burst:
    """With this energy for each hydrogen nucleus."""
    density = expansion.hydrogen_density(cosmology) * (1 + z) ** 3
    power = electron_volts * constants.ELECTRON_VOLT * density * float(cosmology.H(z))
    return Burst(1 + z, width, power / (width * math.sqrt(2 * math.pi)))


def draw(seed: int) -> Cosmology:
    """Each kind of new physics is in about a third of the points."""
    random, (cosmology,) = np.random.default_rng([1, seed]), prior_sweep.draw(1, seed)

    def between(low: float, high: float) -> float:
        return float(np.clip(random.uniform(-0.125, 1.125), 0, 1) * (high - low) + low)

    def scaled(low: float, high: float) -> float:
        return math.exp(between(math.log(low), math.log(high)))

    kinds = [
        {"alpha_ratio": between(0.85, 1.15), "me_ratio": between(0.7, 1.3)},
        {"alpha_power": between(-0.05, 0.05), "me_power": between(-0.05, 0.05)},
        {"p_ann": scaled(1e-29, 1e-24)},
        {"decay_fraction": scaled(1e-12, 1e-6), "decay_rate": scaled(1e-18, 1e-11)},
        {"injection": burst(cosmology, scaled(10, 5000), scaled(0.003, 0.3), scaled(1e-3, 30))},
        {"deposition": WITH_HELIUM},
        {"B0": between(0, 5), "n_B": between(-2.99, 2)},
        {"clumping_b": between(0, 1)},
    ]
    chosen = {name: value for kind in kinds if random.random() < 1 / 3 for name, value in kind.items()}
    return dataclasses.replace(cosmology, **chosen)


def is_physical(history: History) -> bool:
    """All is finite and positive, there are no more electrons than the atoms have, and the ions carry their charge."""
    x_e, T_e = history.Xe(Z), history.Te(Z)
    charge = history.ion("HII", Z) + history.ion("HeII", Z) + 2 * history.ion("HeIII", Z)
    most = 1 + 2 * expansion.helium_ratio(history.cosmology)
    sound = (x_e > 0) & (x_e < most * (1 + 1e-4)) & (T_e > 0) & (T_e < 1e10) & (np.abs(charge / x_e - 1) < 1e-3)
    return bool(sound.all())


def distance_from_reference(history: History) -> float:
    z = Z[Z > 20]
    return float(np.abs(history.Xe(z) / solve(history.cosmology, "reference").Xe(z) - 1).max())


def examine(seed: int, compare: bool) -> tuple[str, list[str], float]:
    """What is wrong with the point, if anything; its warnings; and its distance from `reference`, or 0."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ValidityWarning)
        try:
            history = solve(draw(seed))
            distance = distance_from_reference(history) if compare else 0.0
        except SolverError as error:
            return str(error), [], 0.0
    return "" if is_physical(history) else "unphysical", list(history.warnings), distance


def main(count: int = 100_000, compared: int = 2000) -> bool:
    with ProcessPoolExecutor() as pool:
        outcomes = pool.map(examine, range(count), (seed < compared for seed in range(count)), chunksize=50)
        faults, cautions, distances = zip(*outcomes, strict=True)
    failed = [f"seed {seed}: {fault}" for seed, fault in enumerate(faults) if fault]
    print(f"{count - len(failed)} of {count} solved, and physical", *failed[:20], sep="\n")
    print("warnings:", dict(Counter(cause for each in cautions for cause in each)))
    left_out = np.array([bool(UNRESOLVED & set(each)) for each in cautions[:compared]])
    groups = np.array(distances[:compared])[~left_out], np.array(distances[:compared])[left_out]
    for title, group in zip(("without", "with"), groups, strict=True):
        print(f"default against reference above z = 20, {group.size} points {title} a warning of {sorted(UNRESOLVED)}:")
        print(f"  median {np.median(group):.1e}, largest {group.max():.1e}, {np.sum(group > 1e-3)} over 1e-3")
    return not failed and groups[0].max() < 1e-3


if __name__ == "__main__":
    sys.exit(not main(*map(int, sys.argv[1:])))
