"""A plan set against today's schedule."""

from __future__ import annotations

from collections.abc import Iterator

from systemplan.checking.results import Check
from systemplan.planning.results import Baseline
from systemplan.report.decision.clock import Clock
from systemplan.report.decision.rounding import amount, availability, probability
from systemplan.report.decision.spending import maintenance_spending
from systemplan.report.text.terminal import percent
from systemplan.wording import counted


def saving_of(check: Check, today: Check, clock: Clock) -> tuple[str, str, str, float, str]:
    """The label, value, note, number and unit of what the schedule of `check` saves."""
    currency, saved = check.system.currency, today.cost - check.cost
    saved = 0.0 if abs(saved) <= 1e-9 * today.cost else saved
    running = today.cost - today.cost_breakdown.unit_costs
    note = (
        f"{percent(abs(saved) / running)} {'less' if saved >= 0 else 'more'} than"
        if running
        else "over"
    )
    note += " today's schedule"
    note += ", with downtime" * bool(today.cost_breakdown.downtime)
    if check.hazards[0].timeline.mean > today.hazards[0].timeline.mean * (1 + 1e-3):
        note += ", but down for longer"
    label = f"{'Saving' if saved >= 0 else 'Extra cost'} {clock.per}"
    value = clock.rate(abs(saved))
    return label, amount(value, currency), note, value, currency


def against_today(baseline: Baseline, recommended_cost: float, clock: Clock) -> Iterator[str]:
    """Today's figures, and the schedules that better it on its own terms."""
    today, currency = baseline.check, baseline.check.system.currency
    hazard, costs = today.hazards[0], today.cost_breakdown
    mean = hazard.timeline.mean
    risk = (
        f"availability {availability(mean, hazard.limit)} ({clock.downtime(mean)} down {clock.per})"
    )
    if hazard.safety:
        risk = f"PFDavg {probability(mean, hazard.limit)}"
    if today.objective == "planning":
        risk += f" and planning figure {probability(today.unavailability, hazard.limit)}"
    lost = f" and {amount(clock.rate(costs.downtime), currency)} in downtime" * bool(costs.downtime)
    yield (
        f"Today's schedule has {counted(len(today.stops), 'stop')}, with {risk}. It costs "
        f"{amount(clock.rate(maintenance_spending(costs)), currency)} {clock.per} in "
        f"maintenance{lost}.{' It does NOT meet every limit.' * (today.outcome == 'failed')}"
    )
    if baseline.as_safe is None or baseline.as_cheap is None:
        yield "No schedule was found that is both as safe and as cheap."
        return
    figure = "unavailability" if today.objective == "mean" else "planning figure"
    changed = counted(len(baseline.changes(baseline.as_safe)), "component")
    saving = amount(clock.rate(baseline.saving), currency)
    if baseline.as_safe.cost == recommended_cost:
        yield f"This plan changes {changed}."
    else:
        yield f"At today's {figure}, changing {changed} would save {saving} {clock.per}."
    lower = (
        1 - baseline.as_cheap.unavailability / today.unavailability if today.unavailability else 0
    )
    changed = counted(len(baseline.changes(baseline.as_cheap)), "component")
    yield f"At today's cost, changing {changed} would cut the {figure} by {percent(max(lower, 0))}."
