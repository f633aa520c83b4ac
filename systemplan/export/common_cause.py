"""Declared common-cause groups in our own XML."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from systemplan.export.xml_text import add
from systemplan.faulttree.building.graph import FaultTree
from systemplan.faulttree.building.synthesis import fault_tree
from systemplan.formats.text.xml_document import Element
from systemplan.formats.values.groups import values_of
from systemplan.model.common_cause.groups import CommonCauseGroup
from systemplan.model.common_cause.shared_events import as_declared
from systemplan.model.system import System


def as_stated(system: System, graph: FaultTree) -> tuple[System, FaultTree]:
    """The system and its fault tree without the shared events, which reading makes again."""
    if all(group.as_gates for group in system.common_cause_groups):
        return system, graph
    system = as_declared(system)
    return system, fault_tree(replace(system, common_cause_groups=()))


def with_renamed_members(system: System, names: Mapping[str, str]) -> tuple[CommonCauseGroup, ...]:
    """The groups, once some basic events have taken new `names`."""
    return tuple(
        replace(group, members=tuple(names.get(member, member) for member in group.members))
        for group in system.common_cause_groups
    )


def add_groups(root: Element, system: System) -> None:
    """Write a <common-cause> for each group that is not written out as gates."""
    for group in (group for group in system.common_cause_groups if not group.as_gates):
        element = add(root, "common-cause", None, name=group.name, **values_of(group))
        for member in group.members:
            add(element, "member", name=member)
