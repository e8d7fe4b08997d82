"""Calls that parse a Python literal, as NumPy does with the header of each array in a file."""

import functools
from collections.abc import Callable
from typing import ParamSpec, TypeVar

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")
_ATTEMPTS = 100


def safe_on_threads(parse: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """In some releases of CPython, `ast` raises a SystemError if another thread parses meanwhile. So try again.

    A lock would not keep out the caller's own threads, and a forked child could inherit it closed.
    """

    @functools.wraps(parse)
    def repeated(*arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> _Result:
        for _ in range(_ATTEMPTS):
            try:
                return parse(*arguments, **keywords)
            except SystemError as error:
                if "AST" not in str(error):
                    raise
        return parse(*arguments, **keywords)

    return repeated
