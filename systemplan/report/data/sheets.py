"""What the workbook holds: a summary, and tables with one row of headings."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Literal, TypeAlias

from systemplan.planning.results import Plan
from systemplan.report.decision.spending import spending_by_year
from systemplan.report.decision.steps import interval_reasons
from systemplan.report.decision.summary import Decision
from systemplan.report.decision.timing import stop_time
from systemplan.report.decision.work import component_rows, jobs, stop_rows
from systemplan.wording import some_names

Cell: TypeAlias = str | float | datetime | None
Kind: TypeAlias = Literal["text", "count", "number", "money", "share", "date", "moment"]

_MOST_NAMES = 12


@dataclass(frozen=True)
class Column:
    heading: str
    kind: Kind
    cells: Sequence[Cell]


@dataclass(frozen=True)
class Sheet:
    name: str
    columns: Sequence[Column]


def sheets_of(decision: Decision, plan: Plan | None) -> Iterator[Sheet]:
    yield Sheet("Stops", _stops(decision))
    yield Sheet("Work list", _work(decision))
    yield Sheet("Components", _components(decision))
    yield Sheet("Spending", _spending(decision))
    if plan is not None and (columns := _reasons(decision, plan))[0].cells:
        yield Sheet("Why these intervals", columns)


def _money(heading: str, decision: Decision, cells: Sequence[Cell]) -> Column:
    currency = decision.check.system.currency
    return Column(f"{heading} ({currency})" if currency else heading, "money", cells)


def _length(heading: str, decision: Decision, times: Sequence[float]) -> Column:
    size, unit = decision.clock.work_unit
    return Column(f"{heading} ({unit})", "number", [time * size for time in times])


def _when(
    decision: Decision, dated: str, kind: Kind, timed: str, times: Sequence[float | None]
) -> list[Column]:
    """The dates if there is a start date, and the times in service."""
    clock = decision.clock
    in_service = Column(f"{timed} ({clock.unit})", "number", times)
    if clock.start is None:
        return [in_service]
    moments = [None if time is None else clock.moment(time) for time in times]
    if kind == "date":  # whole days, so that a filter or a look-up on the day finds them
        moments = [m and m.replace(hour=0, minute=0, second=0) for m in moments]
    return [Column(dated, kind, moments), in_service]


def _stops(decision: Decision) -> list[Column]:
    stops = stop_rows(decision.check, decision.clock)
    names = [[*dict.fromkeys(job.component for job in stop.jobs)] for stop in stops]
    return [
        Column("Stop", "count", [stop.number for stop in stops]),
        *_when(decision, "Date", "date", "Time", [stop.time for stop in stops]),
        Column("Jobs", "count", [len(stop.jobs) for stop in stops]),
        _length("Crew time", decision, [stop.crew_hours for stop in stops]),
        _length("Outage", decision, [stop.outage for stop in stops]),
        _money("Cost of stop and work", decision, [stop.cost for stop in stops]),
        Column("Work on", "text", [some_names(n, _MOST_NAMES) or "(no work)" for n in names]),
    ]


def _work(decision: Decision) -> list[Column]:
    work = jobs(decision.check)
    notes = [
        "Only if the part has not failed before; a failure restarts its age"
        if job.action.endswith(" due")
        else "Needs no stop" * (job.stop is None and job.action != "overhaul")
        for job in work
    ]
    return [
        Column("Job", "count", range(1, len(work) + 1)),
        Column("Stop", "count", [job.stop for job in work]),
        *_when(decision, "Start", "moment", "Time", [job.time for job in work]),
        Column("Component", "text", [job.component for job in work]),
        Column("Description", "text", [job.label for job in work]),
        Column("Work", "text", [job.action for job in work]),
        _length("Duration", decision, [job.duration for job in work]),
        _money("Cost", decision, [job.cost for job in work]),
        Column("Note", "text", notes),
    ]


def _components(decision: Decision) -> list[Column]:
    check, clock = decision.check, decision.clock
    rows = component_rows(check, clock)
    firsts = [row.first and stop_time(row.first, check.horizon) for row in rows]
    return [
        Column("Component", "text", [row.name for row in rows]),
        Column("Description", "text", [row.label for row in rows]),
        Column("Policy", "text", [row.policy for row in rows]),
        Column("When", "text", [row.timing for row in rows]),
        Column(f"Interval or age ({clock.unit})", "number", [row.interval for row in rows]),
        *_when(decision, "First due", "date", "First time", firsts),
        Column("PMs expected", "number", [round(row.pms, 2) for row in rows]),
        _money(f"PMs and repairs {clock.per}", decision, [clock.rate(r.spending) for r in rows]),
        Column(
            f"Share of {check.hazards[0].name}", "share", [r.unavailability_share for r in rows]
        ),
    ]


def _spending(decision: Decision) -> list[Column]:
    spending = spending_by_year(decision.check, decision.clock)
    return [
        Column("Period", "text", [year.label for year in spending.years]),
        *(
            _money(kind, decision, [year.amounts[place] for year in spending.years])
            for place, kind in enumerate(spending.kinds)
        ),
        _money("Total", decision, [year.total for year in spending.years]),
    ]


def _reasons(decision: Decision, plan: Plan) -> list[Column]:
    clock, figure = decision.clock, plan.check.hazards[0].unavailability
    reasons = interval_reasons(plan, clock)
    rows = [(r, step) for r in reasons.rows for step in (r.shorter, r.longer) if step]
    risks = [step.extra_risk / figure if figure else None for _, step in rows]
    return [
        Column("Component", "text", [reason.name for reason, _ in rows]),
        Column("Planned", "text", [reason.timing for reason, _ in rows]),
        Column("If instead", "text", [step.timing for _, step in rows]),
        _money(f"Extra cost {clock.per}", decision, [clock.rate(s.extra_cost) for _, s in rows]),
        Column(f"{reasons.risk_heading}, change", "share", risks),
        Column("Extra stops", "count", [step.extra_stops for _, step in rows]),
        Column("Breaks", "text", [" and ".join(step.breaks) for _, step in rows]),
    ]
