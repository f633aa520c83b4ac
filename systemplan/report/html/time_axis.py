"""Round times along the period of a plan, as dates where they are known."""

from __future__ import annotations

import math
from dataclasses import dataclass
from datetime import datetime

from systemplan.checking.results import Check
from systemplan.report.decision.clock import Clock
from systemplan.report.html.notation import figure

_MOST_TICKS = 7
_LAST_SHARE = 0.92  # a label stands to the right of its tick, and needs room there


@dataclass(frozen=True)
class Tick:
    """A label at a share of the period, from 0 to 1."""

    share: float
    text: str


def time_ticks(check: Check, clock: Clock) -> list[Tick]:
    risk_time = check.horizon.risk_time
    start, end = clock.moment(0), clock.moment(risk_time)
    if start and end and (end - start).days > 90:
        ticks = _dates(start, end)
    elif clock.year and risk_time >= 2 * clock.year and _speaks_in_months(clock):
        step = max(_round_step(risk_time / clock.year / _MOST_TICKS), 1)
        years = [step * count for count in range(_MOST_TICKS)]
        ticks = [Tick(n * clock.year / risk_time, f"Year {figure(n + 1)}") for n in years]
    else:
        step, unit = _round_step(risk_time / _MOST_TICKS), check.system.time_unit
        times = [step * count for count in range(_MOST_TICKS)]
        ticks = [Tick(time / risk_time, f"{figure(time)} {unit[:8]}") for time in times]
    return [tick for tick in ticks if 0 <= tick.share <= _LAST_SHARE]


def _speaks_in_months(clock: Clock) -> bool:
    """The axis follows the tables, which keep to hours where the stops fall on no calendar."""
    return clock.year is not None and clock.length(clock.year) == "1 year"


def _round_step(least: float) -> float:
    decade = 10.0 ** math.floor(math.log10(least))
    return next(factor * decade for factor in (1, 2, 5, 10) if factor * decade >= least)


def _dates(start: datetime, end: datetime) -> list[Tick]:
    """The first days of months, quarters or years."""
    first, last = (12 * day.year + day.month - 1 for day in (start, end))
    least = (last - first) / _MOST_TICKS
    step = next((n for n in (1, 2, 3, 6, 12) if n >= least), 12 * round(_round_step(least / 12)))
    months = range(first + -first % min(step, 12), last + 1, step)
    days = [start.replace(month // 12, month % 12 + 1, 1) for month in months]
    form = "%b %Y" if step < 12 else "%Y"
    return [Tick((day - start) / (end - start), day.strftime(form)) for day in days]
