"""A forked child has no thread but the one that forked. A lock that another thread held then stays locked for ever.

So we take no lock where we can do without. Where we cannot, as in a late import, a fork waits until it is free.
"""

import codecs
import contextlib
import importlib
import logging  # noqa: F401  # so that its lock is taken after our wait, since an import may need it
import os
import threading
from collections.abc import Callable, Iterator
from types import ModuleType
from typing import Any, Generic, TypeVar

T = TypeVar("T")

_PATIENCE = 30  # seconds. The other thread may be waiting for the one that forks

for _encoding in "ascii", "cp437", "latin-1", "utf-16", "utf-16-be", "utf-16-le", "utf-32":
    codecs.lookup(_encoding)  # or its first use would import it. The second is that of zip archives


class cached_property(Generic[T]):
    """That of functools, without the lock that it has before Python 3.12. Threads that race all get the first value."""

    def __init__(self, compute: Callable[[Any], T]) -> None:
        self._compute, self.__doc__ = compute, compute.__doc__

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, instance: Any, owner: type | None = None) -> T:
        if instance is None:
            return self  # type: ignore[return-value]
        return vars(instance).setdefault(self._name, self._compute(instance))


class _Gate:
    """Any number of threads may be inside. A fork waits for the others to leave, and keeps them out meanwhile."""

    def __init__(self) -> None:
        self._change, self._inside = threading.Condition(), list[int]()

    @contextlib.contextmanager
    def entered(self) -> Iterator[None]:
        try:
            with self._change:
                self._inside.append(threading.get_ident())
            yield
        finally:
            with self._change, contextlib.suppress(ValueError):  # Ctrl-C may have come first
                self._inside.remove(threading.get_ident())
                self._change.notify_all()

    def close(self) -> None:
        self._change.acquire()
        self._change.wait_for(lambda: set(self._inside) <= {threading.get_ident()}, _PATIENCE)

    def open(self) -> None:
        self._change.release()

    def renew(self) -> None:
        self._change, self._inside = threading.Condition(), []


_gate = _Gate()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_gate.close, after_in_parent=_gate.open, after_in_child=_gate.renew)


def postponed() -> contextlib.AbstractContextManager[None]:
    """Around brief work that takes a lock, such as an import. A fork on another thread waits for its end."""
    return _gate.entered()


def import_module(name: str, package: str | None = None) -> ModuleType:
    """For an import that is put off until it is needed."""
    with postponed():
        return importlib.import_module(name, package)
