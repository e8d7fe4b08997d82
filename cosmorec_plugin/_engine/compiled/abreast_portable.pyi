from ..._base.types import Array
from ..problem import Problem

COLUMNS: tuple[str, ...]
LANES: int

def run(problems: list[Problem]) -> list[Array | None]: ...
