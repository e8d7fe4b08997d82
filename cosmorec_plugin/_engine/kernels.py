"""The compiled march, in the build that suits this processor."""

import functools
import importlib
import importlib.util
import os
from types import ModuleType

from ..errors import InputError
from .compiled import cpu


def available() -> list[str]:
    """The builds that can run here, fastest first."""
    has_avx2 = cpu.has_avx2() and importlib.util.find_spec(".compiled.march_avx2", __package__) is not None
    return ["avx2", "portable"] if has_avx2 else ["portable"]


@functools.cache
def _load(name: str | None) -> ModuleType:
    if name and name not in available():
        raise InputError(f"COSMOREC_PLUGIN_KERNELS = {name!r} cannot run here. Choose from: {', '.join(available())}")
    return importlib.import_module(f".compiled.march_{name or available()[0]}", __package__)


def kernels() -> ModuleType:
    """The environment variable COSMOREC_PLUGIN_KERNELS forces one build."""
    return _load(os.environ.get("COSMOREC_PLUGIN_KERNELS"))
