from typing import Any

from ..._base.types import Array
from ..plan import Plan
from ..problem import Problem

FIRST_OF_EMISSION: int
FIRST_VARIABLE: int
COLUMNS: dict[str, int]

class Blueprint:
    def __init__(self, plan: Plan) -> None: ...

class Integrator:
    def __init__(self, blueprint: Blueprint, problem: Problem, capacity: int) -> None: ...
    @property
    def report(self) -> tuple[str, float, float, tuple[Any, ...] | None]: ...
    def steps(self) -> tuple[Array, Array]: ...
    def lyman_field(self) -> tuple[int, Array] | None: ...

def run(integrators: list[Integrator], calls_python: bool) -> None: ...
