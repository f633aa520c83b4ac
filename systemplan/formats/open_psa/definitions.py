"""What a model defines, and what a name means in each fault tree and component."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter

from systemplan.errors import InputError, Location, Problems, suggest
from systemplan.formats.open_psa.elements import attribute, check_attributes, content, unexpected
from systemplan.formats.open_psa.files import ModelFiles
from systemplan.formats.text.xml_document import Element, tag

EVENT_KINDS = ("gate", "basic-event", "house-event")

_CONTAINERS = ("define-fault-tree", "define-component", "model-data")
_ATTRIBUTES = {
    "define-fault-tree": ("name",),
    "define-component": ("name", "role"),
    "model-data": (),
    "define-gate": ("name", "role"),
    "define-basic-event": ("name", "role"),
    "define-house-event": ("name", "role"),
    "define-parameter": ("name", "role", "unit"),
    "define-CCF-group": ("name", "model"),
}
_SKIPPED = {
    "define-event-tree": "event trees",
    "define-initiating-event": "event trees",
    "define-initiating-event-group": "event trees",
    "define-rule": "event trees",
    "define-consequence": "event trees",
    "define-consequence-group": "event trees",
    "define-alignment": "alignments",
    "define-mission": "alignments",
    "define-extern-library": "declarations of external functions",
    "define-extern-function": "declarations of external functions",
}


@dataclass(frozen=True, slots=True)
class Scope:
    """A fault tree or component."""

    prefix: str = ""
    """Its path with a closing dot, such as ``Tree.MaintainedComponent.``"""
    private: bool = False


@dataclass(frozen=True, slots=True, eq=False)
class Definition:
    kind: str
    name: str
    """With its path if it is private."""
    element: Element
    scope: Scope
    location: Location


class NameSpace:
    """Anything can be named by its path, and what is public by its name alone."""

    def __init__(self) -> None:
        self.defined: dict[str, Definition] = {}
        self._by_path: dict[str, Definition] = {}

    def add(self, definition: Definition, path: str) -> None:
        first = self.defined.get(definition.name) or self._by_path.get(path)
        if first is not None:
            fix = f"Rename or remove this one or the first, at {first.location}."
            raise InputError(f"'{definition.name}' is defined twice", fix=fix)
        self.defined[definition.name] = self._by_path[path] = definition

    def find(self, name: str, scope: Scope, kinds: Collection[str]) -> Definition | None:
        for definition in self._candidates(name, scope):
            if definition is not None and definition.kind in kinds:
                return definition
        return None

    def _candidates(self, name: str, scope: Scope) -> Iterator[Definition | None]:
        yield self._by_path.get(scope.prefix + name)
        yield self.defined.get(name)
        outer = scope.prefix
        while outer:
            outer = outer[: outer.rfind(".", 0, -1) + 1]
            yield self._by_path.get(outer + name)

    def undefined(self, name: str, scope: Scope, kinds: Sequence[str]) -> InputError:
        wanted = kinds[0].replace("-", " ") if len(kinds) == 1 else "event"
        if other := self.find(name, scope, EVENT_KINDS):
            message = f"'{name}' is a {other.kind.replace('-', ' ')}, not a {wanted}"
            return InputError(message, fix=f"Refer to it with <{other.kind}>.")
        names = [d.name for d in self.defined.values() if d.kind in kinds]
        if private := next((other for other in names if other.endswith(f".{name}")), None):
            fix = f"Did you mean '{private}'? It is private, so it needs its path."
        else:
            fix = suggest(name, (other.removeprefix(scope.prefix) for other in names))
        return InputError(f"the {wanted} '{name}' is not defined", fix=fix)


class Definitions:
    """Everything that the files define, in order. Nothing inside a definition is read yet."""

    def __init__(self, files: ModelFiles, problems: Problems) -> None:
        self.events = NameSpace()
        self.parameters = NameSpace()
        self.groups = NameSpace()
        self.trees: list[str] = []
        self._locate = files.locate
        self._problems = problems
        self._skipped: dict[str, Location] = {}
        pending = [(child, Scope()) for root in files.roots for child in content(root)][::-1]
        while pending:
            element, scope = pending.pop()
            with problems.collect(files.locate(element)):
                if inner := self._visit(element, scope):
                    pending += [(child, inner) for child in reversed(content(element))]
        for what, location in self._skipped.items():
            problems.warn(f"{what} are skipped", location, "Only the fault trees are analysed.")

    def define(self, names: NameSpace, kind: str, element: Element, scope: Scope) -> Definition:
        name = attribute(element, "name")
        path = scope.prefix + name
        shown = path if _is_private(element, scope) else name
        definition = Definition(kind, shown, element, scope, self._locate(element))
        names.add(definition, path)
        return definition

    def _visit(self, element: Element, scope: Scope) -> Scope | None:
        """Record a definition, or return the scope inside a container."""
        name = tag(element)
        if name in _SKIPPED:
            self._skipped.setdefault(_SKIPPED[name], self._locate(element))
            return None
        if name not in _ATTRIBUTES:
            raise unexpected(element, [*_ATTRIBUTES, *_SKIPPED])
        # A definition stands despite a stray attribute, so that its uses are not errors too.
        with self._problems.collect(self._locate(element)):
            check_attributes(element, _ATTRIBUTES[name])
        if name == "model-data":
            return scope
        if name in _CONTAINERS:
            self.trees.append(attribute(element, "name"))
            return Scope(f"{scope.prefix}{self.trees[-1]}.", _is_private(element, scope))
        kind = name.removeprefix("define-")
        names = {"parameter": self.parameters, "CCF-group": self.groups}.get(kind, self.events)
        self.define(names, kind, element, scope)
        return None


def _is_private(element: Element, scope: Scope) -> bool:
    role = element.get("role")
    if role not in (None, "private", "public"):
        raise InputError(f"there is no role '{role}'", fix=suggest(role, ("private", "public")))
    return scope.private if role is None else role == "private"


def in_order_of_use(uses: Mapping[str, Collection[str]], names: NameSpace) -> list[str]:
    """The names, each after all that it uses. The format forbids cycles."""
    try:
        return list(TopologicalSorter(uses).static_order())
    except CycleError as error:
        cycle = error.args[1][::-1]
        first = next(names.defined[name] for name in cycle if name in names.defined)
        shown = cycle if len(cycle) <= 12 else [*cycle[:10], "...", cycle[-1]]
        message = f"the {first.kind} '{first.name}' is in a cycle: {' -> '.join(shown)}"
        raise InputError(message, first.location, "Remove one of these references.") from None
