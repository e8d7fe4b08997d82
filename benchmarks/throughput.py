"""Throughput of `tabulate`: on one thread, and on two threads or on two workers of Dask or MPI.

python benchmarks/throughput.py threads|dask [POINTS]
mpiexec -n 3 python -m mpi4py.futures benchmarks/throughput.py mpi [POINTS]
"""

import contextlib
import resource
import sys
import time
from collections.abc import Iterator
from typing import Any

import numpy as np

from cosmorec_plugin import Cosmology, tabulate

Z = np.geomspace(10, 5000, 100)


def points(count: int) -> Iterator[Cosmology]:
    random = np.random.default_rng(0)
    for _ in range(count):
        ombh2, omch2, me_ratio = random.uniform([0.015, 0.05, 0.9], [0.03, 0.2, 1.1]).tolist()
        yield Cosmology(ombh2=ombh2, omch2=omch2, me_ratio=me_ratio)


def per_second(count: int, **how: Any) -> float:
    tabulate(list(points(64)), Z, **how)  # each worker imports the package, and makes its plan
    start = time.perf_counter()
    table = tabulate(points(count), Z, **how)
    seconds, peak = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    failures, output = np.isnan(table.z_star).sum(), (table.Xe.nbytes + table.Te.nbytes) / 2**20
    print(f"{count} points in {seconds:.1f} s, {failures} failed; {peak:.0f} MB at the peak, {output:.0f} MB of output")
    return count / seconds


@contextlib.contextmanager
def two_workers(kind: str) -> Iterator[dict[str, Any]]:
    if kind == "threads":
        yield {"workers": 2}
    elif kind == "mpi":
        from mpi4py.futures import MPIPoolExecutor

        with MPIPoolExecutor() as executor:
            yield {"executor": executor}
    else:
        from distributed import Client

        with Client(n_workers=2, threads_per_worker=1, dashboard_address=None) as client:
            yield {"executor": client.get_executor()}


if __name__ == "__main__":
    size = int(sys.argv[2]) if len(sys.argv) > 2 else 10_000
    alone = per_second(min(size, 10_000), workers=1)
    with two_workers(sys.argv[1]) as how:
        print(f"{sys.argv[1]}: {per_second(size, **how) / alone:.2f} times the throughput of one thread")
