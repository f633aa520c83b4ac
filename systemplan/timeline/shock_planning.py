"""What shared events count for in the planning figure."""

from __future__ import annotations

from collections.abc import Container, Sequence

import numpy as np

from systemplan.base.types import Floats
from systemplan.errors import InputError
from systemplan.maintenance.programme import NO_PM
from systemplan.model.maintained import options
from systemplan.model.system import System
from systemplan.timeline.curves.shocks import Member, ShockCurves

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)


def shared_figures(curves: ShockCurves, risk_time: float) -> dict[str, float]:
    """Each event's time mean; or its value at the end if no member is repaired, as for a part."""
    if all(member.repair_time == np.inf for member in curves.members):
        figures = curves.at(np.array([risk_time]))[:, 0]
    else:
        marks = np.concatenate([curves.steps, curves.bends, np.linspace(0.0, risk_time, 17)])
        edges = np.unique(marks.clip(0.0, risk_time))
        halves = np.diff(edges) / 2
        figures = np.zeros(len(curves.events))
        for node, weight in zip(_NODES, _WEIGHTS, strict=True):
            figures += curves.at(edges[:-1] + halves * (node + 1)) @ halves * weight / risk_time
    return dict(zip(curves.events, figures.tolist(), strict=True))


def refuse_tested_members(curves: ShockCurves) -> None:
    """The planning figure is built from each component's own, which these events do not have."""
    if curves.tested:
        raise InputError(
            f"the common-cause group '{curves.group.name}' has tested members, so its shared "
            "events depend on the schedule, which the objective planning cannot follow",
            curves.group.location,
            "Use --objective mean.",
        )


def planning_probabilities(
    system: System, events: Sequence[str], risk_time: float, irrelevant: Container[str] = ()
) -> Floats:
    """As `options.planning_probabilities`, but repairs act on shared events.

    Raises `InputError` if the schedule would act on them too.
    """
    figures: dict[str, float] = {}
    if groups := [group for group in system.common_cause_groups if group.shocks]:
        grouped = {member for group in groups for member in group.members}
        members = {
            event: Member(part.name, part.course(NO_PM), mode)
            for part in options.maintained_components(system)
            for mode, event in enumerate(part.events)
            if event in grouped
        }
        for group in groups:
            curves = ShockCurves(group, [members.get(name, Member()) for name in group.members])
            refuse_tested_members(curves)
            figures |= shared_figures(curves, risk_time)
    own = options.planning_probabilities(system, events, risk_time, irrelevant).tolist()
    return np.array([figures.get(event, value) for event, value in zip(events, own, strict=True)])
