"""A schedule's whole cost, and what it is made of."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

from systemplan.maintenance.replacement_course import expected_pm_cost
from systemplan.timeline.scheduled import ScheduledSystem
from systemplan.timeline.stops import stop_count


@dataclass(frozen=True)
class CostBreakdown:
    """The expected cost over the risk time by kind, in the model's currency, not discounted.

    Attributes:
        unit_costs: The components' prices.
        pms: The PMs, tests and planned replacements.
        repairs: The expected repairs, with any cost that a policy puts on their time.
        other: What policies charge besides, such as the overhauls of tested parts.
        stops: The stop cost, for each stop that has work or is fixed.
        downtime: Each hazard's downtime cost, for the time that it is expected to hold.
        total: The sum of them all.
    """

    unit_costs: float = 0.0
    pms: float = 0.0
    repairs: float = 0.0
    other: float = 0.0
    stops: float = 0.0
    downtime: float = 0.0
    total: float = 0.0


def whole_cost(scheduled: ScheduledSystem, time_means: Mapping[str, float]) -> CostBreakdown:
    """The cost of a schedule. `time_means` must name every hazard that has a downtime cost."""
    system, risk_time = scheduled.system, scheduled.horizon.risk_time
    unit_costs = math.fsum(component.unit_cost for component in system.components.values())
    pms = math.fsum(float(expected_pm_cost(p.course, risk_time)) for p in scheduled.parts.values())
    stops = system.plant.stop_cost * stop_count(scheduled) if system.plant.stop_cost else 0.0
    priced = [hazard for hazard in system.hazards.values() if hazard.downtime_cost]
    downtime = math.fsum(h.downtime_cost * risk_time * time_means[h.name] for h in priced)
    components = scheduled.cost
    other = math.fsum(part.course.fixed_cost for part in scheduled.parts.values())
    repairs = components - unit_costs - pms - other
    if abs(repairs) <= 1e-12 * components:
        repairs = 0.0
    total = components + stops + downtime
    return CostBreakdown(unit_costs, pms, repairs, other, stops, downtime, total)
