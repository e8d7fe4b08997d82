"""A user's function may run CAMB, while CAMB waits for our solve. CAMB keeps the state of a run in global variables."""

import contextlib
import ctypes
from collections.abc import Iterator
from typing import Any, Literal

from ..._abi import camb_binding
from ...errors import InputError

_POINTERS: tuple[Any, ...] = (
    (ctypes.c_size_t * 2).from_address(camb_binding.address("__gaugeinterface_MOD_state")),
    (ctypes.c_size_t * 1).from_address(camb_binding.address("__gaugeinterface_MOD_cp")),
)
"""To the results and the parameters of the active run."""

Job = Literal["z_star", "background", "perturbations"]
_jobs: dict[int, Job] = {}  # by the address of the results, since CAMB may call us on another thread


@contextlib.contextmanager
def doing(job: Job, results: Any) -> Iterator[None]:
    _jobs[ctypes.addressof(results)] = job
    try:
        yield
    finally:
        _jobs.pop(ctypes.addressof(results), None)


def job_of(results: Any) -> Job:
    """How far the run that is under way goes. Only the perturbations need other global variables."""
    return _jobs.get(ctypes.addressof(results), "perturbations")


@contextlib.contextmanager
def keeping_the_active_run(results: Any) -> Iterator[None]:
    before = [each[:] for each in _POINTERS]
    try:
        yield
    finally:
        was_nested = before != [each[:] for each in _POINTERS]
        for pointer, value in zip(_POINTERS, before, strict=True):
            pointer[:] = value
    if was_nested and job_of(results) == "perturbations":
        raise InputError(
            "A function of yours ran CAMB while CAMB was computing perturbations, which would spoil them. Get those "
            "results beforehand. The function may read them, and may call get_background(..., no_thermo=True)"
        )
