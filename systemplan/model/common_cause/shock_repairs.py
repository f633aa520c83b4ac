"""What it costs to repair a component after the common-cause shocks that fail it."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from systemplan.maintenance.behaviour import Course
from systemplan.maintenance.timing.hidden import HiddenHazard
from systemplan.model.system import System


def shock_rates(system: System, events: Sequence[str]) -> tuple[float, ...]:
    """For each event, the rate of the shocks that fail it; 0 outside any group."""
    rates = dict.fromkeys(events, 0.0)
    for group in system.common_cause_groups:
        if group.shocks and not rates.keys().isdisjoint(group.members):
            for subset, rate in group.shocks:
                for member in rates.keys() & {group.members[place] for place in subset}:
                    rates[member] += rate
    return tuple(rates.values())


def shock_repair_cost(rates: Sequence[float], course: Course, risk_time: float) -> float:
    """The expected cost that shocks add to a course, given their rate for each mode."""
    if course.on_failure == "stays failed":
        return 0.0
    starts, downtime_costs = np.array([(s.start, s.downtime_cost) for s in course.stages]).T
    total = 0.0
    for mode, rate in ((mode, rate) for mode, rate in enumerate(rates) if rate):
        costs = course.repair_cost[mode] + course.repair_time[mode] * downtime_costs
        if course.on_failure != "hidden":
            total += rate * float(np.diff(starts, append=risk_time) @ costs)
            continue
        hazard = HiddenHazard(course, mode, risk_time)
        tests, own = hazard.expected_repairs()
        exposure = np.zeros(len(tests))
        for clearing in hazard.clearings:
            gaps = np.diff(clearing.found, prepend=clearing.origin)
            exposure[tests.searchsorted(clearing.found)] += clearing.share * gaps
        # A test that finds a failure of the part's own as well pays for one repair.
        repairs = (1 - own) * -np.expm1(-rate * exposure)
        total += float(repairs @ costs[starts.searchsorted(tests, side="right") - 1])
    return total
