"""Several components tables as one: each adds to the earlier ones, or overrides them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

from systemplan.base.parameters import Given, declared, field_name
from systemplan.formats.component_columns import COMPONENT_COLUMNS, PER_MODE_COLUMNS
from systemplan.formats.component_rows import ComponentRow, is_whole_failure
from systemplan.maintenance.policies.registry import behaviour_class

_LEADING = {"scale", "mean", "rate", "probability"}
"""The failure parameters that tell one kind of failure data from another."""


def with_owners_joined(
    tables: Sequence[Mapping[str, Sequence[ComponentRow]]],
) -> dict[str, list[list[ComponentRow]]]:
    """Each component's rows, table by table.

    An event's rows all go to the last component that any table puts it in.
    """
    owners = {
        row.event: name
        for table in tables
        for name, rows in table.items()
        for row in rows
        if row.event not in (None, name)
    }
    joined: dict[str, list[list[ComponentRow]]] = {}
    for index, table in enumerate(tables):
        for name, rows in table.items():
            for row in rows:
                layers = joined.setdefault(owners.get(row.event, name), [[] for _ in tables])
                layers[index].append(row)
    return joined


def overlaid(layers: Sequence[Sequence[ComponentRow]]) -> list[ComponentRow]:
    """One component's rows from all tables, without the cells that a later table overrides."""
    rows: list[ComponentRow] = []
    for later in layers:
        earlier = [replace(row, values=_kept_values(row, later, rows)) for row in rows]
        by_event = {row.event: row for row in earlier if row.event is not None}
        events = {row.event for row in later} - {None}
        rows = [row for row in earlier if row.event not in events]
        for row in later:
            if row.event is not None and (old := by_event.get(row.event)):
                failure = {**_kept_failure(old.failure, row.failure), **row.failure}
                rows.append(replace(row, failure=failure, values={**old.values, **row.values}))
            else:
                rows.append(row)
    return rows


def _kept_values(
    row: ComponentRow, later: Sequence[ComponentRow], earlier: Sequence[ComponentRow]
) -> dict[str, Given]:
    overridden = {
        column
        for other in later
        for column in other.values
        if column not in PER_MODE_COLUMNS or other.event in (None, row.event)
    }
    old, new = _parameters_of_policy(earlier), _parameters_of_policy(later)
    if old is not None and new is not None:
        overridden |= old - new - COMPONENT_COLUMNS.keys()
    return {column: given for column, given in row.values.items() if column not in overridden}


def _parameters_of_policy(rows: Sequence[ComponentRow]) -> set[str] | None:
    given = next((row.values["policy"] for row in rows if "policy" in row.values), None)
    return set(declared(behaviour_class(str(given.value), given.location))) if given else None


def _kept_failure(old: Mapping[str, Given], new: Mapping[str, Given]) -> Mapping[str, Given]:
    """Failure data of another kind replaces the old; of the same kind, it changes its values."""
    leading = new.keys() & _LEADING
    if leading and old.keys() & _LEADING - leading:
        return {}
    return (
        {}
        if is_whole_failure(new)
        and _distribution(old) != _distribution(new)
        and old.keys() & _LEADING
        else old
    )


def _distribution(values: Mapping[str, Given]) -> str:
    usual = "weibull" if "shape" in values else ""
    return field_name(str(values["distribution"].value)) if "distribution" in values else usual
