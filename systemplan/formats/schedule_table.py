"""Opening a schedule file, and schedules as tables."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, TypeAlias, cast

from systemplan.base.parameters import Given, convert, declared, fill, number
from systemplan.errors import InputError, Location, Problems, located, suggest
from systemplan.formats.csv_text import csv_text, number_text
from systemplan.formats.parameter_values import value_text
from systemplan.formats.schedule_json import not_a_front, schedule_from_json
from systemplan.formats.schedule_settings import SETTINGS, read_basis, read_setting
from systemplan.formats.tables.grid import (
    WORKBOOK_SIGNATURES,
    Grid,
    TableLike,
    grid_in_file,
    read_grid,
    read_if_file,
)
from systemplan.formats.tables.in_memory import is_frame, is_listed
from systemplan.formats.tables.sheet import column_name, is_known
from systemplan.formats.tables.table import Row, read_table
from systemplan.formats.text import decode
from systemplan.maintenance.programme import Programme
from systemplan.model.schedule import Choice, Schedule
from systemplan.model.system import Source

_TIMINGS = ("comi", "interval", "times")
_FIELDS = tuple(declared(Programme))
_HEADINGS = ("component", *_FIELDS)

ScheduleLike: TypeAlias = Mapping[str, Choice] | TableLike
"""Each component's choice by its name, or anything that `load_schedule` reads."""


def load_schedule(path: TableLike, point: int | None = None) -> Schedule:
    """Read a schedule from a table or from JSON. The content tells which, not the file's name.

    Args:
        path: A table (CSV, TSV, xlsx, ods or xls) with a `component` column and, in each row, one
            of `comi`, `interval` and `times`; or JSON, such as the front.json that `plan` wrote.
            Times are in the model's time unit.
        point: Which schedule of a front, counted from 1, the cheapest. By default, the one that
            the front recommends.

    Returns:
        The schedule. Its `basis` holds whatever the file records of the settings that it was made
        for. Names are not compared with a model until the schedule is used.

    Raises:
        InputError: The file cannot be read, has faults (all are listed, with their cells), or has
            no such point.

    Examples:
        >>> from pathlib import Path
        >>> _ = Path("ours.csv").write_text("component,comi,base_interval\\nPump,8,500\\n")
        >>> schedule = systemplan.load_schedule("ours.csv")
        >>> schedule["Pump"].comi, schedule.basis.base_interval
        (8, 500.0)
    """
    if file := read_if_file(path, "<schedule>"):
        return _from_file(*file, point)
    grid = read_grid(path, "schedule", _HEADINGS)
    if point is not None:
        raise not_a_front(grid.source)
    return _from_grid(grid)


def as_schedule(given: ScheduleLike, argument: str = "schedule") -> Schedule:
    """The schedule that an argument gives, as choices by component or as any kind of table."""
    if isinstance(given, Schedule):
        return given
    if hasattr(given, "items") and not is_frame(given) and not _is_columns(given):
        return Schedule(cast("Mapping[str, Choice]", given))
    if file := read_if_file(given, f"<{argument}>"):
        return _from_file(*file, None)
    return _from_grid(read_grid(given, "schedule", _HEADINGS, f"<{argument}>"))


def _is_columns(mapping: Any) -> bool:
    """Whether the keys are a table's headings, and not the names of components."""
    headings = [key for key, value in mapping.items() if is_listed(value)]
    return sum(is_known(str(heading), _HEADINGS) for heading in headings) > 1


def _from_file(data: bytes, source: Source, point: int | None) -> Schedule:
    # Zero bytes and these others belong to wide encodings and byte-order marks.
    if data.lstrip(b"\0\xef\xbb\xbf\xfe\xff \t\r\n").startswith(b"{"):
        with located(Location(source.path)):
            return schedule_from_json(decode(data, source), source, point)
    try:
        schedule = _from_grid(grid_in_file(data, source, "schedule", _HEADINGS))
    except InputError:
        if not (source.path.casefold().endswith(".json") and _looks_like_json(data)):
            raise
        fix = "Delete whatever stands before the first '{', or write the file again."
        raise InputError("this is not a JSON object", Location(source.path, 1), fix) from None
    if point is not None:
        raise not_a_front(source)
    return schedule


def _looks_like_json(data: bytes) -> bool:
    """Whether a faulty file named .json is better taken for JSON than for a table."""
    if data.startswith(WORKBOOK_SIGNATURES):
        return False
    text = data.replace(b"\0", b"").lower()
    return bool(re.search(rb'\{\s*"', text)) or not re.search(rb"component|comi", text)


def schedule_csv(schedule: Mapping[str, Programme]) -> str:
    """The table that `load_schedule` reads back: the columns it needs, then its basis.

    Every row repeats the basis, so that sorting or deleting rows by hand loses none of it.
    """
    rows = {name: _cells(programme) for name, programme in schedule.items()}
    used = {column for cells in rows.values() for column in cells} or {"comi"}
    columns = [field for field in _FIELDS if field in used] + sorted(used.difference(_FIELDS))
    basis = Schedule.of(schedule).basis
    recorded = {name: getattr(basis, name) for name in SETTINGS}
    settings = {n: value_text(v) for n, v in recorded.items() if v is not None and v is not False}
    columns += [*settings, *["policy"] * bool(basis.policies)]
    for name, cells in rows.items():
        cells.update(settings, policy=basis.policies.get(name))
    body = ([name, *map(cells.get, columns)] for name, cells in rows.items())
    return csv_text(["component", *columns], body)


def _cells(programme: Programme) -> dict[str, object]:
    cells: dict[str, object] = {"comi": "none"} if programme.is_none else {}
    for name in _FIELDS:
        if value := getattr(programme, name):
            cells[name] = " ".join(map(number_text, value)) if isinstance(value, tuple) else value
    return cells | dict(programme.settings)


def _from_grid(grid: Grid) -> Schedule:
    problems = Problems()
    table = read_table(grid, "schedule", _HEADINGS, problems)
    if not table.columns.keys() & _TIMINGS:
        other = next((name for name in table.columns if name != "component"), "component")
        message = "the schedule has no comi, interval or times column"
        raise InputError(message, table.columns[other].location, suggest(other, _TIMINGS))
    programmes: dict[str, Programme] = {}
    locations: dict[str, Location] = {}
    settings: dict[str, Given] = {}
    policies: dict[str, Given] = {}
    for whole_row in table.rows:
        row = _take_settings(whole_row, settings, problems)
        name = row.text("component")
        if "policy" in row.values:
            policies[name] = row.values["policy"]
        if row.values.keys() <= {"policy"}:
            continue
        if not name:
            problems.error("the row names no component", row.location, "Name it, or delete it.")
        elif name in locations:
            fix = f"Keep this row or the one at cell {locations[name].cell}."
            problems.error(f"'{name}' is scheduled twice", row.location, fix)
        else:
            locations[name] = row.location
            with problems.collect(row.location):
                programmes[name] = _programme(row, f"'{name}'")
    problems.raise_errors()
    basis = read_basis(settings, policies)
    return Schedule(programmes, locations=locations, source=grid.source, basis=basis)


def _take_settings(row: Row, settings: dict[str, Given], problems: Problems) -> Row:
    """`row` without the cells that speak for the whole schedule, which go into `settings`."""
    own = {}
    for column, given in row.values.items():
        name = column_name(column, SETTINGS)
        if name not in SETTINGS:
            own[column] = given
            continue
        with problems.collect(given.location):
            value = read_setting(name, given)
            first = settings.setdefault(name, given)
            if value != read_setting(name, first):
                message = f"{name} is {given.value} here but {first.value} in an earlier row"
                fix = "It holds for the whole schedule: make them agree, or leave one blank."
                raise InputError(message, fix=fix)
    return replace(row, values=own)


def _programme(row: Row, subject: str) -> Programme:
    timings = [name for name in _TIMINGS if name in row.values]
    if len(timings) != 1:
        message = f"{subject} has {' and '.join(timings) or 'no comi, interval or times'}"
        raise InputError(
            message, fix="Fill in exactly one of comi, interval and times; 'none' means no PM."
        )
    fields: dict[str, Given] = {}
    settings = []
    for name, given in row.values.items():
        if name in ("component", "policy") or (
            name in timings and row.text(name).casefold() == "none"
        ):
            continue
        if name in _FIELDS:
            fields[name] = given
        else:
            setting = f"the setting '{name}' of {subject}"
            settings.append((name, convert(setting, given.value, number, given.location)))
    return fill(Programme, fields, subject, row.location, settings=tuple(settings))
