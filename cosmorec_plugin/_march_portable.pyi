from ._problem import Problem
from ._types import Array

def march(problem: Problem) -> tuple[Array, list[tuple[int, Array]]]: ...
