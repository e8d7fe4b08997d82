"""An exception from the caller's signal handler, such as a time limit, can arise anywhere. It is no failure of ours."""

import itertools
import traceback
from types import FrameType


def let_through(error: BaseException) -> None:
    """For an `except Exception` that would blame its error on something. Raises it again if a handler raised it."""
    if is_from_handler(error):
        raise error


def is_from_handler(error: BaseException) -> bool:
    """A handler is known by its last two arguments: a number and a frame. It may be uninstalled by now."""
    for frame, _ in traceback.walk_tb(error.__traceback__):
        code, values = frame.f_code, list[object]()
        for name in code.co_varnames[: code.co_argcount + 1]:  # with any *arguments
            value = frame.f_locals.get(name)
            values += value if type(value) is tuple else [value]
        if any(isinstance(a, int) and isinstance(b, FrameType) for a, b in itertools.pairwise(values)):
            return True
    return False
