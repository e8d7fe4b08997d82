"""Named arrays that are computed when they are first read."""

from collections.abc import Callable, Iterable, Iterator, Mapping

from .types import Array


class Deferred(Mapping[str, Array]):
    def __init__(self, names: Iterable[str], compute: Callable[[str], Array]) -> None:
        self._columns: dict[str, Array | None] = dict.fromkeys(names)
        self._compute = compute

    def __getitem__(self, name: str) -> Array:
        if (column := self._columns[name]) is None:
            self._columns[name] = column = self._compute(name)
        return column

    def __contains__(self, name: object) -> bool:
        return name in self._columns

    def __iter__(self) -> Iterator[str]:
        return iter(self._columns)

    def __len__(self) -> int:
        return len(self._columns)
