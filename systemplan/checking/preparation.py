"""Putting a system on the schedule that `check` or `simulate` is given, or on none."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from systemplan.errors import InputError
from systemplan.maintenance.programme import MAX_STOPS, Horizon
from systemplan.model.plant import Plant
from systemplan.model.probability.periodic_tests import PeriodicTest, has_own_tests
from systemplan.model.schedules.schedule import Choice, Schedule
from systemplan.model.system import System
from systemplan.timeline.scheduled import ScheduledSystem


def on_schedule(
    system: System, schedule: Mapping[str, Choice] | None, as_published: bool
) -> ScheduledSystem:
    """Where the only PMs are the model's own tests, no schedule or base interval is needed."""
    maintained = [c for c in system.scheduled if c.behaviour and c.behaviour.maintains]
    waiting = [c.name for c in maintained if not has_own_tests(system, c)]
    if waiting and schedule is None:
        fix = "Pass one with --schedule; 'systemplan plan' finds one."
        raise InputError(f"no schedule is given, and '{waiting[0]}' needs one", fix=fix)
    schedule = Schedule.of({} if schedule is None else schedule)
    if waiting or schedule:
        return ScheduledSystem.of(system, schedule, as_published)
    if system.risk_time is None:
        raise InputError("the model gives no risk time", system.location, "Pass --risk-time.")
    if system.base_interval is None:
        if system.plant.fixed_stops or (maintained and system.plant != Plant()):
            message = "the costs and limits of stops need a base interval"
            raise InputError(message, system.location, "Pass --base-interval.")
        system = replace(system, base_interval=_shortest_wait(system, system.risk_time))
    if system.scheduled:
        return ScheduledSystem.of(system, schedule, as_published)
    assert system.risk_time is not None and system.base_interval is not None
    horizon = Horizon(system.risk_time, system.base_interval, as_published)
    return ScheduledSystem(system, schedule, horizon, {})


def _shortest_wait(system: System, risk_time: float) -> float:
    """A base interval at which no two of a part's own tests share a stop."""
    failures = (system.events[event].failure for c in system.scheduled for event in c.events)
    programmes = [test.programme(risk_time) for test in map(PeriodicTest.of, failures) if test]
    waits = [wait for p in programmes for wait in (p.first, p.interval) if wait]
    return max(min([*waits, risk_time]), 2 * risk_time / MAX_STOPS)
