"""Putting a system on the schedule that `check` or `simulate` is given, or on none."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from systemplan.errors import InputError
from systemplan.maintenance.programme import Horizon
from systemplan.model.periodic_tests import PeriodicTest
from systemplan.model.schedule import Choice, Schedule
from systemplan.model.system import System
from systemplan.timeline.scheduled import ScheduledSystem


def on_schedule(
    system: System, schedule: Mapping[str, Choice] | None, as_published: bool
) -> ScheduledSystem:
    """Where no component has PMs, neither a schedule nor a base interval is needed."""
    maintained = [c for c in system.scheduled if c.behaviour and c.behaviour.maintains]
    for component in maintained if schedule is None else ():
        # A part that the model tests itself keeps those tests.
        if not any(PeriodicTest.of(system.events[event].failure) for event in component.events):
            fix = "Pass one with --schedule; 'systemplan plan' finds one."
            raise InputError(f"no schedule is given, and '{component.name}' needs one", fix=fix)
    if maintained or schedule:
        return ScheduledSystem.of(system, schedule or {}, as_published)
    if system.risk_time is None:
        raise InputError("the model gives no risk time", system.location, "Pass --risk-time.")
    if system.base_interval is None and system.plant.fixed_stops:
        fix = "Pass --base-interval."
        raise InputError("fixed stops need a base interval", system.location, fix)
    horizon = Horizon(system.risk_time, system.base_interval or system.risk_time, as_published)
    system = replace(system, base_interval=horizon.base_interval)
    if system.scheduled:
        return ScheduledSystem.of(system, schedule or {}, as_published)
    return ScheduledSystem(system, Schedule.of({} if schedule is None else schedule), horizon, {})
