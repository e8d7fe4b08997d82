from collections.abc import Sequence

from ..._base.types import Array

def follow(
    cross_section: Array, blackbody: Array, column: Array, sources: Sequence[tuple[int, Array, Array]], kinds: int
) -> tuple[Array, Array]: ...
