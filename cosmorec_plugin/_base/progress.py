"""A batch's progress bar."""

import contextlib
from collections.abc import Callable, Iterator

from . import forks


@contextlib.contextmanager
def progress_bar(total: int | None) -> Iterator[Callable[[int], None]]:
    """Gives the function that counts solves. All of tqdm's bars share a lock, which no fork may find taken."""
    with forks.postponed():
        from tqdm import tqdm  # here, so that importing the package needs NumPy and SciPy only

        class Bar(tqdm):
            monitor_interval = 0  # that thread would take the lock at any time

        bar = Bar(total=total, unit="solve", miniters=1)

    def advance(count: int) -> None:
        with forks.postponed():
            bar.update(count)

    try:
        yield advance
    finally:
        with forks.postponed():
            bar.close()
