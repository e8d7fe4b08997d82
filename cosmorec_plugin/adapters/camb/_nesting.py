"""A user's function may run CAMB, while CAMB waits for our solve. CAMB keeps the state of a run in global variables."""

import contextlib
import ctypes
from collections.abc import Iterator
from typing import Any

from ..._abi import camb_binding
from ...errors import InputError

_POINTERS: tuple[Any, ...] = (
    (ctypes.c_size_t * 2).from_address(camb_binding.address("__gaugeinterface_MOD_state")),
    (ctypes.c_size_t * 1).from_address(camb_binding.address("__gaugeinterface_MOD_cp")),
)
"""To the results and the parameters of the active run."""

_backgrounds: set[int] = set()  # the addresses of results, since CAMB may call us on another thread


@contextlib.contextmanager
def stopping_at_the_background(results: Any) -> Iterator[None]:
    _backgrounds.add(ctypes.addressof(results))
    try:
        yield
    finally:
        _backgrounds.discard(ctypes.addressof(results))


def stops_at_the_background(results: Any) -> bool:
    """Whether the run that is under way does. It then needs no other global variables."""
    return ctypes.addressof(results) in _backgrounds


@contextlib.contextmanager
def keeping_the_active_run(has_perturbations: bool) -> Iterator[None]:
    before = [each[:] for each in _POINTERS]
    try:
        yield
    finally:
        was_nested = before != [each[:] for each in _POINTERS]
        for pointer, value in zip(_POINTERS, before, strict=True):
            pointer[:] = value
    if was_nested and has_perturbations:
        raise InputError(
            "A function of yours ran CAMB while CAMB was computing perturbations, which would spoil them. Get those "
            "results beforehand. The function may read them, and may call get_background(..., no_thermo=True)"
        )
