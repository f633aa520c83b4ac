"""A check as terminal text."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from systemplan.checking.assessor import FIGURE_NAMES
from systemplan.checking.results import CRITERIA, Check, HazardCheck, Remedy, Staggering
from systemplan.maintenance.programme import Programme
from systemplan.report.labels import component_label, cut_set_lines, labelled
from systemplan.report.text.check_wording import findings, headline, outcome_clause, why_no_remedy
from systemplan.report.text.plant import (
    in_words,
    objective_line,
    plant_sections,
    priced,
    safety_text,
    some_names,
)
from systemplan.report.text.terminal import chance, counted, money, paragraph, percent, table
from systemplan.report.text.uncertainty import uncertainty_sections

_MOST_COMPONENTS = 20
_MOST_HAZARDS = 5
_MOST_CUT_SETS = 5
_MOST_OUTAGES = 8
_MOST_FINDINGS = 12


def check_text(check: Check) -> str:
    """The figures first and the verdict last, where a terminal leaves it in view."""
    system, horizon = check.system, check.horizon
    heading = (
        f"{system.name}: {counted(len(check.calendar), 'PM')} in {_time(check, horizon.risk_time)}"
        f", at a cost of {priced(system, check.cost)}."
    )
    if system.pm_out_of_service:
        heading += " PM is done out of service, so it causes no outage."
    sections = [f"{paragraph(heading)}\n{objective_line(system)}"]
    for hazard in check.hazards[:_MOST_HAZARDS]:
        sections += _hazard(check, hazard)
    if check.hazards[_MOST_HAZARDS:]:
        sections.append(f"Other hazards\n{_hazard_table(check, _MOST_HAZARDS)}")
    if check.components:
        sections.append(_components(check))
    sections += plant_sections(check)
    if check.staggering:
        sections.append(_staggering(check, check.staggering))
    sections += uncertainty_sections(check.uncertainty)
    sections += _verdict(check)
    return "\n\n".join(sections)


def _time(check: Check, value: float) -> str:
    return f"{value:,.8g} {check.system.time_unit}"


def _left_out(items: Sequence[object], shown: int) -> str:
    return f"\n  and {len(items) - shown:,} more; --json lists them" if len(items) > shown else ""


def _hazard(check: Check, hazard: HazardCheck) -> Iterator[str]:
    timeline = hazard.timeline
    rows = []
    if "planning" in (check.objective, check.criterion):
        rows.append(["Planning figure", chance(hazard.planning_unavailability), hazard.evaluator])
    if check.objective == "planning":
        rows.append(
            ["Exact", chance(hazard.exact_unavailability), "from the same component figures"]
        )
    rows += [
        ["Time mean", chance(timeline.mean), ""],
        ["Peak", chance(timeline.peak), f"at {_time(check, timeline.peak_time)}"],
    ]
    if hazard.limit is not None and timeline.time_above_limit is not None:
        above = _time(check, float(f"{timeline.time_above_limit:.5g}"))
        rows.append(["Limit", chance(hazard.limit), f"the timeline is above it for {above}"])
    outages = timeline.planned_outages
    windows = f"in {counted(len(outages), 'window')}" if outages else ""
    rows.append(["Planned outage", _time(check, timeline.planned_outage_time), windows])
    yield f"{paragraph(f'Hazard {hazard.name}')}\n{table(['', '', ''], rows, '<><')}"
    if hazard.safety:
        yield paragraph(safety_text(hazard.safety), "  ", "  ")
    if timeline.cut_sets:
        rows = []
        for cut_set in timeline.cut_sets[:_MOST_CUT_SETS]:
            first, *rest = cut_set_lines(check.system, cut_set.events)
            rows.append([first, chance(cut_set.mean), chance(cut_set.at_peak)])
            rows += ([line, "", ""] for line in rest)
        yield table(["Leading cut sets", "Time mean", "At the peak"], rows, "<>>")
    if outages:
        rows = [
            [_time(check, o.start), _time(check, o.duration), some_names(o.components)]
            for o in outages[:_MOST_OUTAGES]
        ]
        yield table(["Outage at", "Lasts", "PM of"], rows, ">><") + _left_out(
            outages, _MOST_OUTAGES
        )


def _hazard_table(check: Check, first: int = 0) -> str:
    shown = [c for c in CRITERIA if c != "planning" or c in (check.objective, check.criterion)]
    rows = [
        [h.name, *(chance(h.figure(c)) for c in shown), f"{h.timeline.planned_outage_time:,.8g}"]
        for h in check.hazards[first:]
    ]
    header = ["Hazard", *["Planning", "Time mean", "Peak"][-len(shown) :], "Planned outage"]
    return table(header, rows, "<" + ">" * (len(header) - 1))


def _components(check: Check) -> str:
    ranked = sorted(check.components, key=lambda c: -max(c.unavailability_share, c.cost_share))
    rows = [
        [
            labelled(component.name, component_label(check.system, component.name)),
            ""
            if component.programme is None
            else _programme(check, component.name, component.programme),
            money(component.cost),
            percent(component.cost_share),
            "" if component.unavailability is None else f"{component.unavailability:.2e}",
            percent(component.unavailability_share),
        ]
        for component in ranked[:_MOST_COMPONENTS]
    ]
    header = ["Component", "PM", "Cost", "Share", "Unavail.", "Share"]
    title = paragraph(f"Components, with their shares of the cost and of {check.hazards[0].name}")
    return f"{title}\n{table(header, rows, '<<>>>>')}{_left_out(ranked, _MOST_COMPONENTS)}"


def _staggering(check: Check, staggering: Staggering) -> str:
    after = staggering.check
    remains = any(hazard.timeline.planned_outages for hazard in after.hazards)
    text = (
        f"Staggering {'shortens' if remains else 'removes'} the planned outages. It shifts "
        f"{counted(staggering.moved, 'PM')} by up to {_time(check, staggering.largest_shift)}, "
        f"costs {money(after.cost)}, and {outcome_clause(after)}."
    )
    return f"{paragraph(text)}\n{_hazard_table(after)}"


def _verdict(check: Check) -> Iterator[str]:
    reasons = list(findings(check))
    lines = (paragraph(reason, "  ", "    ") for reason in reasons[:_MOST_FINDINGS])
    title = re.sub(r"^No limit|^\w+|failed", lambda word: word[0].upper(), headline(check))
    yield "\n".join([title, *lines]) + _left_out(reasons, _MOST_FINDINGS)
    if check.outcome == "failed" and not check.remedies:
        yield paragraph(why_no_remedy(check))
    for number, remedy in enumerate(check.remedies, 1):
        yield _remedy(check, remedy, number)


def _programme(check: Check, name: str, programme: Programme) -> str:
    return (
        "none"
        if programme.is_none and not programme.settings
        else in_words(programme, check.horizon, check.system, name)
    )


def _remedy(check: Check, remedy: Remedy, number: int) -> str:
    steps = [counted(len(remedy.changes), "change")] * bool(remedy.changes)
    steps += ["staggering"] * remedy.staggered
    text = paragraph(
        f"Remedy {number}: {' and '.join(steps)}, for a cost of {money(remedy.cost)} "
        f"({remedy.extra_cost:+,.2f}) and a {FIGURE_NAMES[check.criterion]} of "
        f"{chance(remedy.unavailability)}."
    )
    rows = [
        [
            c.component,
            _programme(check, c.component, c.old),
            _programme(check, c.component, c.new),
            f"{c.extra_cost:+,.2f}",
        ]
        for c in remedy.changes
    ]
    if not rows:
        return text
    shown = table(["Component", "From", "To", "Cost"], rows[:_MOST_COMPONENTS], "<<<>")
    rest = remedy.extra_cost - sum(change.extra_cost for change in remedy.changes)
    is_priced = check.objective == "mean" and abs(rest) >= 0.005
    note = f"\n  Stops and downtime make up the other {rest:+,.2f}." * is_priced
    return f"{text}\n{shown}{_left_out(rows, _MOST_COMPONENTS)}{note}"
