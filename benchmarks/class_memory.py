"""Growth of the memory over many points through CLASS's background and thermodynamics, some of them failing.

Exits with status 1 if what malloc has given out grows by more than the limit beyond stock CLASS's growth. The resident
memory is no test of a leak, since the heap can grow by megabytes at once. It needs glibc 2.33 or later.
"""

import argparse
import ctypes
import mmap
import multiprocessing
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import classy
import numpy as np

WARM_UP = 6


class Heap(ctypes.Structure):
    """glibc's struct mallinfo2."""

    _fields_ = tuple(
        (name, ctypes.c_size_t)
        for name in "arena ordblks smblks hblks hblkhd usmblks fsmblks uordblks fordblks keepcost".split()  # noqa: SIM905
    )


def megabytes() -> np.ndarray:
    """Allocated, and resident."""
    heap = ctypes.CFUNCTYPE(Heap)(("mallinfo2", ctypes.CDLL(None)))()
    resident = int(Path("/proc/self/statm").read_text().split()[1]) * mmap.PAGESIZE
    return np.array([heap.uordblks + heap.hblkhd, resident]) / 1e6


def growth(plugin: bool, points: int, period: int) -> np.ndarray:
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
            sizes.append(megabytes())
    return sizes[-1] - sizes[WARM_UP // 2]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--points", type=int, default=2000)
    parser.add_argument("--failing", type=float, default=0.1, help="the share of points that fail, at most 0.5")
    parser.add_argument("--limit", type=float, default=5, help="MB")
    arguments = parser.parse_args()
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        stock, ours = pool.map(growth, [False, True], [arguments.points] * 2, [round(1 / arguments.failing)] * 2)
    for name, (allocated, resident) in ("stock CLASS", stock), ("with cosmorec_plugin", ours):
        print(f"{name}, over {arguments.points} points: {allocated:+.2f} MB allocated, {resident:+.2f} MB resident")
    return int(ours[0] - stock[0] > arguments.limit)


if __name__ == "__main__":
    sys.exit(main())
