"""Every PM of a schedule, in order of time."""

from __future__ import annotations

from typing import NamedTuple

from systemplan.maintenance.replacement_course import ReplacementCourse
from systemplan.timeline.scheduled import ScheduledSystem


class CalendarEntry(NamedTuple):
    """One PM or planned replacement.

    Attributes:
        time: When it starts, in the model's time unit from the start of service.
        component: The component's name.
        action: What is done, such as ``"PM"``. Under age replacement it is
            ``"replacement due"``: the date holds only if the part has not failed before it.
        cost: Its cost, in the model's currency.
        duration: How long it takes, in the model's time unit.
    """

    time: float
    component: str
    action: str
    cost: float
    duration: float


def pm_calendar(scheduled: ScheduledSystem) -> tuple[CalendarEntry, ...]:
    entries = [
        CalendarEntry(stage.start, name, action.name, action.cost, action.duration)
        for name, part in scheduled.parts.items()
        for stage in part.course.stages
        if (action := stage.action)
    ]
    for name, part in scheduled.parts.items():
        if isinstance(part.course, ReplacementCourse) and (action := part.course.at_limit):
            entries += [
                CalendarEntry(time, name, f"{action.name} due", action.cost, action.duration)
                for time in part.course.replacements.due_times.tolist()
            ]
    return tuple(sorted(entries, key=lambda entry: entry.time))
