"""Reading the format's elements, which hold their values as the text of children."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from systemplan.base.parameters import Parser, convert
from systemplan.errors import InputError, Location, Problems, suggest
from systemplan.formats.text.spelling import nearest
from systemplan.formats.text.xml_document import Element, XmlDocument, tag

# The children that are read, or that are known not to bear on a fault tree.
_CHILDREN = {
    "Model": "RiskTime MaxCutSetOrder Hazards Perspectives Version ToolVersion OptimisationParams",
    "Hazards": "Hazard",
    "Hazard": "Causes FailureExpression Logic Severity SafetyRequirement",
    "Causes": "Cause",
    "Cause": "FailureLogic Probability",
    "Perspectives": "Perspective",
    "Perspective": "System Type AutoGen",
    "System": "Components Lines",
    "Components": "Component",
    "Component": "Type RiskTime Ports Implementations IncludeInOptimisation Allocations",
    "Ports": "Port",
    "Port": "Type PortIndex",
    "Implementations": "Current Alternatives",
    "Current": "Cost HBlockType FailureData System Weight ExcludeFromOptimisation",
    "FailureData": "BasicEvents OutputDeviations ComponentFailureRate PotentialCCFs "
    "ExportedPropagations DiagnosticCoverages",
    "BasicEvents": "BasicEvent",
    "BasicEvent": "UnavailabilityFormula",
    "OutputDeviations": "OutputDeviation",
    "OutputDeviation": "Causes FailureExpression Logic Severity SystemOutport",
    "Lines": "Line",
    "Line": "Default Type Connections",
    "Connections": "Connection",
    "Connection": "Port PortExpression",
}
_ANYWHERE = ("Name", "Description", "ID", "SID")


@dataclass(frozen=True)
class Node:
    """An element with its document, so that a fault in it can be located."""

    element: Element
    document: XmlDocument

    @property
    def kind(self) -> str:
        return tag(self.element)

    @property
    def location(self) -> Location:
        return self.document.locate(self.element)

    @property
    def text(self) -> str:
        """With single spaces: block names may be broken over lines."""
        return " ".join((self.element.text or "").split())

    def all(self, path: str) -> Iterator[Node]:
        found = self.element.iterfind("/".join("{*}" + step for step in path.split("/")))
        return (Node(element, self.document) for element in found)

    def one(self, path: str) -> Node | None:
        nodes = list(self.all(path))
        if len(nodes) > 1:
            raise InputError(f"<{self.kind}> has a second <{path}>", nodes[1].location, "Keep one.")
        return nodes[0] if nodes else None

    def value(self, path: str, parse: Parser = str, default: Any = "") -> Any:
        node = self.one(path)
        if node is None or not node.text:
            return default
        return convert(node.kind, node.text, parse, node.location)

    def require(self, path: str) -> str:
        text: str = self.value(path)
        if not text:
            raise InputError(f"<{self.kind}> has no <{path}>", self.location, "Add it.")
        return text


def check_elements(root: Node, problems: Problems) -> None:
    """An unknown element is an error if it looks misspelt, and otherwise a warning."""
    reported = set()
    pending = [root.element]
    for parent in pending:
        valid = [*_CHILDREN[tag(parent)].split(), *_ANYWHERE]
        for child in parent:
            name = tag(child)
            if name in valid:
                pending += [child] if name in _CHILDREN and len(child) else []
            elif (len(child) or (child.text or "").strip()) and (tag(parent), name) not in reported:
                reported.add((tag(parent), name))
                message = f"<{name}> in <{tag(parent)}> is not known"
                location = root.document.locate(child)
                if misspelt := nearest(name, valid):
                    problems.error(message, location, suggest(name, [misspelt]))
                else:
                    fix = "Check that the results do not depend on it."
                    problems.warn(f"{message}, and is skipped", location, fix)
