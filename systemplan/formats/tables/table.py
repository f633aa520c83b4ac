"""Finding the table in a file, and giving each row as values named by their column."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from itertools import pairwise

from systemplan.base.parameters import Given
from systemplan.errors import InputError, Location, Problems
from systemplan.formats.csv_text import number_text
from systemplan.formats.tables.grid import Grid
from systemplan.formats.tables.numerals import Numerals, has_currency
from systemplan.formats.tables.sheet import (
    ERROR_TEXT,
    Sheet,
    SheetRow,
    Unusable,
    column_name,
    error_value,
)
from systemplan.lives.distributions import FAILURE_PARAMETERS

NOTE_COLUMNS = ("label", "description", "note", "notes", "comment", "comments", "remark", "remarks")
"""Columns for people, which are never read."""

_NAME_COLUMNS = ("component", "event", "policy", "time_unit")
_LIST_COLUMNS = ("times", "replacements")
_MONEY_COLUMN = re.compile(r"cost|price")
_CONTROL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_SPLIT_NUMBER = re.compile(r"[1-9]\d{0,2},0\d\d(?:\.\d+)?")


@dataclass(frozen=True)
class Row:
    """One row under the header, located at its component's cell."""

    location: Location
    values: Mapping[str, Given]
    """The cells that are not empty, as text, with numbers in plain form."""

    def text(self, column: str) -> str:
        """The cell in `column`, or "" if it is empty."""
        return str(self.values[column].value) if column in self.values else ""


@dataclass(frozen=True)
class Table:
    """The rows under a header, without the columns of notes."""

    columns: Mapping[str, Given]
    """Each column's name, and its heading as the file spells it."""
    rows: tuple[Row, ...]


def read_table(grid: Grid, kind: str, known: Collection[str], problems: Problems) -> Table:
    """The grid's values by column. Rows with a bad cell are left out."""
    sheet, header, body = grid.sheet, grid.header, grid.body
    names, columns = _columns(sheet, header, known)
    if not body:
        message = f"the {kind} table has no rows under its header"
        raise InputError(message, sheet.locate(header, 0), "Add a row for each component.")
    numeric = {i for i, name in names.items() if name not in (*_NAME_COLUMNS, *NOTE_COLUMNS)}
    written = (c for row in body for i, c in enumerate(row.cells) if i in numeric)
    numerals = Numerals.of({c for c in written if isinstance(c, str)}, sheet.delimiter)
    rows = (_row(sheet, row, names, known, numerals, problems) for row in body)
    return Table(columns, tuple(row for row in rows if row and row.values))


def _columns(
    sheet: Sheet, header: SheetRow, known: Collection[str]
) -> tuple[dict[int, str], dict[str, Given]]:
    """The name of the column at each index, and the heading of each column that is read."""
    names: dict[int, str] = {}
    columns: dict[str, Given] = {}
    for index, cell in enumerate(header.cells):
        heading = cell.what if isinstance(cell, Unusable) else str(cell)
        if not heading:
            if index == 0 and sheet.row_labels is not None:
                names[index] = "notes"
            continue
        names[index] = name = column_name(heading, known)
        if name in columns:
            raise InputError(
                f"there are two '{name}' columns", sheet.locate(header, index), "Keep one."
            )
        if name not in NOTE_COLUMNS:
            columns[name] = Given(heading, sheet.locate(header, index))
    if "component" not in columns:
        fix = f"Add one, or correct a heading. The table has: {', '.join(list(columns)[:12])}."
        raise InputError("the table has no 'component' column", sheet.locate(header, 0), fix)
    return names, columns


def _row(
    sheet: Sheet,
    row: SheetRow,
    names: Mapping[int, str],
    known: Collection[str],
    numerals: Numerals,
    problems: Problems,
) -> Row | None:
    values: dict[str, Given] = {}
    errors_before = len(problems.errors)
    if sheet.delimiter == ",":
        _refuse_split_numbers(sheet, row, names, problems)
    for index, cell in enumerate(row.cells):
        name = names.get(index)
        if name in NOTE_COLUMNS or (cell == "" and not (name and index in row.covered)):
            continue
        location = sheet.locate(row, index)
        if isinstance(cell, str) and ERROR_TEXT.fullmatch(cell):
            cell = error_value(cell)
        if cell == "":
            message = f"a cell is merged across the column '{name}', which counts as empty here"
            problems.warn(message, location, "Unmerge it, and give each column its own value.")
        elif isinstance(cell, Unusable):
            problems.error(f"the cell holds {cell.what}", location, cell.fix)
        elif name is None:
            fix = "Head its column 'notes' if it is a remark."
            if sheet.delimiter == ",":
                fix += " An unquoted comma in a number or a name splits its cell in two."
            problems.error(f"'{str(cell)[:60]}' stands under no heading", location, fix)
        elif isinstance(cell, str) and _CONTROL.search(cell):
            problems.error("the cell holds a control character", location, "Type it again.")
        elif isinstance(cell, float):
            values[name] = Given(number_text(cell), location)
        elif name in _NAME_COLUMNS or cell.isdecimal():
            values[name] = Given(cell, location)
        else:
            with problems.collect(location):
                is_list = name in _LIST_COLUMNS if name in known else None
                values[name] = Given(numerals.plain(cell, is_list=is_list), location)
                _check_money(cell, name, numerals, location, problems)
    if len(problems.errors) > errors_before:
        return None
    named = values.get("component")
    return Row((named and named.location) or sheet.locate(row, 0), values)


def _check_money(
    cell: str, column: str, numerals: Numerals, location: Location, problems: Problems
) -> None:
    if column in FAILURE_PARAMETERS and has_currency(cell):
        fix = "Remove the sign. If the column holds prices, head it 'notes'."
        problems.error(f"'{cell}' is money, but {column} is failure data", location, fix)
    elif _MONEY_COLUMN.search(column) and (readings := numerals.doubtful_cost(cell)):
        message = f"the {column} '{cell}' is read as a decimal, though money seldom has three"
        problems.warn(message, location, f"Write {readings}, whichever you mean.")


def _refuse_split_numbers(
    sheet: Sheet, row: SheetRow, names: Mapping[int, str], problems: Problems
) -> None:
    """An unquoted ``1,000`` is two cells, and the second may land where any number would do."""
    for index, (first, second) in enumerate(pairwise(row.cells)):
        is_numeric = names.get(index) not in (None, *_NAME_COLUMNS, *NOTE_COLUMNS)
        joined = f"{first},{second}"
        if (
            is_numeric
            and names.get(index + 1) not in _NAME_COLUMNS
            and _SPLIT_NUMBER.fullmatch(joined)
        ):
            fix = f"Write {first}{second} for one number, or drop the leading zeros for two."
            problems.error(f"'{joined}' is ambiguous", sheet.locate(row, index), fix)
