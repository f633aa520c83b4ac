"""Finding a model's name from the way that a table spells it."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterable


class NameIndex:
    """Finds a name whatever kind of white space it has, and however its accents are composed."""

    def __init__(self, names: Iterable[str]) -> None:
        self.names = dict.fromkeys(names)
        self._by_appearance: dict[str, str | None] = {}
        for name in self.names:
            key = appearance(name)
            self._by_appearance[key] = None if key in self._by_appearance else name

    def find(self, name: str) -> str | None:
        """`name` itself, or else the only name that looks the same."""
        return name if name in self.names else self._by_appearance.get(appearance(name))


def appearance(name: str) -> str:
    """The same text for all names that a reader cannot tell apart."""
    return " ".join(unicodedata.normalize("NFC", name).split())
