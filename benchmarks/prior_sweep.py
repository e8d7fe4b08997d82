"""Solve seeded points from across the supported range, and check each history.

python benchmarks/prior_sweep.py [POINTS [POINTS_AGAINST_REFERENCE]]
"""

import contextlib
import gc
import itertools
import mmap
import sys
import time
from pathlib import Path

import numpy as np

from cosmorec_plugin import Cosmology, History, InputError, SolverError, solve
from cosmorec_plugin._base.fields import inputs_of

BACKGROUND = "ombh2", "omch2", "H0", "YHe", "TCMB", "nnu", "mnu", "omk"
RANGE = {name: inputs_of(Cosmology)[name].trusted for name in BACKGROUND}
LOG_STRETCH = np.linspace(0, 11, 5501)
Z = np.expm1(LOG_STRETCH)


def draw(count: int, seed: int = 0) -> list[Cosmology]:
    """A fifth of the coordinates sit on an edge of the range, so that the corners are visited."""
    random, (low, high) = np.random.default_rng(seed), np.array(list(RANGE.values())).T
    points: list[Cosmology] = []
    while len(points) < count:
        unit = np.clip(random.uniform(-0.125, 1.125, len(RANGE)), 0, 1)
        cosmology = Cosmology(**dict(zip(RANGE, low + unit * (high - low), strict=True)))
        if had_a_big_bang(cosmology):
            points.append(cosmology)
    return points


def had_a_big_bang(cosmology: Cosmology) -> bool:
    """A closed universe with little matter bounces instead, and never recombines."""
    try:
        cosmology.H(Z[::10])
    except SolverError:
        return False
    return True


def roughness(history: History) -> float:
    """The largest rise of X_e or T_e with time, in the logarithm over one sample. Both should only fall."""
    values = np.array([history.Xe(Z), history.Te(Z)])
    if not (np.isfinite(values).all() and (values > 0).all()):
        return np.inf
    return float(-np.diff(np.log(values)).min())


def distance_from_reference(cosmology: Cosmology) -> float:
    return float(np.abs(solve(cosmology).Xe(Z) / solve(cosmology, "reference").Xe(Z) - 1).max())


def cpu_seconds(cosmology: Cosmology) -> tuple[float, History]:
    start = time.process_time()
    history = solve(cosmology)
    return time.process_time() - start, history


def memory_growth(count: int) -> int:
    """Bytes of resident memory gained over `count` solves, a tenth of which fail inside the kernels. Linux only."""
    points = [*draw(9), Cosmology(injection=lambda z, x_e, T_e: np.nan)]

    def resident_after(solves: int) -> int:
        for point in itertools.islice(itertools.cycle(points), solves):
            with contextlib.suppress(InputError):
                solve(point, "fast").Xe(1100.0)
        gc.collect()
        return int(Path("/proc/self/statm").read_text().split()[1]) * mmap.PAGESIZE

    settled = resident_after(500)
    return resident_after(count) - settled


def main(count: int = 10_000, compared: int = 500) -> bool:
    solve(Cosmology())
    solved, seconds, rises, refused = [], [], [], []
    for cosmology in draw(count):
        try:
            spent, history = cpu_seconds(cosmology)
        except SolverError as error:
            refused.append(f"{error} {cosmology}")
            continue
        solved.append(cosmology)
        seconds.append(spent)
        rises.append(roughness(history))
    distances = [distance_from_reference(cosmology) for cosmology in solved[:compared]]
    # A pause of the machine or of the garbage collector is not the point's, so the slowest are timed once more.
    for index in np.argsort(seconds)[-20:]:
        seconds[index] = cpu_seconds(solved[index])[0]
    slowest = max(seconds) / np.median(seconds)
    print(f"{len(solved)} of {count} solved", *refused[:5], sep="\n")
    print(f"largest rise of X_e or T_e over 0.002 e-folds: {max(rises):.1e}")
    print(f"time: median {1e3 * np.median(seconds):.2f} ms, slowest {slowest:.1f} times that")
    print(f"default against reference, {len(distances)} points: median {np.median(distances):.1e}", end="")
    print(f", largest {max(distances):.1e}")
    growth = memory_growth(2 * count)
    print(f"memory gained over {2 * count} solves: {growth / 1e6:.2f} MB")
    return not refused and growth < 1e6 and max(rises) < 1e-5 and slowest < 10 and max(distances) < 3e-4


if __name__ == "__main__":
    sys.exit(not main(*map(int, sys.argv[1:])))
