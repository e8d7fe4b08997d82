from contextvars import ContextVar
from typing import Any

from ..._base.types import Array

COLUMNS: tuple[str, ...]
active_run: ContextVar[Any]

class Network:
    def __init__(self, view: Any, recombination: Any, T_cmb: float, host: dict[str, float]) -> None: ...

def connect(functions: dict[str, int], offsets: dict[str, int], hyrec: int) -> dict[str, int]: ...
def sample_background(background: int, column: int, redshifts: Array) -> Array: ...
