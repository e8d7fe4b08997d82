"""An exception from the caller's signal handler, such as a time limit, can arise anywhere. It is no failure of ours."""

import contextlib
import itertools
import sys
import threading
import traceback
from collections.abc import Iterator
from types import FrameType, TracebackType
from typing import Any


def let_through(error: BaseException) -> None:
    """For an `except Exception` that would blame its error on something. Raises it again if a handler raised it."""
    # Not the frame that caught it: a look at its variables would tie it to the error, and keep its callers' alive.
    if error.__traceback__ and _passes_a_handler(error.__traceback__.tb_next):
        raise error


def _passes_a_handler(trace: TracebackType | None) -> bool:
    """A handler is known by its last two arguments: a number and a frame. It may be uninstalled by now."""
    for frame, _ in traceback.walk_tb(trace):
        code, values = frame.f_code, list[object]()
        for name in code.co_varnames[: code.co_argcount + 1]:  # with any *arguments
            value = frame.f_locals.get(name)
            values += value if type(value) is tuple else [value]
        if any(isinstance(a, int) and isinstance(b, FrameType) for a, b in itertools.pairwise(values)):
            return True
    return False


@contextlib.contextmanager
def losing_no_signal() -> Iterator[None]:
    """Around code that drops objects with destructors, as CAMB's are. Python only prints what is raised in one."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    swallowed, hook = list[Any](), sys.unraisablehook
    try:
        sys.unraisablehook = swallowed.append
        yield
    finally:
        sys.unraisablehook = hook
        for each in swallowed:
            if isinstance(each.exc_value, KeyboardInterrupt) or _passes_a_handler(each.exc_traceback):
                raise each.exc_value
            hook(each)
