"""A plan's summary for the terminal."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from systemplan.planning.front import FrontPoint
from systemplan.planning.results import Baseline, Plan
from systemplan.report.text.plan_wording import (
    against_baseline,
    how_good,
    reservations,
    shown_bound,
    why_recommended,
)
from systemplan.report.text.plant import (
    in_words,
    limit_text,
    objective_line,
    plant_sections,
    safety_text,
)
from systemplan.report.text.terminal import chance, counted, money, paragraph, table
from systemplan.report.text.uncertainty import assurance_sections

_MOST_ROWS = 40


def plan_text(plan: Plan, all_perfect: Plan | None = None) -> str:
    return "\n\n".join(_sections(plan, all_perfect))


def _sections(plan: Plan, all_perfect: Plan | None) -> Iterator[str]:
    size = counted(len(plan.front), "schedule")
    if len(plan.front) < plan.points_found:
        size += f" (shortened from {plan.points_found:,})"
    is_mean = plan.check.objective == "mean"
    heading = (
        f"{plan.system.name}, hazard {plan.hazard}: a front of {size} for "
        f"{counted(len(plan.front.options), 'component')}"
        f"{'' if is_mean else f', by the {plan.evaluator} evaluator'}."
    )
    yield f"{paragraph(heading)}\n{objective_line(plan.system)}"
    points = _landmarks(plan)
    if all_perfect is not None:
        points += [(f"All perfect: {name.lower()}", p) for name, p in _landmarks(all_perfect)]
    header = ["", "Cost", "Unavailability", "Cost lower bound"]
    if is_mean:
        header[1:3] = "Whole cost", "Time mean"
    width = 3 if is_mean and plan.front.cost_lower_bounds is None else 4
    rows = [(name, *_figures(point))[:width] for name, point in points]
    yield table(header[:width], rows, "<>>>"[:width])
    recommended = f"Recommended: point {plan.recommended_index + 1}, {why_recommended(plan)}."
    yield paragraph(f"{recommended} {how_good(plan, plan.recommended)}")
    yield from map(paragraph, reservations(plan))
    yield _schedule(plan)
    yield from plant_sections(plan.check)
    if len(plan.check.hazards) > 1:
        yield _hazards(plan)
    for hazard in plan.check.hazards[:_MOST_ROWS] if is_mean else ():
        if hazard.safety:
            yield paragraph(f"Hazard {hazard.name}. {safety_text(hazard.safety)}")
    yield from assurance_sections(plan.assurance, plan.check.uncertainty)
    if plan.baseline is not None:
        yield paragraph(" ".join(against_baseline(plan.baseline)))
        yield from _changes(plan.baseline)


def _hazards(plan: Plan) -> str:
    header = ["Hazard, under this schedule", "Unavailability", "Time mean", "Limit"]
    rows = [
        [
            h.name,
            chance(h.unavailability),
            chance(h.timeline.mean),
            "" if h.limit is None else limit_text(h.limit),
        ]
        for h in plan.check.hazards
    ]
    if plan.check.objective == "mean":
        for row in (header, *rows):
            del row[1]
    return table(header, rows, "<>>>"[: len(header)])


def _landmarks(plan: Plan) -> list[tuple[str, FrontPoint]]:
    return [("Cheapest", plan.front[0]), ("Knee", plan.knee), ("Safest", plan.front[-1])]


def _figures(point: FrontPoint) -> tuple[str, str, str]:
    return money(point.cost), chance(point.unavailability), shown_bound(point)


def _schedule(plan: Plan) -> str:
    horizon, system = plan.check.horizon, plan.system
    rows = [
        (c.name, str(c.policy), in_words(c.programme, horizon, system, c.name), str(c.pm_count))
        for c in plan.check.components
        if c.programme is not None
    ]
    return _capped(("Component", "Policy", "Schedule", "PMs"), rows, "<<<>")


def _changes(baseline: Baseline) -> Iterator[str]:
    points = [point for point in (baseline.as_safe, baseline.as_cheap) if point is not None]
    horizon, system = baseline.check.horizon, baseline.check.system
    changes = [set(baseline.changes(point)) for point in points]
    rows = [
        (
            name,
            in_words(old, horizon, system, name),
            *(
                in_words(p.schedule[name], horizon, system, name) * (name in c)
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
