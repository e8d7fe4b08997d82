from contextvars import ContextVar
from typing import Any

listening: ContextVar[Any]

def connect(readers: list[int], error_reporter: int) -> tuple[int, int, int]: ...
