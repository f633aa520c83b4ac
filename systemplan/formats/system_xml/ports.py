"""Ports, the deviations at them, and the connections between them."""

from __future__ import annotations

from dataclasses import replace

from systemplan.errors import InputError, suggest
from systemplan.formats.system_xml.attributes import Attributes
from systemplan.formats.system_xml.draft import Draft
from systemplan.formats.system_xml.logic import KnownNames, scoped
from systemplan.formats.text.xml_document import tag
from systemplan.model.logic import DeviationRef, Logic
from systemplan.model.system import Connection, Deviation, Port, input_side


def read_port(draft: Draft, attributes: Attributes, component: str) -> str:
    """Read an <input> or <output>, and return its full name. One of each may share a name."""
    name, location = scoped(component, attributes.require("name")), attributes.location
    is_input = tag(attributes.element) == "input"
    port = Port(name, component, "input" if is_input else "output", location)
    other = draft.ports.get(name)
    if (
        other is None
        or name in draft.input_sides
        or (other.component, other.direction) != (component, "output" if is_input else "input")
    ):
        draft.ports[draft.declare("port", name, location)] = port
        return name
    inward, outward = (port, other) if is_input else (other, port)
    inward_name = draft.input_sides[name] = draft.declare("port", input_side(name), location)
    draft.ports |= {name: outward, inward_name: replace(inward, name=inward_name)}
    return name


def read_deviation(draft: Draft, attributes: Attributes, port: str) -> None:
    """Read a <deviation> of the output `port`."""
    deviation_class, location = attributes.require("class"), attributes.location
    label = attributes.take("label", default="")
    draft.declare("deviation", f"{deviation_class}-{port}", location)
    draft.declared.setdefault("class", {})[deviation_class] = location

    def finish(vocabulary: KnownNames) -> None:
        logic = vocabulary.parse(attributes.element.text or "", draft.ports[port].component)
        draft.deviations.append(Deviation(deviation_class, port, logic, label, location))

    draft.deferred.append((location, finish))


def read_connection(draft: Draft, attributes: Attributes, scope: str) -> None:
    """Read a <connection>."""
    source, destination = attributes.require("from"), attributes.require("to")
    only_class, location = attributes.take("class"), attributes.location

    def finish(vocabulary: KnownNames) -> None:
        start = _connected_port(draft, source, scope, "from")
        end = _connected_port(draft, destination, scope, "to")
        if only_class is not None and only_class not in vocabulary.deviation_classes:
            fix = suggest(only_class, vocabulary.deviation_classes)
            raise InputError(f"no output has a deviation of class '{only_class}'", fix=fix)
        logic = Logic.of(DeviationRef(None, start))
        draft.connections.append(Connection(logic, end, only_class, location))

    draft.deferred.append((location, finish))


def _connected_port(draft: Draft, name: str, scope: str, end: str) -> str:
    port = draft.ports.get(scoped(scope, name))
    if port is None:
        prefix = scoped(scope, "")
        in_scope = [other.removeprefix(prefix) for other in draft.ports if other.startswith(prefix)]
        raise InputError(f"there is no port '{name}'", fix=suggest(name, in_scope))
    # Seen from inside, the enclosing component's inputs are sources.
    is_source = (port.direction == "output") != (port.component == scope)
    if is_source == (end == "from"):
        return port.name
    if port.name in draft.input_sides:
        return draft.input_sides[port.name]
    message = f"a connection cannot run {end} the {port.direction} '{name}'"
    raise InputError(message, fix="Check the port, or swap the two ends.")
