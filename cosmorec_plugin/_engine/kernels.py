"""The compiled integrations, in the build that suits this processor."""

import functools
import importlib.util
from types import ModuleType
from typing import NamedTuple

from .._base import forks
from ..errors import InputError
from .compiled import cpu


def available() -> list[str]:
    """The builds that can run here, fastest first."""
    built = (
        name for name in cpu.instruction_sets() if importlib.util.find_spec(f".compiled.single_{name}", __package__)
    )
    return [*built, "portable"]


class Kernels(NamedTuple):
    single: ModuleType
    batch: ModuleType


@functools.cache
def _load(name: str | None) -> Kernels:
    if name and name not in available():
        raise InputError(f"COSMOREC_PLUGIN_KERNELS = {name!r} cannot run here. Choose from: {', '.join(available())}")
    build = name or available()[0]
    return Kernels(*(forks.import_module(f".compiled.{kind}_{build}", __package__) for kind in ("single", "batch")))


def kernels() -> Kernels:
    """The environment variable COSMOREC_PLUGIN_KERNELS forces one build."""
    return _load(cpu.forced_build())
