"""Common-cause groups, made of the gates that name them."""

from __future__ import annotations

from systemplan.formats.system_xml.draft import Draft
from systemplan.model.logic import EventRef
from systemplan.model.system import CommonCauseGroup


def common_cause_groups(draft: Draft) -> tuple[CommonCauseGroup, ...]:
    """The groups, once all logic is read. A maintained event in one is reported."""
    maintained_in = {e: c for c in draft.components.values() if c.behaviour for e in c.events}
    groups = []
    for name, members in draft.common_cause_members.items():
        gates = [draft.gates[member] for member in members if member in draft.gates]
        terms = (term for gate in gates for term in gate.logic.terms)
        events = dict.fromkeys(term.name for term in terms if isinstance(term, EventRef))
        for component in filter(None, map(maintained_in.get, events)):
            draft.problems.error(
                f"'{component.name}' has a policy, but fails in the common-cause group '{name}'",
                component.location,
                "The shared events would not follow its schedule: remove one or the other.",
            )
        groups.append(CommonCauseGroup(name, tuple(members), tuple(events)))
    return tuple(groups)
