"""The attributes of <system>, which hold for the whole model."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

from systemplan.base.parameters import (
    flag,
    not_negative,
    numbers,
    one_of,
    positive,
    whole_number,
    within,
)
from systemplan.base.units import has_unit, hours_in, time_in, times_in
from systemplan.errors import InputError
from systemplan.formats.system_xml.attributes import Attributes
from systemplan.formats.values.parameters import parameter_values, value_text
from systemplan.model.plant import OBJECTIVES, Plant
from systemplan.model.system import System

XML_FORMAT = 1
"""The highest `format` that this release reads."""

_DATE = re.compile(r"\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d(\.\d+)?)?)?")
_A_DAY_ALONE = len("2030-01-31")


def read_settings(attributes: Attributes, system: System) -> System:
    """`system` with the root's settings. It keeps its name if they give none."""
    version = attributes.take("format", within(whole_number, at_least=1), XML_FORMAT)
    if version > XML_FORMAT:
        message = f"the model has format {version}, and this release reads up to {XML_FORMAT}"
        raise InputError(message, attributes.location, "Upgrade systemplan.")
    time_unit = attributes.take("time_unit", default="h")
    start_date = attributes.take("start_date", _date)
    clock = _TimeParser(time_unit, start_date)
    return replace(
        system,
        name=attributes.take("name") or system.name,
        risk_time=attributes.take("risk_time", positive),
        base_interval=attributes.take("base_interval", positive),
        time_unit=time_unit,
        pm_out_of_service=attributes.take("pm_out_of_service", flag, False),
        max_order=attributes.take("max_order", within(whole_number, at_least=1)),
        label=attributes.take("label", default=""),
        objective=attributes.take("objective", one_of(*OBJECTIVES)),
        currency=attributes.take("currency", default=""),
        start_date=start_date,
        plant=Plant(
            stop_cost=attributes.take("stop_cost", not_negative, 0.0),
            crew_hours=attributes.take("crew_hours", not_negative),
            yearly_budget=attributes.take("yearly_budget", not_negative),
            fixed_stops=attributes.take_as_written("fixed_stops", within(clock.times, above=0), ()),
            no_stops=attributes.take_as_written("no_stops", clock.periods, ()),
        ),
    )


def setting_values(system: System) -> dict[str, object]:
    """What `read_settings` reads back, with None for each default."""
    start = system.start_date
    periods = (" to ".join(map(value_text, period)) for period in system.plant.no_stops)
    return {
        "name": system.name,
        "format": XML_FORMAT,
        "risk_time": system.risk_time,
        "base_interval": system.base_interval,
        "time_unit": system.time_unit,
        "pm_out_of_service": system.pm_out_of_service or None,
        "max_order": system.max_order,
        "objective": system.objective,
        **parameter_values(system.plant),
        "no_stops": ", ".join(periods),
        "currency": system.currency,
        "start_date": start and start.isoformat().removesuffix("T00:00:00"),
        "label": system.label,
    }


def _date(text: str) -> datetime:
    try:
        return datetime.fromisoformat(text if _DATE.fullmatch(text) else "")
    except ValueError:
        raise ValueError("a date such as 2030-01-31 or 2030-01-31T06:00") from None


@dataclass(frozen=True)
class _TimeParser:
    """Parses times that may have units, or be calendar dates."""

    unit: str
    start: datetime | None

    def times(self, text: str) -> tuple[float, ...]:
        if _DATE.search(text):
            if _DATE.sub("", text).strip(" ,;"):
                raise ValueError("a list of dates or a list of times, and not a mixture")
            return tuple(self._time(date[0]) for date in _DATE.finditer(text))
        # A comma with no space after it may be a decimal or a thousands mark, and is refused.
        text = re.sub(r",\s|;", " ", text)
        return times_in(text, self.unit) if has_unit(text) else numbers(text)

    def periods(self, text: str) -> tuple[tuple[float, float], ...]:
        periods = []
        for period in filter(str.strip, re.split(r",\s|;", text)):
            first, *rest = period.split(" to ")
            if len(rest) != 1:
                raise ValueError("periods such as '2000 to 3000, 2030-06-01 to 2030-08-31'")
            first, last = first.strip(), rest[0].strip()
            start, end = self._time(first), self._time(last, to_end_of_day=True)
            if _DATE.fullmatch(first):
                start = max(start, 0.0)
            elif has_unit(last) and not has_unit(first) and not _DATE.fullmatch(last):
                start = times_in(f"{first} {last}", self.unit)[0]  # as in "6 to 8 months"
            if not 0 <= start <= end:
                raise ValueError("periods from time 0 on, each ending no earlier than it starts")
            periods.append((start, end))
        return tuple(periods)

    def _time(self, text: str, *, to_end_of_day: bool = False) -> float:
        if not _DATE.fullmatch(text):
            return time_in(text, self.unit)
        hours = hours_in(self.unit)
        if self.start is None or hours is None:
            raise ValueError("without dates, unless the model has a start-date and a unit of time")
        elapsed = _date(text) - self.start
        if to_end_of_day and len(text) == _A_DAY_ALONE:
            elapsed += timedelta(days=1, minutes=-1)
        return elapsed / timedelta(hours=hours)
