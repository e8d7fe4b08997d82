"""Growth of the resident memory over many points through CLASS's background and thermodynamics, some of them failing.

Exits with status 1 if the growth with this package exceeds that of stock CLASS by more than the limit. Linux only.
"""

import argparse
import mmap
import multiprocessing
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import classy
import numpy as np

WARM_UP = 6


def resident_megabytes() -> float:
    return int(Path("/proc/self/statm").read_text().split()[1]) * mmap.PAGESIZE / 1e6


def growth(plugin: bool, points: int, period: int) -> float:
    """Every `period`-th point fails: in the solver with the plugin, and at CLASS's bound on YHe without."""
    if plugin:
        from cosmorec_plugin.adapters.classy import Class

        host, name, good, bad = Class(), "xe_control_1", 0.0, -2.0
        host.set(YHe=0.2454, xe_control_z=[800, 1000, 1200])
    else:
        host, name, good, bad = classy.Class(), "YHe", 0.2454, 0.7
    sizes = []
    for index, density in enumerate(np.random.default_rng(1).uniform(0.02, 0.025, WARM_UP + points)):
        should_fail, failed = index % period == 0, False
        host.set({"omega_b": density, name: bad if should_fail else good})
        try:
            host.compute(["thermodynamics"])
        except classy.CosmoComputationError:
            failed = True
        if failed != should_fail:
            sys.exit(f"Point {index} {'failed' if failed else 'did not fail'}")
        if not failed:
            sizes.append(resident_megabytes())
    return sizes[-1] - sizes[WARM_UP // 2]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--points", type=int, default=2000)
    parser.add_argument("--failing", type=float, default=0.1, help="the share of points that fail, at most 0.5")
    parser.add_argument("--limit", type=float, default=5, help="MB")
    arguments = parser.parse_args()
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        stock, ours = pool.map(growth, [False, True], [arguments.points] * 2, [round(1 / arguments.failing)] * 2)
    print(f"{arguments.points} points: stock CLASS grew by {stock:.2f} MB, and with cosmorec_plugin by {ours:.2f} MB")
    return int(ours - stock > arguments.limit)


if __name__ == "__main__":
    sys.exit(main())
