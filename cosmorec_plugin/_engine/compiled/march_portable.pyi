from ..._base.types import Array
from ..problem import Problem

COLUMNS: dict[str, int]

class Marcher:
    def __init__(self, problem: Problem) -> None: ...
    def result(self) -> tuple[Array, list[tuple[int, Array]]]: ...

def run(marchers: list[Marcher]) -> None: ...
