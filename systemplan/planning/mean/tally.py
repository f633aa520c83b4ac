"""Compiled: keeping a layout's totals as work is put into its stops and taken out."""

from __future__ import annotations

from systemplan.base.kernels import helper
from systemplan.planning.mean.arrays import Layout, StopTable, Work

# Added to any overrun, so that a slight one still weighs more than what it saves.
_FLAT_OVERRUN = 0.1


@helper
def overrun(amount: float, limit: float, scale: float) -> float:
    """By how much a limit is passed, as a share of `scale`."""
    if amount <= limit + 1e-9 * scale:
        return 0.0
    return _FLAT_OVERRUN + (amount - limit) / (scale if scale > 0 else 1.0)


@helper
def book(stops: StopTable, work: Work, layout: Layout, component: int, sign: int) -> None:
    """Add a component's row of work to the totals, or with `sign` -1 take it off and clear it."""
    for stop in range(layout.work.shape[1]):
        if not layout.work[component, stop]:
            continue
        layout.work[component, stop] = sign > 0
        year = stops.year[stop]
        layout.spending[year] += sign * work.cost[component]
        if work.needs_stop[component]:
            if layout.jobs[stop] == (0 if sign > 0 else 1):
                layout.spending[year] += sign * stops.cost[stop]
            layout.jobs[stop] += sign
            layout.hours[stop] += sign * work.hours[component]
        for hazard in range(len(layout.outage)):
            own = min(work.outage[component, hazard], stops.time_left[stop])
            if sign > 0:
                layout.outage[hazard, stop] = max(layout.outage[hazard, stop], own)
            elif 0 < layout.outage[hazard, stop] <= own:
                longest = 0.0
                for other in work.stoppers:
                    if layout.work[other, stop]:
                        longest = max(longest, work.outage[other, hazard])
                layout.outage[hazard, stop] = min(longest, stops.time_left[stop])


@helper
def add_up(stops: StopTable, layout: Layout) -> None:
    cost = excess = 0.0
    for stop in range(len(layout.jobs)):
        if layout.jobs[stop]:
            cost += stops.cost[stop]
            excess += overrun(layout.hours[stop], stops.crew_hours, stops.crew_hours)
    for year in range(len(stops.budget)):
        excess += overrun(layout.spending[year], stops.budget[year], stops.yearly_budget)
    layout.totals[0], layout.totals[1] = cost, excess


@helper
def copy_totals(source: Layout, target: Layout) -> None:
    for stop in range(len(source.jobs)):
        target.jobs[stop], target.hours[stop] = source.jobs[stop], source.hours[stop]
        for hazard in range(len(source.outage)):
            target.outage[hazard, stop] = source.outage[hazard, stop]
    for year in range(len(source.spending)):
        target.spending[year] = source.spending[year]
