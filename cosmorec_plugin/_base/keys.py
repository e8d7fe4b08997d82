"""What each key of a kind of file can do to the history."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass

Advice = Callable[[str], str]
"""From a key's value: why it is refused and what to write instead, or nothing if it does no harm."""


@dataclass(frozen=True)
class Keys:
    numbers: frozenset[str]
    """They can change the history, and hold one number or a list."""
    lists: frozenset[str]
    """Those of `numbers` that may hold a list."""
    words: frozenset[str]
    """They can change it, and hold text."""
    alongside: frozenset[str]
    """They cannot, but the host may need them to read the others."""
    harmless: frozenset[str]
    foreign: frozenset[str]
    """They ask for physics that only a fork of the host has."""
    species: str
    """The host's pattern for the density of a species."""
    obsolete: Mapping[str, Advice]
    """An old release of the host followed them."""

    @classmethod
    def of(cls, species: str = "", obsolete: Mapping[str, Advice] | None = None, **names: str) -> "Keys":
        kinds = "numbers", "lists", "words", "alongside", "harmless", "foreign"
        split = {kind: frozenset(key.replace("~", " ") for key in names.get(kind, "").split()) for kind in kinds}
        return cls(**split, species=species, obsolete=obsolete or {})

    @property
    def followed(self) -> frozenset[str]:
        return self.numbers | self.words

    def is_harmless(self, key: str) -> bool:
        return re.sub(r"\(\d+\)$", "", key) in self.harmless

    def is_known(self, key: str) -> bool:
        return key in self.followed or key in self.alongside or self.is_harmless(key)

    def is_foreign(self, key: str) -> bool:
        return key in self.foreign or re.fullmatch(self.species, key) is not None
