from typing import Any

from ..._base.types import Array
from ..callbacks import SourceSet

def rates(
    sources: SourceSet, helium_ratio: float, log_a: Array, hubble: Array, age: Array, states: Array
) -> tuple[Array, tuple[Any, ...] | None]: ...
