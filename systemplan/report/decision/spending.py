"""Maintenance spending, year by year and kind by kind."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from systemplan.base.types import Floats
from systemplan.checking.results import Check
from systemplan.maintenance.replacement_course import expected_pm_cost
from systemplan.model.plant import year_numbers
from systemplan.report.decision.clock import Clock
from systemplan.report.decision.remembering import scheduled_of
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
    end, costs = check.horizon.risk_time, check.cost_breakdown
    year = clock.year if clock.year and end <= _MOST_YEARS * clock.year else end
    count = int(year_numbers(np.array([end]), year)[0]) + 1
    edges = np.minimum(year * np.arange(count + 1), end)

    def by_year(paid: list[tuple[float, float]]) -> Floats:
        times, sums = np.reshape(paid, (-1, 2)).T
        return np.bincount(year_numbers(times, year).clip(max=count - 1), sums, count).astype(float)

    work = by_year([(stop.time, job.cost) for stop in check.stops for job in stop.work])
    other, evenly = np.zeros(count), np.diff(edges) / end
    for part in scheduled_of(check).parts.values():
        course = part.course
        if not needs_stop(part):
            spent = expected_pm_cost(course, np.minimum(edges[1:] * (1 + 1e-12), end))
            work += np.diff(spent, prepend=0.0)
        dated = [(time, course.fixed_cost / len(course.overhauls)) for time in course.overhauls]
        other += by_year(dated) if dated else course.fixed_cost * evenly
    each_stop = costs.stops / (len(check.stops) or 1)
    columns = {
        "Planned work": work,
        "Stops": by_year([(stop.time, each_stop) for stop in check.stops]),
        "Overhauls and other": other,
        "Expected repairs": costs.repairs * evenly,
    }
    columns = {kind: column for kind, column in columns.items() if column.any()}
    rows = np.reshape(list(columns.values()), (-1, count)).T.tolist()
    notes = ["Repairs are spread evenly over the years."] * bool(costs.repairs and count > 1)
    if clock.start and np.isclose([[stop.time] for stop in check.stops] or 0, edges[1:-1]).any():
        notes.append("A stop that falls due as a year ends counts in that year.")
    return Spending(
        kinds=tuple(columns),
        years=tuple(
            Year(_label(number, edges, year, clock), tuple(row), math.fsum(row))
            for number, row in enumerate(rows)
        ),
        totals=tuple(math.fsum(column) for column in columns.values()),
        note=" ".join(notes),
    )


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
