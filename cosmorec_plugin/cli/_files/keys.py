"""What each key of a kind of file can do to the history."""

import re
from dataclasses import dataclass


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

    @classmethod
    def of(cls, species: str = "", **names: str) -> "Keys":
        kinds = "numbers", "lists", "words", "alongside", "harmless", "foreign"
        split = {kind: frozenset(key.replace("~", " ") for key in names.get(kind, "").split()) for kind in kinds}
        return cls(**split, species=species)

    @property
    def followed(self) -> frozenset[str]:
        return self.numbers | self.words

    def is_harmless(self, key: str) -> bool:
        return re.sub(r"\(\d+\)$", "", key) in self.harmless

    def is_known(self, key: str) -> bool:
        return key in self.followed or key in self.alongside or self.is_harmless(key)

    def is_foreign(self, key: str) -> bool:
        return key in self.foreign or re.fullmatch(self.species, key) is not None
