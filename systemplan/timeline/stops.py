"""The stops that a schedule makes, and its planned spending year by year."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from systemplan.base.types import Floats
from systemplan.base.units import year_in
from systemplan.model.plant import stop_numbers, year_numbers
from systemplan.timeline.pm_calendar import CalendarEntry
from systemplan.timeline.scheduled import ScheduledComponent, ScheduledSystem


@dataclass(frozen=True)
class Stop:
    """A stop of the system that has work, or that is fixed.

    Attributes:
        time: A multiple of the base interval, in the model's time unit.
        work: The PMs that belong to it, in order of time.
        crew_hours: The sum of their durations, in the model's time unit.
        cost: The cost of the stop itself and of its work.
        fixed: Whether it takes place even without work.
    """

    time: float
    work: tuple[CalendarEntry, ...]
    crew_hours: float
    cost: float
    fixed: bool

    @property
    def components(self) -> tuple[str, ...]:
        """The names of those that it has work on."""
        return tuple(dict.fromkeys(job.component for job in self.work))


def needs_stop(chosen: ScheduledComponent) -> bool:
    """Whether a component's PMs belong to the system's stops."""
    return chosen.part.behaviour.dated and chosen.part.component.needs_stop


def _work(chosen: ScheduledComponent) -> list[CalendarEntry]:
    return [
        CalendarEntry(stage.start, chosen.part.name, action.name, action.cost, action.duration)
        for stage in chosen.course.stages
        if (action := stage.action)
    ]


def stops_of(scheduled: ScheduledSystem) -> tuple[Stop, ...]:
    """Every stop that takes place, in order of time."""
    plant, horizon = scheduled.system.plant, scheduled.horizon
    entries = [e for part in scheduled.parts.values() if needs_stop(part) for e in _work(part)]
    entries.sort(key=lambda entry: entry.time)
    fixed = set(plant.fixed_numbers(horizon).tolist())
    work: dict[int, list[CalendarEntry]] = {number: [] for number in fixed}
    numbers = stop_numbers(np.array([entry.time for entry in entries]), horizon)
    for number, entry in zip(numbers.tolist(), entries, strict=True):
        work.setdefault(number, []).append(entry)
    return tuple(
        Stop(
            time=number * horizon.base_interval,
            work=tuple(jobs),
            crew_hours=math.fsum(job.duration for job in jobs),
            cost=plant.stop_cost + math.fsum(job.cost for job in jobs),
            fixed=number in fixed,
        )
        for number, jobs in sorted(work.items())
    )


def stop_count(scheduled: ScheduledSystem) -> int:
    """The length of `stops_of`, for less work."""
    parts = filter(needs_stop, scheduled.parts.values())
    times: Floats = np.array([s.start for part in parts for s in part.course.stages if s.action])
    fixed = scheduled.system.plant.fixed_numbers(scheduled.horizon)
    return len(np.union1d(stop_numbers(times, scheduled.horizon), fixed))


def yearly_spending(scheduled: ScheduledSystem, stops: Sequence[Stop]) -> tuple[float, ...]:
    """What stops and dated PMs cost in each year; empty if the model's unit is not one of time.

    A stop's work counts in the year of the stop, even if it runs over into the next.
    """
    year = year_in(scheduled.system.time_unit)
    if year is None:
        return ()
    online = [p for p in scheduled.parts.values() if p.part.behaviour.dated and not needs_stop(p)]
    paid = [(stop.time, stop.cost) for stop in stops]
    paid += [(entry.time, entry.cost) for part in online for entry in _work(part)]
    times, costs = np.reshape(paid, (-1, 2)).T
    last = int(year_numbers(np.array([scheduled.horizon.risk_time]), year)[0])
    spending = np.bincount(year_numbers(times, year).clip(max=last), costs, last + 1)
    return tuple(map(float, spending))
