"""Reading an element's attributes so that none is ignored."""

from __future__ import annotations

from typing import Any

from systemplan.base.parameters import Given, Parser, convert, field_name
from systemplan.errors import InputError, Location, Problems, suggest
from systemplan.formats.xml_document import Element, tag


class Attributes:
    """An element's attributes, taken one by one so that any left over can be reported."""

    def __init__(self, element: Element, location: Location, problems: Problems) -> None:
        self.element = element
        self.location = location
        self._subject = f"<{tag(element)}>"
        self._problems = problems
        self._asked: list[str] = []
        self._left: dict[str, tuple[str, str]] = {}
        for spelling, value in element.items():
            # Attributes in a namespace, such as xsi:schemaLocation, are for other programs.
            if spelling.startswith("{"):
                continue
            if field_name(spelling) in self._left:
                problems.error(f"{self._subject} has '{spelling}' twice", location, "Keep one.")
            self._left[field_name(spelling)] = (spelling, value.strip())

    def take(self, name: str, parse: Parser = str, default: Any = None) -> Any:
        """The parsed value; `default` if it is absent, or faulty and so reported."""
        self._asked.append(name.replace("_", "-"))
        if name in self._left:
            with self._problems.collect():
                return convert(*self._left.pop(name), parse, self.location)
        return default

    def require(self, name: str) -> str:
        """The text of an attribute without which the element cannot be read."""
        value: str = self.take(name, default="")
        if not value:
            raise InputError(f"{self._subject} has no {name}", fix=f'Add {name}="...".')
        return value

    def take_given(self, names: tuple[str, ...] | None = None) -> dict[str, Given]:
        """The attributes among `names`, or all that are left, for a dataclass to check."""
        taken = {
            self._left[name][0]: Given(self.take(name), self.location)
            for name in names or list(self._left)
            if name in self._left
        }
        self._asked += [name.replace("_", "-") for name in names or ()]
        return taken

    def refuse_leftovers(self) -> None:
        """Report each attribute that was not taken."""
        for spelling, _ in self._left.values():
            message = f"{self._subject} takes no attribute '{spelling}'"
            self._problems.error(message, self.location, suggest(spelling, self._asked))
