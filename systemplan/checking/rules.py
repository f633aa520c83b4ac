"""The rules that a schedule's dates must keep, whatever its unavailability."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from systemplan.checking.results import Breach
from systemplan.model.maintained.constraints import ceiling
from systemplan.model.system import System
from systemplan.timeline.scheduled import ScheduledSystem
from systemplan.timeline.stops import Stop, stops_of, yearly_spending
from systemplan.wording import some_names


def plant_breaches(
    scheduled: ScheduledSystem, stops: Sequence[Stop] | None = None
) -> Iterator[Breach]:
    """The breaches of max_interval, crew hours, forbidden dates and the yearly budget."""
    for name, chosen in scheduled.parts.items():
        if message := chosen.part.constraints.max_interval_breach(chosen.programme):
            yield Breach("max-interval", name, message)
    system = scheduled.system
    stops = stops_of(scheduled) if stops is None else stops
    for stop in stops:
        yield from _stop_breaches(system, stop)
    if (budget := system.plant.yearly_budget) is not None:
        for year, spent in enumerate(yearly_spending(scheduled, stops), 1):
            if spent > ceiling(budget):
                message = f"its planned spending {spent:,.2f} is above the budget {budget:,.2f}"
                yield Breach("budget", f"year {year}", message)


def _stop_breaches(system: System, stop: Stop) -> Iterator[Breach]:
    plant, unit = system.plant, system.time_unit
    subject = f"stop at {stop.time:,.12g} {unit}"
    if plant.crew_hours is not None and stop.crew_hours > ceiling(plant.crew_hours):
        message = f"its work takes {stop.crew_hours:,.6g} {unit}"
        yield Breach("crew", subject, f"{message}, and the crew has {plant.crew_hours:,.6g} {unit}")
    if plant.no_stops and stop.work:
        times = np.array([stop.time, *(job.time for job in stop.work)])
        if not (allowed := plant.allows(times)).all():
            names = some_names(stop.components, 5)
            message = f"no stop is allowed at {times[allowed.argmin()]:,.12g} {unit}"
            yield Breach("no-stop", subject, f"{message}; it has work on {names}")


def published_breaches(scheduled: ScheduledSystem) -> Iterator[Breach]:
    """The breaches of the paper's constraints C1 and C2; none under the objective "mean"."""
    for name, chosen in scheduled.parts.items():
        if message := chosen.part.constraints.c1_breach():
            yield Breach("C1", name, message)
        if message := chosen.part.constraints.c2_breach(chosen.programme):
            yield Breach("C2", name, message)
