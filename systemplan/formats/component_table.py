"""Components tables: life, cost and policy for the basic events of any model.

The steps have a module each: `tables` finds the cells, `component_columns` says which parameter
each column gives, `component_rows` groups the rows by component, `component_layers` joins several
tables, and `component_merging` lays the rows over the model.
"""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from systemplan.errors import Problems
from systemplan.formats.component_columns import COMMON_HEADINGS, rows_by_parameter
from systemplan.formats.component_layers import overlaid, with_owners_joined
from systemplan.formats.component_merging import ComponentMerger
from systemplan.formats.component_rows import RowMatcher, rows_by_component
from systemplan.formats.tables.grid import TableLike, read_grid
from systemplan.formats.tables.in_memory import is_frame, is_listed
from systemplan.formats.tables.table import read_table
from systemplan.model.system import System


def apply_components(
    system: System, tables: TableLike | Sequence[TableLike], policy: str | None = None
) -> System:
    """`system` with the values of one table, or of several in turn, in place of its own.

    `policy` overrides that of every maintained component in the tables.
    """
    problems = Problems()
    matcher = RowMatcher(system)
    sources, grouped = [], []
    named = _named(tables)
    for name, table in named.items():
        with problems.collect():
            grid = read_grid(table, "components", COMMON_HEADINGS, name)
            rows = rows_by_parameter(
                read_table(grid, "components", COMMON_HEADINGS, problems), problems
            )
            grouped.append(rows_by_component(matcher, rows, problems))
            sources.append(grid.source)
    if len(grouped) < len(named):
        problems.raise_errors()  # the other tables would seem to lack what this one holds
    merger = ComponentMerger(system, policy, problems)
    for name, layers in with_owners_joined(grouped).items():
        with problems.collect(next(row.location for layer in layers for row in layer)):
            merger.merge(name, overlaid(layers))
    problems.raise_errors()
    return replace(
        system,
        events=merger.events,
        components=merger.finished_components(),
        sources=(*system.sources, *sources),
        warnings=(*system.warnings, *problems.warnings),
    )


def _named(tables: Any) -> dict[str, TableLike]:
    """Each table, by what messages call it if it has no path."""
    if is_listed(tables) and not isinstance(tables, Mapping) and not _is_file_or_frame(tables):
        tables = list(tables)
        if all(map(_is_table, tables)):
            return {f"<components[{index}]>": table for index, table in enumerate(tables)}
    return {"<components>": tables}


def _is_file_or_frame(value: object) -> bool:
    return isinstance(value, str | os.PathLike) or is_frame(value) or hasattr(value, "read")


def _is_table(item: object) -> bool:
    """Whether an item of a list is a table of its own, and not one record."""
    if isinstance(item, Mapping):
        names = (value for key, value in item.items() if key == "component")
        return any(map(is_listed, names)) or (bool(item) and all(map(is_listed, item.values())))
    is_records = isinstance(item, list | tuple) and all(map(is_listed, item))
    return is_records or _is_file_or_frame(item)
