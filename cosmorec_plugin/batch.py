"""Many solves at once."""

import functools
from collections.abc import Iterable, Sized
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._base import cautions
from ._base import validation as check
from ._base.chunks import Pool, Task
from ._base.types import Array
from ._engine.integration import run, run_batch
from ._engine.job import Solved, attempt, solve_each
from ._engine.kernels import kernels
from ._results.last_scattering import LastScattering
from .cosmology import Cosmology
from .errors import CosmoRecPluginError, InputError
from .history import History
from .settings import Settings, _as_settings

__all__ = ["Table", "solve_many", "tabulate"]

_Result = History | CosmoRecPluginError


@dataclass(frozen=True, eq=False)
class Table:
    """What `tabulate` returns. Each array has a row for each point, which is NaN if the point failed."""

    Xe: Array
    """Free electrons per hydrogen nucleus, with a column for each redshift."""
    Te: Array
    """The gas temperature in K, with a column for each redshift."""
    z_star: Array
    """The redshift of last scattering."""
    z_drag: Array
    """The redshift of the drag epoch."""
    errors: NDArray[np.object_]
    """None, or the error of a point that failed."""
    warnings: NDArray[np.object_]
    """None, or the `warnings` of the point's history."""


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
    One that the executor loses, as when a worker dies, gives a plain CosmoRecPluginError, and a RuntimeWarning.

    The solves run on `workers` threads, by default one for each core that the process may use. Or give any `executor`
    with the `submit` of concurrent.futures, such as mpi4py's or Dask's; it is left running. A Dask cluster that has no
    workers is waited for, with a RuntimeWarning.
    """
    work = functools.partial(_solve_chunk, settings=_as_settings(settings))
    task: Task[list[_Result]] = Task(work, lambda error: [error])
    points = list(_iterable(cosmologies))
    for index, point in enumerate(points):
        if not isinstance(point, Cosmology):
            raise InputError(f"cosmologies[{index}] must be a Cosmology, not {point!r}")
    with Pool(workers, executor, progress).results(task, points) as chunks:
        results = [result for chunk in chunks for result in chunk]
    for result in results:
        if isinstance(result, History):
            cautions.issue(result.warnings, stacklevel=2)
    return results


def tabulate(
    cosmologies: Iterable[Cosmology],
    z: ArrayLike,
    settings: Settings | str = "default",
    workers: int | None = None,
    executor: Executor | None = None,
    progress: bool = False,
) -> Table:
    """X_e and T_e at `z`, z_star and z_drag for each cosmology. No history is kept, and a generator is read lazily.

    A point that fails loses nothing else. The last three arguments are those of `solve_many`.
    """
    z = check.array("z", z, 0)
    work = functools.partial(_tabulate_chunk, z=z, settings=_as_settings(settings))
    task = Task(work, lambda error: _rows([error], 1, z), grain=kernels().batch.LANES)
    table, filled = _blank(len(cosmologies) if isinstance(cosmologies, Sized) else 0, z), 0
    with Pool(workers, executor, progress).results(task, _iterable(cosmologies)) as chunks:
        for chunk in chunks:
            rows = slice(filled, filled := filled + len(chunk.errors))
            if filled > len(table.errors):
                _resize(table, filled + filled // 8)
            for name, column in vars(table).items():
                column[rows] = getattr(chunk, name)
    _resize(table, filled)
    for each in filter(None, table.warnings):
        cautions.issue(each, stacklevel=2)
    return table


def _iterable(cosmologies: Iterable[Cosmology]) -> Iterable[Cosmology]:
    if not isinstance(cosmologies, Iterable):
        raise InputError(f"cosmologies must be a list of Cosmology objects, not {cosmologies!r}")
    return cosmologies


def _solve_chunk(points: list[Cosmology], settings: Settings) -> list[_Result]:
    return [attempt(lambda solved: History(*solved), each) for each in solve_each(points, settings, run)]


def _tabulate_chunk(points: list[Cosmology], z: Array, settings: Settings) -> Table:
    """An executor may hand over `z` as an unaligned view of its message."""
    return _rows(solve_each(points, settings, run_batch), len(points), check.array("z", z))


def _rows(results: Iterable[Solved | CosmoRecPluginError], count: int, z: Array) -> Table:
    def row_of(solved: Solved) -> tuple[Any, ...]:
        solution, scattering = solved.solution, LastScattering(solved.cosmology, solved.solution)
        curves = solution.Xe(z), solution.Te(z, solved.cosmology.TCMB)
        return *curves, scattering.z_star(), scattering.z_drag(), solved.cautions or None

    table = _blank(count, z)
    for row, result in enumerate(results):
        found = attempt(row_of, result)
        if isinstance(found, CosmoRecPluginError):
            table.errors[row] = type(found)(str(found))  # without its causes, whose frames hold a whole integration
        else:
            table.Xe[row], table.Te[row], table.z_star[row], table.z_drag[row], table.warnings[row] = found
    return table


def _blank(count: int, z: Array) -> Table:
    x_e, T_e, z_star, z_drag = (np.full((count, *shape), np.nan) for shape in (z.shape, z.shape, (), ()))
    return Table(x_e, T_e, z_star, z_drag, np.empty(count, object), np.empty(count, object))


def _resize(table: Table, count: int) -> None:
    """In place, so that the old rows and the new need not both fit in memory."""
    for column in vars(table).values():
        column.resize((count, *column.shape[1:]), refcheck=False)
