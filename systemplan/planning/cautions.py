"""Warnings that go with a plan, or with the news that there is none."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from systemplan.checking.cautions import approximation_warning
from systemplan.checking.results import Check
from systemplan.checking.solved import SolvedHazard
from systemplan.errors import Problem
from systemplan.timeline.scheduled import ScheduledSystem


def of_approximation(scheduled: ScheduledSystem, hazards: Sequence[SolvedHazard]) -> list[Problem]:
    """Where a limited hazard's planning figure cannot stand for the exact one."""
    warnings = []
    for hazard in (hazard for hazard in hazards if hazard.limit is not None):
        row = scheduled.planning_probabilities(hazard.solution.events)[None]
        planning, exact = float(hazard.evaluator(row)[0]), float(hazard.exact(row)[0])
        if warning := approximation_warning(hazard, planning, exact):
            warnings.append(warning)
    return warnings


def of_breaches(recommended: Check, today: Check | None) -> Iterator[Problem]:
    """Limits that the search could not take in, and what puts the baseline outside the search."""
    for hazard in recommended.unchecked:
        message = f"this plan may NOT keep hazard '{hazard.name}' within its limit {hazard.limit:g}"
        yield Problem(message, fix=f"It could not be solved: {hazard.reason}")
    for breach in today.breaches if today else ():
        if (breach.kind, breach.subject) != ("hazard", recommended.hazards[0].name):
            note = "The planner does not offer such schedules, so it may not match this one."
            yield Problem(f"the baseline fails for '{breach.subject}': {breach.message}", fix=note)
