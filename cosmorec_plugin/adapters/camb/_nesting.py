"""A user's function may run CAMB, while CAMB waits for our solve. CAMB keeps the state of a run in global variables."""

import contextlib
import ctypes
from collections.abc import Iterator
from contextvars import ContextVar
from typing import Any

from ...errors import InputError
from . import _binding

_POINTERS: tuple[Any, ...] = (
    (ctypes.c_size_t * 2).from_address(_binding.address("__gaugeinterface_MOD_state")),
    (ctypes.c_size_t * 1).from_address(_binding.address("__gaugeinterface_MOD_cp")),
)
"""To the results and the parameters of the active run."""

is_background = ContextVar("is_background", default=False)
"""Whether the run that is under way stops at the background. It needs no other global variables."""


@contextlib.contextmanager
def keeping_the_active_run() -> Iterator[None]:
    before, token = [each[:] for each in _POINTERS], is_background.set(False)
    try:
        yield
    finally:
        is_background.reset(token)
        was_nested = before != [each[:] for each in _POINTERS]
        for pointer, value in zip(_POINTERS, before, strict=True):
            pointer[:] = value
    if was_nested and not is_background.get():
        raise InputError(
            "A function of yours ran CAMB while CAMB was computing perturbations, which would spoil them. Get those "
            "results beforehand. The function may read them, and may call get_background(..., no_thermo=True)"
        )
