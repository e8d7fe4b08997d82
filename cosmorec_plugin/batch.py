"""Many solves at once."""

import os
from collections.abc import Iterable
from concurrent.futures import Executor, Future, ThreadPoolExecutor

from . import _validation as check
from .cosmology import Cosmology
from .errors import CosmoRecPluginError, InputError
from .history import History
from .settings import Settings, _as_settings
from .solver import solve

__all__ = ["solve_many"]

_BLOCK = 32  # the caller's thread wakes once for this many solves, since each time it takes a core and the GIL


def solve_many(
    cosmologies: Iterable[Cosmology],
    settings: Settings | str = "default",
    *,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: bool = False,
) -> list[History | CosmoRecPluginError]:
    """Solve each cosmology, and return the results in the same order.

    A point that fails gives its SolverError or InputError in place of a History, so that the others are not lost.

    The solves run on `workers` threads, by default one for each core that the process may use. Or give any `executor`
    with the `submit` of concurrent.futures, such as mpi4py's or Dask's; it is left running.
    """
    settings = _as_settings(settings)
    if not isinstance(cosmologies, Iterable):
        raise InputError(f"cosmologies must be a list of Cosmology objects, not {cosmologies!r}")
    points = list(cosmologies)
    for index, point in enumerate(points):
        if not isinstance(point, Cosmology):
            raise InputError(f"cosmologies[{index}] must be a Cosmology, not {point!r}")
    if executor is None:
        with ThreadPoolExecutor(_cores() if workers is None else check.integer("workers", workers, 1, 1024)) as pool:
            return _run(pool, points, settings, progress)
    if workers is not None:
        raise InputError("Give workers or executor, not both")
    if not hasattr(executor, "submit"):
        raise InputError(f"executor must be a concurrent.futures.Executor, not {executor!r}")
    return _run(executor, points, settings, progress)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _attempt(cosmology: Cosmology, settings: Settings) -> History | CosmoRecPluginError:
    try:
        return solve(cosmology, settings)
    except CosmoRecPluginError as error:
        return error.with_traceback(None)


def _run(
    executor: Executor, points: list[Cosmology], settings: Settings, progress: bool
) -> list[History | CosmoRecPluginError]:
    from tqdm import tqdm  # here, so that importing the package needs NumPy and SciPy only

    futures: list[Future[History | CosmoRecPluginError]] = []
    try:
        for point in points:
            futures.append(executor.submit(_attempt, point, settings))
        with tqdm(total=len(points), disable=not progress, unit="solve") as bar:
            for start in range(0, len(futures), _BLOCK):
                block = futures[start : start + _BLOCK]
                block[-1].result()
                bar.update(len(block))
        return [future.result() for future in futures]
    except BaseException:  # Ctrl-C, above all
        for future in reversed(futures):
            future.cancel()
        raise
