"""The columns of a components table, and the headings that name them."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from systemplan.base.parameters import (
    Parser,
    declared,
    flag,
    fraction,
    not_negative,
    number,
    positive,
)
from systemplan.errors import InputError, Problems, suggest
from systemplan.formats.spelling import nearest
from systemplan.formats.tables.table import Row, Table
from systemplan.lives.distributions import FAILURE_PARAMETERS
from systemplan.maintenance.policies.imperfect import Imperfect
from systemplan.maintenance.policies.registry import behaviour_class, policy_names

COMPONENT_COLUMNS: dict[str, Parser] = {
    "unit_cost": not_negative,
    "max_unavailability": fraction,
    "age": not_negative,
    "last_test": not_negative,
    "max_interval": positive,
    "needs_stop": flag,
}
"""Fields of the component itself, not of its policy, each with its parser."""

PER_MODE_COLUMNS = ("repair_cost", "repair_time")
"""The policy's parameters that may differ between a component's failure modes."""

CLEAR_HEADINGS = {"location": "weibull_location"}
"""For a parameter whose own name has an everyday meaning too, a heading that has not."""

COMMON_HEADINGS = (
    "component",
    "policy",
    *FAILURE_PARAMETERS,
    "event",
    *COMPONENT_COLUMNS,
    *declared(Imperfect),
    *CLEAR_HEADINGS.values(),
)
"""The headings by which the header row is found. Other policies' parameters are valid too."""

_ALIASES = {heading: parameter for parameter, heading in CLEAR_HEADINGS.items()}


def rows_by_parameter(table: Table, problems: Problems) -> Sequence[Row]:
    """The table's rows, with each value under the name of the parameter that it gives."""
    parameters = _parameters_of_columns(table, problems)
    if "location" in parameters:
        _question_location(table, problems)
    if all(parameters.get(column) == column for column in table.columns):
        return table.rows
    return [
        replace(row, values={parameters[c]: v for c, v in row.values.items() if c in parameters})
        for row in table.rows
    ]


def _parameters_of_columns(table: Table, problems: Problems) -> dict[str, str]:
    """A misspelt heading is reported once, and its cells are checked as the nearest column's."""
    valid = list(COMMON_HEADINGS)
    if not table.columns.keys() <= set(valid):
        for policy in policy_names():
            with suppress(InputError):  # a broken plug-in matters only to the rows that use it
                valid += declared(behaviour_class(policy))
    parameters = {}
    for column, heading in table.columns.items():
        meant = column if column in valid else None
        if meant is None:
            fix = f"{suggest(column, valid)} Head a column 'notes' to have it ignored."
            problems.error(f"there is no column '{heading.value}'", heading.location, fix)
            meant = nearest(column, [name for name in valid if name not in table.columns])
        if meant is None:
            continue
        parameters[column] = _ALIASES.get(meant, meant)
        if column in _ALIASES and (twin := table.columns.get(_ALIASES[column])):
            message = f"'{twin.value}' and '{heading.value}' are headings for the same column"
            problems.error(message, twin.location, "Keep one, or head this one 'notes'.")
    return parameters


def _question_location(table: Table, problems: Problems) -> None:
    """Asset registers head area codes "Location", and a life that starts late looks safe."""
    heading = table.columns["location"]
    for given in (row.values["location"] for row in table.rows if "location" in row.values):
        try:
            if number(given.value) == 0:
                continue
            report = problems.warn
        except ValueError:
            report = problems.error
        message = (
            f"the column '{heading.value}' is read as the Weibull location, the age before which "
            f"a part cannot wear out (such as {given.value})"
        )
        fix = (
            "If it says where the parts are, head it 'notes'. If it is that age, head it "
            f"'{CLEAR_HEADINGS['location']}'."
        )
        report(message, heading.location, fix)
        return
