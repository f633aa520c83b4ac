"""Units of time."""

from __future__ import annotations

_SPELLINGS = {
    1 / 3600: "s sec secs second seconds",
    1 / 60: "min mins minute minutes",
    1.0: "h hr hrs hour hours",
    24.0: "d day days",
    168.0: "w wk wks week weeks",
    730.0: "mo mth mths month months",
    8760.0: "a y yr yrs year years",
}
_HOURS = {name: hours for hours, names in _SPELLINGS.items() for name in names.split()}


def hours_in(unit: str) -> float | None:
    """The hours in a unit of time; None for any other unit, such as cycles or km."""
    return _HOURS.get(unit.strip().casefold())


def year_in(unit: str) -> float | None:
    """A year of 8,760 h in this unit; None if it is not a unit of time."""
    hours = hours_in(unit)
    return None if hours is None else _HOURS["year"] / hours
