"""When a component is maintained, in words."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from systemplan.checking.results import Check
from systemplan.maintenance.programme import ROUNDING, Horizon, Programme
from systemplan.model.plant import stop_numbers
from systemplan.model.system import System
from systemplan.report.decision.clock import Clock
from systemplan.report.text.terminal import counted

_WITHIN_A_STOP = 0.2
"""Work this near to a stop, in base intervals, is only waiting its turn there."""


class Rhythm(NamedTuple):
    period: float
    first: float


def stop_time(time: float, horizon: Horizon) -> float:
    """The time of the stop in which this work waits its turn; else its own time."""
    stop = float(stop_numbers(np.array([time]), horizon)[0]) * horizon.base_interval
    return stop if stop and abs(time - stop) <= _WITHIN_A_STOP * horizon.base_interval else time


def rhythm(programme: Programme, horizon: Horizon) -> Rhythm | None:
    """The period and the first time, also of listed times that are periodic but for their turns."""
    if (period := programme.period(horizon)) is not None:
        return Rhythm(period, stop_time(programme.first, horizon) if programme.first else period)
    if len(programme.times) < 2:
        return None
    for times in ([stop_time(time, horizon) for time in programme.times], programme.times):
        gaps = np.diff(times)
        period = float(gaps.mean())
        goes_on = times[-1] + period >= horizon.risk_time * (1 - ROUNDING)
        if goes_on and np.allclose(gaps, period, rtol=1e-6, atol=0):
            return Rhythm(period, times[0])
    return None


def is_due_by_age(system: System, component: str) -> bool:
    behaviour = system.components[component].behaviour
    return behaviour is not None and not behaviour.dated


def timing_text(programme: Programme, check: Check, name: str, clock: Clock) -> str:
    """Such as "every 6 months, first on 1 Mar 2027, depth 0.7"."""
    parts = [timing_alone(programme, check, name, clock)]
    if programme.replacements:
        parts.append(f"with {counted(len(programme.replacements), 'replacement')}")
    settings = () if programme.is_none else programme.settings
    return ", ".join([*parts, *(f"{setting} {value:.4g}" for setting, value in settings)])


def timing_alone(programme: Programme, check: Check, name: str, clock: Clock) -> str:
    """`timing_text` without the replacements and settings."""
    horizon = check.horizon
    if programme.is_none:
        return "no PM"
    beat = rhythm(programme, horizon)
    if beat and is_due_by_age(check.system, name):
        return f"at age {clock.length(beat.period)}"
    if beat and np.isclose(beat.first, beat.period, rtol=1e-6, atol=0):
        return f"every {clock.length(beat.period)}".replace("every 1 ", "every ")
    times = [stop_time(time, horizon) for time in programme.pm_times(horizon).tolist()]
    if len(times) == 1:
        return f"once, {clock.at(times[0])}"
    if beat:
        every = f"every {clock.length(beat.period)}".replace("every 1 ", "every ")
        return f"{every}, first {clock.at(beat.first)}"
    gaps = np.diff(times)
    apart = " to ".join(dict.fromkeys(clock.length(gap) for gap in (gaps.min(), gaps.max())))
    return f"{len(times):,} times, {apart} apart, first {clock.at(times[0])}"
