"""Named logic: gates and hazards."""

from __future__ import annotations

from systemplan.base.parameters import not_negative
from systemplan.formats.system_xml.attributes import Attributes
from systemplan.formats.system_xml.draft import Draft
from systemplan.formats.system_xml.logic import KnownNames, scoped
from systemplan.model.sil import unavailability_limit
from systemplan.model.system import Gate, Hazard


def read_gate(draft: Draft, attributes: Attributes, scope: str) -> None:
    """Read a <gate>."""
    location, label = attributes.location, attributes.take("label", default="")
    name = draft.declare("failure or gate", scoped(scope, attributes.require("name")), location)
    if group := attributes.take("common_cause"):
        draft.common_cause_members.setdefault(group, []).append(name)

    def finish(vocabulary: KnownNames) -> None:
        logic = vocabulary.parse(attributes.element.text or "", scope)
        draft.gates[name] = Gate(name, logic, label, location)

    draft.deferred.append((location, finish))


def read_hazard(draft: Draft, attributes: Attributes, scope: str) -> None:
    """Read a <hazard>."""
    location, label = attributes.location, attributes.take("label", default="")
    name = draft.declare("hazard", attributes.require("name"), location)
    limit = attributes.take("max_unavailability", unavailability_limit)
    downtime_cost = attributes.take("downtime_cost", not_negative, 0.0)

    def finish(vocabulary: KnownNames) -> None:
        logic = vocabulary.parse(attributes.element.text or "", scope)
        draft.hazards[name] = Hazard(name, logic, limit, label, location, downtime_cost)

    draft.deferred.append((location, finish))
