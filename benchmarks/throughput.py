"""Throughput of `tabulate`: on one thread, and on two threads or on two workers of Dask or MPI.

python benchmarks/throughput.py threads|dask
mpiexec -n 3 python -m mpi4py.futures benchmarks/throughput.py mpi
python benchmarks/throughput.py million           one call, from a generator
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


def seconds(given: list[Cosmology], **how: Any) -> float:
    start = time.perf_counter()
    table = tabulate(given, Z, **how)
    assert not np.isnan(table.z_star).any()
    return time.perf_counter() - start


def gain(how: dict[str, Any], count: int = 10_000, rounds: int = 5) -> float:
    given = list(points(count))
    seconds(given[:1000], **how)  # each worker imports the package, and makes its plan
    return np.median([seconds(given, workers=1) / seconds(given, **how) for _ in range(rounds)])


def million() -> None:
    start = time.perf_counter()
    table = tabulate(points(1_000_000), Z)
    spent, peak = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    failures, output = np.isnan(table.z_star).sum(), sum(each.nbytes for each in vars(table).values()) / 2**20
    print(
        f"{len(table.Xe)} points in {spent:.0f} s, {failures} failed; {peak:.0f} MB at the peak, {output:.0f} of output"
    )


@contextlib.contextmanager
def two_workers(kind: str) -> Iterator[dict[str, Any]]:
    if kind == "threads":
        yield {"workers": 2}
    elif kind == "mpi":
        from mpi4py.futures import MPIPoolExecutor

        with MPIPoolExecutor(backoff=2e-4) as executor:
            yield {"executor": executor}
    else:
        from distributed import Client

        with Client(n_workers=2, threads_per_worker=1, dashboard_address=None) as client:
            yield {"executor": client.get_executor()}


if __name__ == "__main__":
    if sys.argv[1] == "million":
        million()
    else:
        with two_workers(sys.argv[1]) as workers:
            print(f"{sys.argv[1]}: {gain(workers):.2f} times the throughput of one thread")
