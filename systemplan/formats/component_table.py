"""Components tables: life, cost and policy for the basic events of any model.

The steps have a module each: `tables` finds the cells, `component_columns` says which parameter
each column gives, `component_rows` groups the rows by component, and `component_merging` lays them
over the model.
"""

from __future__ import annotations

from dataclasses import replace

from systemplan.errors import Problems
from systemplan.formats.component_columns import COMMON_HEADINGS, rows_by_parameter
from systemplan.formats.component_merging import ComponentMerger
from systemplan.formats.component_rows import rows_by_component
from systemplan.formats.files import PathLike, read_file
from systemplan.formats.tables.table import read_table
from systemplan.model.system import System


def apply_components(system: System, path: PathLike, policy: str | None = None) -> System:
    """`system` with the table's values in place of its own.

    `policy` overrides that of every maintained component in the table.
    """
    data, source = read_file(path)
    problems = Problems()
    table = read_table(data, source, "components", COMMON_HEADINGS, problems)
    rows = rows_by_parameter(table, problems)
    merger = ComponentMerger(system, policy, problems)
    for name, own_rows in rows_by_component(system, rows, problems).items():
        with problems.collect(own_rows[0].location):
            merger.merge(name, own_rows)
    problems.raise_errors()
    return replace(
        system,
        events=merger.events,
        components=merger.finished_components(),
        sources=(*system.sources, source),
        warnings=(*system.warnings, *problems.warnings),
    )
