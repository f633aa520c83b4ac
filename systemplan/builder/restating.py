"""The things in an existing system, as the entries that would make them again."""

from __future__ import annotations

from collections.abc import Iterator

from systemplan.builder.entries import Entry
from systemplan.errors import Location
from systemplan.export.system_xml import component_values, hazard_values
from systemplan.formats.values.groups import values_of
from systemplan.formats.values.parameters import parameter_values
from systemplan.model.logic import DeviationRef
from systemplan.model.system import Connection, System, input_side


def connection_name(source: str, destination: str, only_class: str | None) -> str:
    return f"{source} -> {destination}" + (f" ({only_class})" if only_class else "")


def port_name(port: str) -> str:
    """The name that both sides of a two-way port go by."""
    return port.removesuffix(input_side(""))


def ports_of(connection: Connection) -> list[str]:
    """Where it comes from, and last where it leads."""
    sources = (term.port for term in connection.source.terms if isinstance(term, DeviationRef))
    return [port_name(port) for port in (*sources, connection.destination)]


def name_of(connection: Connection) -> str:
    *sources, destination = ports_of(connection)
    return connection_name(" and ".join(sources), destination, connection.deviation_class)


def restated(system: System) -> Iterator[Entry]:
    """An entry for each thing. Logic and failure models stay as they are, and are not written."""
    whole = system.location or Location(system.name)
    owners = {event: c.name for c in system.components.values() for event in c.events}
    for name, component in system.components.items():
        place = component.location or whole
        yield Entry("component", name, {"name": name, **component_values(component)}, place)
        if behaviour := component.behaviour:
            values = {"policy": behaviour.policy, **parameter_values(behaviour)}
            yield Entry("maintenance", name, values, place, name)
    for name, event in system.events.items():
        values = {key: getattr(event, key) for key in ("label", "repair_cost", "repair_time")}
        place = event.location or whole
        yield Entry("event", name, values, place, owners.get(name, ""), failure=event.failure)
    for name, port in system.ports.items():
        yield Entry(port.direction, port_name(name), {}, port.location or whole, port.component)
    for each in system.deviations:
        name = f"{each.deviation_class}-{each.port}"
        values = {"class": each.deviation_class, "label": each.label}
        yield Entry("deviation", name, values, each.location or whole, each.port)
    for connection in system.connections:
        place, ports = connection.location or whole, tuple(ports_of(connection))
        yield Entry("connection", name_of(connection), {}, place, ports=ports)
    for name, gate in system.gates.items():
        yield Entry("gate", name, {"name": name, "label": gate.label}, gate.location or whole)
    for name, hazard in system.hazards.items():
        values = {"name": name, **hazard_values(hazard)}
        yield Entry("hazard", name, values, hazard.location or whole)
    for group in system.common_cause_groups:
        if not group.as_gates:
            values, place = {"name": group.name, **values_of(group)}, group.location or whole
            yield Entry("common-cause", group.name, values, place, members=group.members)
