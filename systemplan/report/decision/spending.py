"""Maintenance spending, year by year and kind by kind."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from systemplan.base.types import Floats
from systemplan.checking.results import Check
from systemplan.maintenance.behaviour import Course
from systemplan.maintenance.policies.plug_in_rules import failures_by_stage
from systemplan.maintenance.replacement_course import expected_pm_cost
from systemplan.model.plant import year_numbers
from systemplan.report.decision.clock import Clock
from systemplan.report.decision.remembering import once_a_result, scheduled_of
from systemplan.timeline.costs import CostBreakdown
from systemplan.timeline.stops import needs_stop

_MOST_YEARS = 200


@dataclass(frozen=True)
class Year:
    label: str
    amounts: tuple[float, ...]
    """One for each of `Spending.kinds`."""
    total: float


@dataclass(frozen=True)
class Spending:
    kinds: tuple[str, ...]
    """Those on which anything is spent."""
    years: tuple[Year, ...]
    """One for the whole risk time, if that is not counted in years."""
    totals: tuple[float, ...]
    note: str


def maintenance_spending(costs: CostBreakdown) -> float:
    """The cost without purchase prices and lost production."""
    return costs.pms + costs.repairs + costs.other + costs.stops


def spending_by_year(check: Check, clock: Clock) -> Spending:
    """A stop's work counts in the year of the stop, as it does against a yearly budget."""
    known = _by_clock(check)
    if clock not in known:
        known[clock] = _spending(check, clock)
    return known[clock]


@once_a_result
def _by_clock(check: Check) -> dict[Clock, Spending]:
    return {}


def _spending(check: Check, clock: Clock) -> Spending:
    end, costs = check.horizon.risk_time, check.cost_breakdown
    year = clock.year if clock.year and end <= _MOST_YEARS * clock.year else end
    count = int(year_numbers(np.array([end]), year)[0]) + 1
    edges = np.minimum(year * np.arange(count + 1), end)

    def by_year(paid: list[tuple[float, float]]) -> Floats:
        times, sums = np.reshape(paid, (-1, 2)).T
        return np.bincount(year_numbers(times, year).clip(max=count - 1), sums, count).astype(float)

    work = by_year([(stop.time, job.cost) for stop in check.stops for job in stop.work])
    other, repairs, evenly = np.zeros(count), np.zeros(count), np.diff(edges) / end
    for part in scheduled_of(check).parts.values():
        course = part.course
        if not needs_stop(part):
            spent = expected_pm_cost(course, np.minimum(edges[1:] * (1 + 1e-12), end))
            work += np.diff(spent, prepend=0.0)
        dated = [(time, course.fixed_cost / len(course.overhauls)) for time in course.overhauls]
        other += by_year(dated) if dated else course.fixed_cost * evenly
        if costs.repairs:
            planned = float(expected_pm_cost(course, end)) + course.fixed_cost
            own = part.cost - part.part.component.unit_cost - planned
            repairs += max(own, 0.0) * _repair_shares(course, edges)
    each_stop = costs.stops / (len(check.stops) or 1)
    columns = {
        "Planned work": work,
        "Stops": by_year([(stop.time, each_stop) for stop in check.stops]),
        "Overhauls and other": other,
        "Expected repairs": repairs,
    }
    columns = {kind: column for kind, column in columns.items() if column.any()}
    rows = np.reshape(list(columns.values()), (-1, count)).T.tolist()
    on_the_edge = bool(
        clock.start and np.isclose([[stop.time] for stop in check.stops] or 0, edges[1:-1]).any()
    )
    return Spending(
        kinds=tuple(columns),
        years=tuple(
            Year(_label(number, edges, year, clock), tuple(row), math.fsum(row))
            for number, row in enumerate(rows)
        ),
        totals=tuple(math.fsum(column) for column in columns.values()),
        note="A stop that falls due as a year ends counts in that year." * on_the_edge,
    )


def _repair_shares(course: Course, edges: Floats) -> Floats:
    """How a part's own repair costs fall between the edges; evenly if its course cannot tell."""
    evenly: Floats = np.diff(edges) / edges[-1]
    if len(evenly) == 1 or course.on_failure == "stays failed":
        return evenly
    # Just after each year's end, so that what a test finds then counts in that year.
    cuts, starts = edges[1:-1] * (1 + 1e-9), np.array([stage.start for stage in course.stages])
    during = (course.stages[place - 1] for place in starts.searchsorted(cuts, side="right"))
    added = [
        replace(s, start=cut, action=None) for s, cut in zip(during, cuts.tolist(), strict=True)
    ]
    stages = tuple(sorted([*course.stages, *added], key=lambda stage: stage.start))
    failures = failures_by_stage(replace(course, stages=stages), float(edges[-1]))
    if failures is None:
        return evenly
    each = course.repair_cost + np.outer([s.downtime_cost for s in stages], course.repair_time)
    years = cuts.searchsorted([stage.start for stage in stages], side="right")
    paid = np.bincount(years, (failures * each).sum(axis=1), len(evenly))
    return paid / paid.sum() if 0 < paid.sum() < np.inf else evenly


def _label(number: int, edges: Floats, year: float, clock: Clock) -> str:
    if len(edges) == 2:
        return clock.whole_time
    is_part = edges[number + 1] - edges[number] < year * (1 - 1e-6)
    label = f"Year {number + 1}"
    if clock.start:
        first = clock.start.year + number
        is_calendar_year = (clock.start.month, clock.start.day) == (1, 1)
        label = f"{first}" if is_calendar_year else f"{first}/{(first + 1) % 100:02}"
    return f"{label} (part)" if is_part else label
