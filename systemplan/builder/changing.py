"""Finding a thing in a sketch by its name, and giving it other values."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from systemplan.builder.entries import Entry
from systemplan.builder.figures import (
    sorted_figures,
    with_changes,
    with_failure_changes,
    with_policy_changes,
)
from systemplan.builder.sketch import Sketch
from systemplan.errors import InputError, Location, suggest

KINDS = ("component", "event", "gate", "hazard", "common-cause", "input", "output", "deviation")
_HOLD_LOGIC = ("gate", "hazard", "deviation")


def found(sketch: Sketch, name: str, kind: str | None) -> list[Entry]:
    """The things of this name; never none. A component stands for its own failure too."""
    if kind is not None and kind not in KINDS:
        raise InputError(f"there is no kind '{kind}'", fix=suggest(kind, KINDS))
    kinds = KINDS if kind is None else (kind,)
    entries = [sketch.entries[k, name] for k in kinds if (k, name) in sketch.entries]
    if not entries:
        names = [other for k, other in sketch.entries if k in kinds]
        raise InputError(
            f"there is no {kind or 'thing named'} '{name}'", fix=suggest(str(name), names)
        )
    return [entry for entry in entries if kind or entry.scope != name]


def only(entries: list[Entry]) -> Entry:
    if len(entries) > 1:
        kinds = " or ".join(f'kind="{entry.kind}"' for entry in entries)
        raise InputError(f"'{entries[0].name}' names more than one thing", fix=f"Add {kinds}.")
    return entries[0]


def change(
    sketch: Sketch, name: str, kind: str | None, changes: Mapping[str, object], call: Location
) -> None:
    entries = found(sketch, name, kind)
    if [entry.kind for entry in entries] == ["gate", "hazard"] and "logic" not in changes:
        del entries[0]  # imported hazards share the names of their top gates
    entry, changes = replace(only(entries), location=call), dict(changes)
    if entry.kind == "component":
        put_component(sketch, entry, changes)
        return
    if entry.kind in ("input", "output"):
        fix = "Change one of its deviations, which is named as 'Omission-Pump.flow' is."
        raise InputError("a port has nothing to change", fix=fix)
    if entry.kind in _HOLD_LOGIC and "logic" in changes:
        entry = replace(entry, logic=logic_of(changes.pop("logic")))
    if entry.kind == "common-cause":
        if "members" in changes:
            entry = replace(entry, members=members_of(changes.pop("members")))
        for pair in (("beta", "factors"), ("rate", "probability")):
            changes = changes if changes.keys().isdisjoint(pair) else dict.fromkeys(pair) | changes
    sketch.put((with_failure_changes if entry.kind == "event" else with_changes)(entry, changes))


def put_component(sketch: Sketch, component: Entry, changes: Mapping[str, object]) -> None:
    """Add or change a component, together with its one failure and its policy."""
    name, call = component.name, component.location
    old = sketch.entries.get(("maintenance", name), Entry("maintenance", name, {}, call, name))
    policy = changes.get("policy", old.values.get("policy"))
    figures = sorted_figures(changes, policy)
    entries = [with_changes(component, figures.own)]
    is_new = ("component", name) not in sketch.entries
    if any(value is not None for value in figures.failure.values()) or (
        figures.failure and not is_new
    ):
        things = () if is_new else sketch.entries.values()
        events = [entry for entry in things if entry.kind == "event" and entry.scope == name]
        if len(events) > 1:
            fix = f"Change one of them: {', '.join(event.name for event in events)}."
            raise InputError(f"'{name}' has {len(events)} failure modes", fix=fix)
        if not events:
            sketch.refuse_taken("event", name)
        event = (
            replace(events[0], location=call) if events else Entry("event", name, {}, call, name)
        )
        entries.append(with_failure_changes(event, figures.failure))
    if figures.policy and policy is not None:
        entries.append(with_policy_changes(replace(old, location=call), figures.policy))
    sketch.put(*entries)
    if policy is None and not is_new:
        sketch.drop(("maintenance", name))


def logic_of(logic: object) -> str:
    if not isinstance(logic, str):
        raise InputError(f"the logic is {logic!r:.60}", fix='Write it as text: "A AND (B OR C)".')
    return logic


def members_of(members: object) -> tuple[str, ...]:
    if isinstance(members, str) or not hasattr(members, "__iter__"):
        raise InputError(f"the members are {members!r:.60}", fix='Give a list: ["PumpA", "PumpB"].')
    return tuple(map(checked_name, members))


def checked_name(name: object) -> str:
    if not isinstance(name, str) or not name.strip() or not name.isprintable():
        raise InputError(f"{name!r:.60} cannot be a name", fix="Give text of printable characters.")
    return name.strip()
