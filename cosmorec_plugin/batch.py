"""Many solves at once."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from typing import Any

from ._base import cautions
from ._base import validation as check
from ._engine.march import run
from .cosmology import Cosmology
from .errors import CosmoRecPluginError, InputError
from .history import History
from .settings import Settings, _as_settings
from .solver import _Job

__all__ = ["solve_many"]

_Result = History | CosmoRecPluginError
_LARGEST_CHUNK = 12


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
        threads = _cores() if workers is None else check.integer("workers", workers, 1, 1024)
        with ThreadPoolExecutor(threads) as pool:
            return _submit_all(pool, points, settings, min(_LARGEST_CHUNK, 1 + len(points) // (16 * threads)), progress)
    if workers is not None:
        raise InputError("Give workers or executor, not both")
    if not hasattr(executor, "submit"):
        raise InputError(f"executor must be a concurrent.futures.Executor, not {executor!r}")
    return _submit_all(executor, points, settings, 1, progress)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _attempt(stage: Callable[[Any], Any], state: Any) -> Any:
    if isinstance(state, CosmoRecPluginError):
        return state
    try:
        return stage(state)
    except CosmoRecPluginError as error:
        return error.with_traceback(None)


def _solve_chunk(points: list[Cosmology], settings: Settings) -> list[_Result]:
    """Stage by stage. The Python around the kernels then runs from a warm cache, and holds the GIL for less time."""
    jobs = [_attempt(lambda point: _Job(point, settings), point) for point in points]
    run(zone for job in jobs if isinstance(job, _Job) for zone in job.zones)
    return [_attempt(_Job.history, job) for job in jobs]


def _outcome(future: Future[list[_Result]], size: int) -> list[_Result]:
    try:
        return future.result()
    except Exception as error:  # a function in the cosmology that cannot be pickled, or a worker that died
        failure = InputError(f"The executor could not run this point: {error!r}")
        failure.__cause__ = error
        return [failure] * size


def _submit_all(
    executor: Executor, points: list[Cosmology], settings: Settings, size: int, progress: bool
) -> list[_Result]:
    from tqdm import tqdm  # here, so that importing the package needs NumPy and SciPy only

    chunks = [points[start : start + size] for start in range(0, len(points), size)]
    futures: list[Future[list[_Result]]] = []
    results: list[_Result] = []
    try:
        for chunk in chunks:
            futures.append(executor.submit(_solve_chunk, chunk, settings))
        with tqdm(total=len(points), disable=not progress, unit="solve") as bar:
            for future, chunk in zip(futures, chunks, strict=True):
                results += _outcome(future, len(chunk))
                bar.update(len(chunk))
    except BaseException:  # Ctrl-C, above all
        for future in reversed(futures):
            future.cancel()
        raise
    for result in results:
        if isinstance(result, History):
            cautions.issue(result.warnings, stacklevel=3)
    return results
