"""Throughput of `tabulate` on two threads, or on two workers of Dask or MPI, over that on one thread.

python benchmarks/throughput.py threads|dask|quiet-dask
mpiexec -n 3 python -m mpi4py.futures benchmarks/throughput.py mpi
python benchmarks/throughput.py ceiling           two processes that share nothing: what the second core is worth
python benchmarks/throughput.py million           one call, from a generator
"""

import contextlib
import resource
import sys
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import numpy as np

from cosmorec_plugin import Cosmology, tabulate

Z = np.geomspace(10, 5000, 100)
COUNT, ROUNDS = 10_000, 15
QUIET_DASK = {  # with its profiler off, and its monitors slowed
    "distributed.worker.profile.enabled": False,
    "distributed.worker.memory.monitor-interval": "2s",
    "distributed.admin.tick.interval": "1s",
    "distributed.admin.system-monitor.interval": "5s",
}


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


def gains(how: dict[str, Any]) -> list[float]:
    given = list(points(COUNT))
    seconds(given[:1000], **how)  # each worker imports the package, and makes its plan
    return [seconds(given, workers=1) / seconds(given, **how) for _ in range(ROUNDS)]


def on_one_thread(count: int) -> float:
    return seconds(list(points(count)), workers=1)


def ceilings() -> list[float]:
    with ProcessPoolExecutor(2) as pool:
        list(pool.map(on_one_thread, [100, 100]))
        return [on_one_thread(COUNT) / np.mean([*pool.map(on_one_thread, 2 * [COUNT // 2])]) for _ in range(ROUNDS)]


def report(kind: str, ratios: list[float]) -> None:
    print(
        f"{kind}: {np.median(ratios):.2f} times the throughput of one thread ({min(ratios):.2f} to {max(ratios):.2f})"
    )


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
        import dask
        from distributed import Client

        with (
            dask.config.set({"dask": {}, "quiet-dask": QUIET_DASK}[kind]),
            Client(n_workers=2, threads_per_worker=1, dashboard_address=None) as client,
        ):
            yield {"executor": client.get_executor()}


if __name__ == "__main__":
    (kind,) = sys.argv[1:]
    if kind == "million":
        million()
    elif kind == "ceiling":
        report(kind, ceilings())
    else:
        with two_workers(kind) as workers:
            report(kind, gains(workers))
