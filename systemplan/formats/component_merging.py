"""Laying the rows of a components table over the model's own values."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from systemplan.base.parameters import Given, convert, declared, not_negative
from systemplan.errors import InputError, Location, Problems, suggest
from systemplan.formats.component_columns import COMPONENT_COLUMNS, PER_MODE_COLUMNS
from systemplan.formats.component_rows import (
    ComponentRow,
    agreed_values,
    is_whole_failure,
    same_value,
)
from systemplan.formats.parameter_values import failure_values, parameter_values
from systemplan.lives.distributions import Life, build_failure
from systemplan.maintenance.behaviour import Behaviour
from systemplan.maintenance.policies.registry import behaviour_class, build_behaviour, policy_names
from systemplan.model.system import Component, System


class ComponentMerger:
    """Lays the table over the model, one component at a time."""

    def __init__(self, system: System, policy: str | None, problems: Problems) -> None:
        self.events = dict(system.events)
        self._system = system
        self._forced_policy = policy
        self._problems = problems
        self._components = dict(system.components)
        self._owners = {e: c.name for c in system.components.values() for e in c.events}
        self._groups = {
            name: group
            for group in system.common_cause_groups
            for name in group.members + group.events
        }

    def merge(self, name: str, rows: Sequence[ComponentRow]) -> None:
        """Apply all the rows of the component `name`, which may be new to the model."""
        rows = [row for row in rows if self._can_be_merged(row)]
        if not rows:
            return
        for row in rows:
            with self._problems.collect(row.location):
                self._set_failure(row)
        values = agreed_values(name, rows)
        if not any(row.values for row in rows):
            return
        location = next(row.location for row in rows if row.values)
        component = self._components.get(name) or Component(name)
        own = {}
        for column, parse in COMPONENT_COLUMNS.items():
            if given := values.pop(column, None):
                with self._problems.collect():
                    own[column] = convert(
                        f"{column} of '{name}'", given.value, parse, given.location
                    )
        behaviour = self._behaviour(component, values, rows, location)
        self._components[name] = replace(component, behaviour=behaviour, location=location, **own)
        for row in rows:
            self._assign_event(row, self._components[name])

    def finished_components(self) -> dict[str, Component]:
        """The components, each with the events that it has ended up with."""
        events: dict[str, list[str]] = {name: [] for name in self._components}
        for event, owner in self._owners.items():
            events[owner].append(event)
        finished = {}
        for name, component in self._components.items():
            emptied = component.events and not events[name]
            behaviour = None if emptied else component.behaviour
            finished[name] = replace(component, events=tuple(events[name]), behaviour=behaviour)
        return finished

    def _can_be_merged(self, row: ComponentRow) -> bool:
        """False for a member of a common-cause group, whose row must give nothing."""
        group = self._groups.get(row.event or "")
        if group is None:
            return True
        policy = row.values.get("policy")
        unmaintained = policy is not None and str(policy.value).casefold() == "none"
        if row.failure or len(row.values) > unmaintained:
            self._problems.error(
                f"'{row.event}' belongs to the common-cause group '{group.name}', whose shared "
                "events would not follow a life or a schedule given to one member",
                row.location,
                "Leave its row empty, or model the common cause as a basic event of its own.",
            )
        return False

    def _set_failure(self, row: ComponentRow) -> None:
        if row.event is None or not row.failure:
            return
        event, values = self.events[row.event], row.failure
        if not is_whole_failure(values):
            known = failure_values(event.failure)
            # A repair rate completes a constant rate; any other part completes a Weibull life.
            is_same_kind = ("scale" in known) == ("repair_rate" not in values)
            if is_same_kind and "probability" not in known:
                values = {name: Given(value) for name, value in known.items()} | dict(values)
        failure = build_failure(values, f"'{event.name}'", row.location)
        self.events[event.name] = replace(event, failure=failure, location=row.location)

    def _behaviour(
        self,
        component: Component,
        values: dict[str, Given],
        rows: Sequence[ComponentRow],
        location: Location,
    ) -> Behaviour | None:
        before = component.behaviour
        has_repairs = any(column in row.values for row in rows for column in PER_MODE_COLUMNS)
        if not values and not has_repairs:
            return before
        given = values.pop("policy", None)
        policy = str(given.value) if given else before.policy if before else self._forced_policy
        if policy is None:
            message = f"'{component.name}' has maintenance figures but no policy"
            raise InputError(message, location, suggest("", policy_names()))
        cls = behaviour_class(policy, given.location if given else location)
        kept = parameter_values(before) if before else {}
        values = {n: Given(v) for n, v in kept.items() if n in declared(cls)} | values
        for column in PER_MODE_COLUMNS:
            if default := self._set_mode_repairs(column, values.get(column), component, rows):
                values[column] = default
        self._refuse_unused(values, cls, component.name)
        behaviour = build_behaviour(policy, values, component.name, location, self._forced_policy)
        if not behaviour.repairs:
            for event in {*component.events, *(row.event for row in rows if row.event)}:
                self.events[event] = replace(self.events[event], repair_cost=None, repair_time=None)
        return behaviour

    def _refuse_unused(self, values: dict[str, Given], cls: type[Behaviour], name: str) -> None:
        """Report each cell that only another policy would use. Its heading is not at fault."""
        used = set(declared(cls))
        if self._forced_policy is not None and cls.maintains:
            used.update(declared(behaviour_class(self._forced_policy)))
        for column in [column for column in values if column not in used]:
            self._problems.error(
                f"'{name}' (policy {cls.policy}) takes no '{column}'",
                values.pop(column).location,
                "Leave the cell empty, or choose a policy that uses it.",
            )

    def _set_mode_repairs(
        self, column: str, default: Given | None, component: Component, rows: Sequence[ComponentRow]
    ) -> Given | None:
        """Give modes their own repair cost or time where it differs, and return the component's."""
        by_mode = {r.event: r.values[column] for r in rows if r.event and column in r.values}
        if not by_mode:
            return default
        modes = dict.fromkeys([*component.events, *(row.event for row in rows if row.event)])
        blank = [m for m in modes if m not in by_mode and isinstance(self.events[m].failure, Life)]
        first = next(iter(by_mode.values()))
        if (
            blank
            and default is None
            and not all(same_value(first, other) for other in by_mode.values())
        ):
            message = (
                f"the modes of '{component.name}' differ in {column}, and '{blank[0]}' has none"
            )
            raise InputError(message, first.location, "Fill it in for every mode.")
        if default is None or not blank:
            default = first
        for mode, given in by_mode.items():
            subject = f"{column} of '{mode}'"
            same = same_value(given, default)
            own: Any = None if same else convert(subject, given.value, not_negative, given.location)
            self.events[mode] = replace(self.events[mode], **{column: own})
        return default

    def _assign_event(self, row: ComponentRow, component: Component) -> None:
        """Put the row's event on the component's schedule."""
        if row.event is None:
            return
        owner = self._system.components.get(self._owners.get(row.event, ""))
        if owner and owner.name != component.name and owner.behaviour and not component.behaviour:
            message = f"'{row.event}' is maintained as part of '{owner.name}'"
            raise InputError(message, row.location, f"Write '{owner.name}' as its component.")
        self._owners[row.event] = component.name
        maintained = component.behaviour is not None and component.behaviour.maintains
        if maintained and not isinstance(self.events[row.event].failure, Life | None):
            message = f"'{row.event}' has no life distribution, so PM does not act on it"
            self._problems.warn(message, row.location, "Give it scale and shape, or a rate.")
