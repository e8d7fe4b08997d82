"""Work in chunks, on threads or on a user's executor, with the results in order."""

import collections
import contextlib
import itertools
import os
import pickle
import re
import threading
import uuid
import warnings
from collections.abc import Callable, Iterable, Iterator, Sized
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future, ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from ..errors import CosmoRecPluginError, InputError
from . import fields
from . import validation as check
from .progress import progress_bar
from .signals import let_through

Result = TypeVar("Result")

_THREAD_CHUNK, _EXECUTOR_CHUNK = 32, 1280
_UNDER_WAY = 6  # chunks for each worker
_ROLL_CALL = 5.0  # seconds without a result, after which a cluster is asked for its workers


@dataclass(frozen=True)
class Task(Generic[Result]):
    work: Callable[[list[Any]], Result]
    """It is sent to the executor."""
    failure: Callable[[CosmoRecPluginError], Result]
    """The result for one point that the executor could not run."""
    grain: int = 1
    """The work is fastest on a multiple of this many points."""


class _Parcel:
    """A task's work on one chunk, in the form that is cheapest to send."""

    def __init__(self, work: Callable[[list[Any]], Any], chunk: list[Any], abridged: bool = False) -> None:
        self.work, self.chunk, self.abridged = work, chunk, abridged

    def __dask_tokenize__(self) -> str:
        """Dask would take longer to look inside than its worker takes to solve the points."""
        return uuid.uuid4().hex

    def __reduce__(self) -> tuple[Any, ...]:
        return _Parcel, (self.work, self.chunk if self.abridged else [*map(fields.abridged, self.chunk)], True)


@dataclass(frozen=True)
class _Fault:
    """An error in the work itself. It is neither a point's nor the executor's, so the caller gets it."""

    error: BaseException


def _open(parcel: _Parcel) -> Any:
    try:
        result = parcel.work([fields.restored(*each) for each in parcel.chunk] if parcel.abridged else parcel.chunk)
    except (Exception, SystemExit) as error:
        return _Fault(_sendable(error) if parcel.abridged else error)
    if parcel.abridged and isinstance(result, list):
        return [_sendable(each) if isinstance(each, BaseException) else each for each in result]
    return result


def _sendable(error: BaseException) -> BaseException:
    """Dask sends an error's causes too, and waits for ever if one of them cannot be unpickled."""
    error.__cause__ = error.__context__ = None
    try:
        return pickle.loads(pickle.dumps(error))
    except Exception:
        return RuntimeError(f"A worker raised {error!r}")


class _InPlace(Executor):
    """One worker needs no thread."""

    def submit(self, work: Callable[..., Result], /, *arguments: Any, **keywords: Any) -> Future[Result]:
        (future := Future[Result]()).set_result(work(*arguments, **keywords))
        return future


class Pool:
    def __init__(self, workers: int | None, executor: Executor | None, progress: bool) -> None:
        if executor is not None and workers is not None:
            raise InputError("Give workers or executor, not both")
        if executor is not None and (isinstance(executor, type) or not hasattr(executor, "submit")):
            raise InputError(f"executor must be a concurrent.futures.Executor, not {executor!r}")
        self._workers = _workers_of(executor) if executor else _cores()
        if workers is not None:
            self._workers = check.integer("workers", workers, 1, 1024)
        self._executor, self._progress = executor, progress

    @contextlib.contextmanager
    def results(self, task: Task[Result], points: Iterable[Any]) -> Iterator[Iterator[Result]]:
        """One for each chunk. Only those under way are held, and leaving the block cancels any that have not begun."""
        total = len(points) if isinstance(points, Sized) else None
        pending: collections.deque[tuple[list[Any], Future[Result | _Fault]]] = collections.deque()
        lost: list[str] = []
        with contextlib.ExitStack() as stack:
            executor = self._executor or stack.enter_context(
                ThreadPoolExecutor(self._workers) if self._workers > 1 else _InPlace()
            )
            advance = stack.enter_context(progress_bar(total)) if self._progress else None
            stack.callback(lambda: [future.cancel() for _, future in reversed(pending)])

            def in_order() -> Iterator[Result]:
                chunks = self._chunks(points, total, task.grain)
                window = _UNDER_WAY * max(self._workers, 8 if self._executor else 1)  # a cluster may grow
                window = 1 if isinstance(executor, _InPlace) else window
                while True:
                    for chunk in itertools.islice(chunks, window - len(pending)):
                        pending.append((chunk, _submit(executor, task, chunk)))
                    if not pending:
                        return
                    yield from _outcomes(executor, task, *pending[0], lost)
                    done = len(pending.popleft()[0])
                    if advance is not None:
                        advance(done)

            yield in_order()
        if lost:
            warnings.warn(
                f"The executor lost {len(lost)} of the points, which were not solved. The first cause was {lost[0]}",
                RuntimeWarning,
                stacklevel=4,
            )

    def _chunks(self, points: Iterable[Any], total: int | None, grain: int) -> Iterator[list[Any]]:
        remaining = iter(points)
        return itertools.takewhile(len, (list(itertools.islice(remaining, size)) for size in self._sizes(total, grain)))

    def _sizes(self, total: int | None, grain: int) -> Iterator[int]:
        """They shrink toward the end, so that the workers finish together."""
        largest, workers = _EXECUTOR_CHUNK if self._executor else _THREAD_CHUNK, self._workers
        if total is None or not (self._executor or workers > 1):
            yield from itertools.repeat(largest)
            return
        left, grain = total, grain if total >= grain * workers else 1
        while True:
            size = min(largest, 1 + max(left, total // 8) // (3 * workers))
            size += -size % grain
            left -= size
            yield size


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _workers_of(executor: Any) -> int:
    """Executors have no common way to tell. These are Dask's, mpi4py's and the standard library's, and then a guess."""
    try:
        if _is_dask(executor):
            return _dask_threads(executor) or 8
        return int(getattr(executor, "num_workers", 0) or executor._max_workers)
    except Exception as error:
        let_through(error)
        return 8


def _is_dask(executor: Any) -> bool:
    return hasattr(getattr(executor, "_client", None), "nthreads")


def _dask_threads(executor: Any) -> int | None:
    """None if the scheduler does not say."""
    try:
        return sum(executor._client.nthreads().values())
    except Exception as error:
        let_through(error)
        return None


def _wait_on_dask(executor: Executor, future: Future[Any]) -> None:
    """With no workers, Dask keeps its tasks until one joins, as from a queue. So do we, but not in silence."""
    finished = threading.Event()
    future.add_done_callback(lambda _: finished.set())
    while not finished.wait(_ROLL_CALL):
        if _dask_threads(executor) == 0:
            message = "The Dask cluster has no workers. The batch waits until one joins, as Dask does. Ctrl-C stops it"
            warnings.warn(message, RuntimeWarning, stacklevel=2)
            return


def _submit(executor: Executor, task: Task[Result], chunk: list[Any]) -> Future[Result | _Fault]:
    try:
        return executor.submit(_open, _Parcel(task.work, chunk))
    except Exception as error:  # some executors pickle at once, and a broken one takes no more
        let_through(error)
        failed: Future[Result | _Fault] = Future()
        failed.set_exception(error)
        return failed


def _outcomes(
    executor: Executor, task: Task[Result], chunk: list[Any], future: Future[Result | _Fault], lost: list[str]
) -> list[Result]:
    """A function that cannot be pickled, or a worker that died, fails a whole chunk. Its points then go one by one."""
    if _is_dask(executor):
        _wait_on_dask(executor, future)
    try:
        error = future.exception()
    except CancelledError as cancellation:
        error = cancellation
    if error is None:
        if isinstance(result := future.result(), _Fault):
            raise result.error
        return [result]
    if not isinstance(error, Exception):
        raise error
    if len(chunk) == 1:
        lost.append(cause := f"{type(error).__name__}: {error}")
        is_unfit = not isinstance(error, BrokenExecutor) and re.search("pickl|serializ", cause, re.IGNORECASE)
        return [
            task.failure((InputError if is_unfit else CosmoRecPluginError)(f"The executor lost this point: {cause}"))
        ]
    singly = (_outcomes(executor, task, [point], _submit(executor, task, [point]), lost) for point in chunk)
    return list(itertools.chain.from_iterable(singly))
