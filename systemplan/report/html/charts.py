"""Descriptions of line charts, in the form that scripts/chart.js draws."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any, TypeAlias

import numpy as np

from systemplan.checking.results import Check, HazardCheck
from systemplan.report.decision.clock import Clock
from systemplan.report.html.notation import capitalised, chance, figure, rounded
from systemplan.report.html.time_axis import time_ticks
from systemplan.studies.study import Curve, StudyResult

Chart: TypeAlias = dict[str, Any]

# A peak this far above the usual level would flatten the rest on a linear axis.
_SPIKE = 12


def series(name: str, style: str, x: Iterable[float], y: Iterable[float], **more: Any) -> Chart:
    return {"name": name, "style": style, "x": list(x), "y": list(y), **more}


def rule(name: str, style: str, axis: str, value: float) -> Chart:
    return {"name": name, "style": style, "axis": axis, "value": value}


def mark(name: str, style: str, x: float, y: float) -> Chart:
    return {"name": name, "style": style, "x": x, "y": y}


def timeline_chart(hazard: HazardCheck, check: Check, clock: Clock) -> Chart:
    timeline = hazard.timeline
    usual = _usual_level(hazard)
    is_log = 0 < usual * _SPIKE < timeline.peak
    is_mean = hazard.unavailability == timeline.mean  # as under the objective "mean"
    levels = [
        ("Time mean", "mean", timeline.mean),
        ("Planning figure", "planning", None if is_mean else hazard.unavailability),
        ("Limit", "limit", hazard.limit),
    ]
    times, values = map(rounded, timeline.times), map(rounded, timeline.values)
    axis: Chart = {"label": f"Time ({check.system.time_unit})", "tight": True}
    if clock.start:
        end = check.horizon.risk_time
        ticks = [{"value": t.share * end, "text": t.text} for t in time_ticks(check, clock)]
        axis |= {"label": "", "ticks": ticks}
    return {
        "x": axis,
        "xUnit": check.system.time_unit,
        "y": {"label": "Unavailability", "log": is_log, "floor": usual / 100, "fromZero": True},
        "series": [series("Unavailability", "main", times, values, area=not is_log)],
        "rules": [
            rule(f"{name} {chance(value)}", style, "y", value)
            for name, style, value in levels
            if value is not None
        ],
        "marks": [mark(f"Peak {chance(timeline.peak)}", "best", timeline.peak_time, timeline.peak)],
    }


def _usual_level(hazard: HazardCheck) -> float:
    """The median over time of the values above zero, or zero if there are none."""
    times, values = hazard.timeline.times, hazard.timeline.values
    even = np.interp(np.linspace(times[0], times[-1], 1000), times, values)
    return float(np.median(even[even > 0])) if even.any() else 0.0


def curve_chart(curve: Curve, result: StudyResult) -> Chart:
    """A study's curve. One that shows the objective has the result marked on it."""
    is_count = all(x.is_integer() for x in curve.x) and len(set(curve.x)) == len(curve.x)
    is_objective = curve.y_label == result.objective_name
    marks, rules = [], []
    if is_objective:
        name = f"This result, {figure(result.objective, 7)}"
        points = zip(curve.x, curve.y, strict=True)
        met = [(x, y) for x, y in points if math.isclose(y, result.objective, rel_tol=1e-9)]
        marks = [mark(name, "best", *point) for point in met[:1]]
        rules = [] if met else [rule(name, "mean", "y", result.objective)]
    line = series("", "main", curve.x, curve.y, dots=is_count, area=not is_objective)
    return {
        "x": {"label": capitalised(curve.x_label), "whole": is_count, "tight": not is_count},
        "y": {"label": capitalised(curve.y_label), "fromZero": not is_objective},
        "series": [line],
        "rules": rules,
        "marks": marks,
    }
