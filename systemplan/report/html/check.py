"""The report of a check."""

from __future__ import annotations

from systemplan.checking.assessor import FIGURE_NAMES
from systemplan.checking.results import Check
from systemplan.report.html import schedules
from systemplan.report.html.charts import timeline_chart
from systemplan.report.html.page import DETAILED_HAZARDS, render
from systemplan.report.html.provenance import schedule_assumptions, schedule_settings
from systemplan.report.html.uncertainty import UncertaintySection
from systemplan.report.text import check_wording, plant
from systemplan.report.text.terminal import money


def check_html(check: Check) -> str:
    detailed, judged_by = check.hazards[:DETAILED_HAZARDS], FIGURE_NAMES[check.criterion]
    uncertain = UncertaintySection(check.uncertainty)
    curves = [timeline_chart(hazard, check.system.time_unit) for hazard in detailed]
    data = {
        "schedules": schedules.schedule_data(check),
        "charts": [*curves, *uncertain.charts()],
    }
    return render(
        "check",
        data,
        ("schedule",),
        check=check,
        detailed=detailed,
        judged_by=judged_by,
        wording=check_wording,
        schedules=schedules,
        plant=plant,
        uncertain=uncertain,
        warnings=check.warnings,
        sources=check.sources,
        settings=[
            *schedule_settings(check),
            ("Verdict by", f"the {judged_by}"),
            ("Cost limit", "none" if check.max_cost is None else money(check.max_cost)),
        ],
        assumptions=list(schedule_assumptions(check)),
    )
