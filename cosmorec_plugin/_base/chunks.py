"""Work in chunks, on threads or on a user's executor, with the results in order."""

import collections
import contextlib
import itertools
import os
from collections.abc import Callable, Iterable, Iterator, Sized
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from ..errors import InputError
from . import validation as check

Result = TypeVar("Result")

THREAD_CHUNK, _EXECUTOR_CHUNK = 32, 400
_FEWEST_CHUNKS = 16  # for each thread, or for an executor, so that the work is shared evenly
_EXECUTOR_WINDOW = 512  # chunks under way at once


@dataclass(frozen=True)
class Task(Generic[Result]):
    work: Callable[[list[Any]], Result]
    """It is sent to the executor."""
    failure: Callable[[InputError], Result]
    """The result for one point that the executor could not run."""
    grain: int = 1
    """The work is fastest on a multiple of this many points."""


class Pool:
    def __init__(self, workers: int | None, executor: Executor | None, progress: bool) -> None:
        if executor is not None and workers is not None:
            raise InputError("Give workers or executor, not both")
        if executor is not None and not hasattr(executor, "submit"):
            raise InputError(f"executor must be a concurrent.futures.Executor, not {executor!r}")
        self._threads = _cores() if workers is None else check.integer("workers", workers, 1, 1024)
        self._executor, self._progress = executor, progress

    @contextlib.contextmanager
    def results(self, task: Task[Result], points: Iterable[Any]) -> Iterator[Iterator[Result]]:
        """One for each chunk. Only those under way are held, and leaving the block cancels any that have not begun."""
        from tqdm import tqdm  # here, so that importing the package needs NumPy and SciPy only

        total = len(points) if isinstance(points, Sized) else None
        pending: collections.deque[tuple[list[Any], Future[Result]]] = collections.deque()
        with contextlib.ExitStack() as stack:
            executor = self._executor or stack.enter_context(ThreadPoolExecutor(self._threads))
            bar = stack.enter_context(tqdm(total=total, unit="solve")) if self._progress else None
            stack.callback(lambda: [future.cancel() for _, future in reversed(pending)])

            def in_order() -> Iterator[Result]:
                chunks = self._chunks(points, total, task.grain)
                window = _EXECUTOR_WINDOW if self._executor else 4 * self._threads
                while True:
                    for chunk in itertools.islice(chunks, window - len(pending)):
                        pending.append((chunk, _submit(executor, task, chunk)))
                    if not pending:
                        return
                    yield from _outcomes(executor, task, *pending[0])
                    done = len(pending.popleft()[0])
                    if bar is not None:
                        bar.update(done)

            yield in_order()

    def _chunks(self, points: Iterable[Any], total: int | None, grain: int) -> Iterator[list[Any]]:
        largest, shares = (_EXECUTOR_CHUNK, 1) if self._executor else (THREAD_CHUNK, self._threads)
        fewest = _FEWEST_CHUNKS * shares if self._executor or shares > 1 else 1
        size = largest if total is None else min(largest, 1 + total // fewest)
        if total and total >= grain * shares:
            size += -size % grain
        remaining = iter(points)
        return iter(lambda: list(itertools.islice(remaining, size)), [])


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _submit(executor: Executor, task: Task[Result], chunk: list[Any]) -> Future[Result]:
    try:
        return executor.submit(task.work, chunk)
    except Exception as error:  # some executors pickle at once, and a broken one takes no more
        failed: Future[Result] = Future()
        failed.set_exception(error)
        return failed


def _outcomes(executor: Executor, task: Task[Result], chunk: list[Any], future: Future[Result]) -> list[Result]:
    """A function that cannot be pickled, or a worker that died, fails a whole chunk. Its points then go one by one."""
    try:
        return [future.result()]
    except Exception as error:
        if len(chunk) == 1:
            return [task.failure(InputError(f"The executor could not run this point: {error!r}"))]
    return [each for point in chunk for each in _outcomes(executor, task, [point], _submit(executor, task, [point]))]
