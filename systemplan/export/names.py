"""New names for what a format cannot call by its own."""

import functools
from collections.abc import Iterable

from lxml import etree

_NAME_SCHEMA = """<schema xmlns="http://www.w3.org/2001/XMLSchema">
<element name="name" type="NCName"/></schema>"""


@functools.cache
def is_xml_letter(character: str) -> bool:
    """Whether a schema validator takes it in a name. They know fewer letters than Unicode does."""
    element = etree.Element("name")
    element.text = character
    return etree.XMLSchema(etree.fromstring(_NAME_SCHEMA)).validate(element)


class UniqueNames:
    """Hands out names, never the same one twice."""

    def __init__(self, taken: Iterable[str] = ()) -> None:
        self._taken = set(taken)
        self._copies: dict[str, int] = {}

    def claim(self, wanted: str) -> str:
        """`wanted`, with a number after it if it is taken."""
        name = wanted
        while name in self._taken:
            self._copies[wanted] = self._copies.get(wanted, 1) + 1
            name = f"{wanted}_{self._copies[wanted]}"
        self._taken.add(name)
        return name
