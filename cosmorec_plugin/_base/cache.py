"""The user's cache. All that it holds can be made again. Many processes may use it at once."""

import contextlib
import os
import stat
import tempfile
from collections.abc import Iterator
from pathlib import Path

from . import forks

VARIABLE = "COSMOREC_PLUGIN_CACHE"
_NAME = "cosmorec_plugin"
_claims: list[tuple[Path, int]] = []  # those under way, each with the process that made it


def copies(name: str) -> Iterator[Path]:
    """Each place where the cache has this file or folder. They may be read-only."""
    return (folder / name for folder in _folders() if os.path.exists(folder / name))


@contextlib.contextmanager
def claim(name: str, patience: float) -> Iterator[Path | None]:
    """Where to put `name`, or None if nothing can be written. Others who claim it wait, for `patience` seconds.

    Some clusters have no file locks. Then the work is repeated, so put the result in place with one rename.
    So it is in a child that was forked during a claim. It holds that lock too, and might be waiting for itself.
    """
    with forks.postponed():
        import filelock

    place = next((folder / name for folder in _folders() if _make_writable((folder / name).parent)), None)
    with contextlib.ExitStack() as stack:
        if place is not None and all(process == os.getpid() for path, process in [*_claims] if path == place):
            _claims.append(ours := (place, os.getpid()))
            stack.callback(_claims.remove, ours)
            with contextlib.suppress(OSError, NotImplementedError):  # a timeout is an OSError
                stack.enter_context(filelock.FileLock(f"{place}.lock", timeout=patience))
        yield place


def _folders() -> Iterator[Path]:
    """The second is for a home that is read-only."""
    with forks.postponed():
        import platformdirs

    yield Path(os.environ.get(VARIABLE) or platformdirs.user_cache_dir(_NAME, appauthor=False)).absolute()
    if spare := _private_temporary_folder():
        yield spare


def _private_temporary_folder() -> Path | None:
    """Sources in the cache get compiled and run, so no one else may have written there."""
    if not hasattr(os, "getuid"):
        return None
    try:
        folder = Path(tempfile.gettempdir(), f"{_NAME}-{os.getuid()}")
        folder.mkdir(mode=0o700, exist_ok=True)
        status = folder.lstat()
    except OSError:
        return None
    return (
        folder if status.st_uid == os.getuid() and stat.S_ISDIR(status.st_mode) and not status.st_mode & 0o22 else None
    )


def _make_writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True
