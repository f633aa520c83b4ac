"""A plan's summary for the terminal."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from systemplan.planning.front import FrontPoint
from systemplan.planning.results import Baseline, Plan
from systemplan.report.text.plan_wording import (
    against_baseline,
    how_good,
    in_words,
    reservations,
    shown_bound,
    why_recommended,
)
from systemplan.report.text.terminal import chance, counted, money, paragraph, table

_MOST_ROWS = 40


def plan_text(plan: Plan, all_perfect: Plan | None = None) -> str:
    return "\n\n".join(_sections(plan, all_perfect))


def _sections(plan: Plan, all_perfect: Plan | None) -> Iterator[str]:
    size = counted(len(plan.front), "schedule")
    if len(plan.front) < plan.points_found:
        size += f" (shortened from {plan.points_found:,})"
    yield paragraph(
        f"{plan.system.name}, hazard {plan.hazard}: a front of {size} for "
        f"{counted(len(plan.front.options), 'component')}, by the {plan.evaluator} evaluator."
    )
    points = _landmarks(plan)
    if all_perfect is not None:
        points += [(f"All perfect: {name.lower()}", p) for name, p in _landmarks(all_perfect)]
    header = ("", "Cost", "Unavailability", "Cost lower bound")
    yield table(header, [(name, *_figures(point)) for name, point in points], "<>>>")
    recommended = f"Recommended: point {plan.recommended_index + 1}, {why_recommended(plan)}."
    yield paragraph(f"{recommended} {how_good(plan, plan.recommended)}")
    yield from map(paragraph, reservations(plan))
    yield _schedule(plan)
    if len(plan.check.hazards) > 1:
        rows = [
            (
                h.name,
                chance(h.unavailability),
                chance(h.timeline.mean),
                "" if h.limit is None else f"{h.limit:g}",
            )
            for h in plan.check.hazards
        ]
        yield table(
            ("Hazard, under this schedule", "Unavailability", "Time mean", "Limit"), rows, "<>>>"
        )
    if plan.baseline is not None:
        yield paragraph(" ".join(against_baseline(plan.baseline)))
        yield from _changes(plan.baseline)


def _landmarks(plan: Plan) -> list[tuple[str, FrontPoint]]:
    return [("Cheapest", plan.front[0]), ("Knee", plan.knee), ("Safest", plan.front[-1])]


def _figures(point: FrontPoint) -> tuple[str, str, str]:
    return money(point.cost), chance(point.unavailability), shown_bound(point)


def _schedule(plan: Plan) -> str:
    horizon, unit = plan.check.horizon, plan.system.time_unit
    rows = [
        (c.name, str(c.policy), in_words(c.programme, horizon, unit), str(c.pm_count))
        for c in plan.check.components
        if c.programme is not None
    ]
    return _capped(("Component", "Policy", "Schedule", "PMs"), rows, "<<<>")


def _changes(baseline: Baseline) -> Iterator[str]:
    points = [point for point in (baseline.as_safe, baseline.as_cheap) if point is not None]
    horizon, unit = baseline.check.horizon, baseline.check.system.time_unit
    changes = [set(baseline.changes(point)) for point in points]
    rows = [
        (
            name,
            in_words(old, horizon, unit),
            *(
                in_words(p.schedule[name], horizon, unit) * (name in c)
                for p, c in zip(points, changes, strict=True)
            ),
        )
        for name, old in baseline.check.schedule.items()
        if any(name in changed for changed in changes)
    ]
    if rows:
        yield _capped(("Component", "Baseline", "Equally safe", "At equal cost"), rows, "<<<<")


def _capped(header: Sequence[str], rows: Sequence[Sequence[str]], align: str) -> str:
    text = table(header, rows[:_MOST_ROWS], align)
    left = len(rows) - _MOST_ROWS
    return f"{text}\n  ... and {left:,} more, in the files written." if left > 0 else text
