from typing import Any

from ..._base.types import Array
from ..problem import Problem

COLUMNS: tuple[str, ...]
LANES: int

def run(problems: list[Problem], calls_python: bool) -> list[tuple[tuple[Any, ...], Array]]: ...
