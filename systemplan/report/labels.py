"""The descriptions that a model gives its events and components."""

from __future__ import annotations

from collections.abc import Sequence

from systemplan.model.system import System


def event_label(system: System, name: str) -> str:
    """The event's label, on one line. One that stands for a whole component takes that one's."""
    event = system.events.get(name)
    return _one_line(event.label, name) if event and event.label else _own_label(system, name)


def component_label(system: System, name: str) -> str:
    """The component's label, on one line; or else that of its only event, or of a lone event."""
    component = system.components.get(name)
    events = component.events if component else (name,)
    return _own_label(system, name) or (event_label(system, events[0]) if len(events) == 1 else "")


def hazard_label(system: System, name: str) -> str:
    return _one_line(system.hazards[name].label, name)


def labelled(name: str, label: str) -> str:
    """A name as the terminal shows it."""
    return f"{name} ({label})" if label else name


def cut_set_lines(system: System, events: Sequence[str]) -> list[str]:
    """A cut set for the terminal: on one line, or on one for each event if any has a label."""
    names = [labelled(name, event_label(system, name)) for name in events]
    if names == list(events):
        return [", ".join(names) or "(the empty set)"]
    return [*(f"{name}," for name in names[:-1]), names[-1]]


def _own_label(system: System, name: str) -> str:
    component = system.components.get(name)
    return _one_line(component.label, name) if component else ""


def _one_line(label: str, name: str) -> str:
    return "" if label == name else " ".join(label.split())
