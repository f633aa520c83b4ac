"""Everything that is wrong with a model and its tables, found without solving it."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from systemplan.errors import InputError, Location, Problem, Problems
from systemplan.faulttree.graph import FaultTree
from systemplan.faulttree.synthesis import fault_tree
from systemplan.formats.component_table import apply_components
from systemplan.formats.faulty_model import FaultyModelError
from systemplan.formats.files import PathLike
from systemplan.formats.loading import load
from systemplan.formats.schedule_table import load_schedule
from systemplan.model.options import TEMPLATE_ADVICE, chosen_options, own_probabilities, parts_of
from systemplan.model.schedule import Choice
from systemplan.model.system import System


@dataclass(frozen=True)
class Validation:
    errors: tuple[Problem, ...]
    warnings: tuple[Problem, ...]
    system: System | None
    """None for a study, or if the model could not be read."""

    @property
    def valid(self) -> bool:
        return not self.errors


def validate(
    *paths: PathLike,
    components: PathLike | None = None,
    schedule: PathLike | None = None,
    risk_time: float | None = None,
    base_interval: float | None = None,
) -> Validation:
    """Check a model, and any components table and schedule. Problems are returned, not raised."""
    problems = Problems()
    system = choices = None
    with suppress(InputError):  # raised where `problems` is full
        try:
            system = load(
                *paths, components=components, risk_time=risk_time, base_interval=base_interval
            )
        except InputError as error:
            problems.errors += error.problems
            if components is not None:
                _check_table_of_faulty_model(error, components, problems)
        with problems.collect():
            choices = None if schedule is None else load_schedule(schedule)
        if system is not None:
            _check_system(system, choices, problems)
    return Validation(_in_file_order(problems.errors), _in_file_order(problems.warnings), system)


def validate_study(path: PathLike) -> Validation:
    """Check a single-unit study."""
    from systemplan.formats.study_file import load_study

    try:
        load_study(path)
    except InputError as error:
        return Validation(error.problems, (), None)
    return Validation((), (), None)


def _check_table_of_faulty_model(error: InputError, table: PathLike, problems: Problems) -> None:
    if isinstance(error, FaultyModelError):
        with problems.collect():
            problems.warnings += apply_components(error.outline, table).warnings
    elif not any(p.location and Path(p.location.file) == Path(table) for p in error.problems):
        fix = "Correct the errors, and run again."
        problems.warn("the table may have faults of its own", Location(str(table)), fix)


def _in_file_order(problems: list[Problem]) -> tuple[Problem, ...]:
    files = list(dict.fromkeys(p.location.file for p in problems if p.location))

    def place(problem: Problem) -> tuple[int, int]:
        location = problem.location
        return (files.index(location.file), location.line or 0) if location else (len(files), 0)

    return tuple(sorted(dict.fromkeys(problems), key=place))


def _check_system(system: System, choices: Mapping[str, Choice] | None, problems: Problems) -> None:
    problems.warnings += system.warnings
    _warn_of_open_inputs(system, problems)
    with problems.collect():
        graph = fault_tree(system)
        problems.warnings += graph.graph["warnings"]
        _warn_of_unused(system, graph, problems)
    if time := system.risk_time or system.default_risk_time:
        with problems.collect():
            own_probabilities(system, [n for n, e in system.events.items() if e.failure], time)
    if system.scheduled or choices is not None:
        with problems.collect():
            _check_maintenance(system, choices, problems)


def _warn_of_open_inputs(system: System, problems: Problems) -> None:
    connected = {connection.destination for connection in system.connections}
    for name, port in system.ports.items():
        if port.direction == "input" and name not in connected:
            fix = "Connect an output to it, or remove it."
            problems.warn(f"the input '{name}' is unconnected", port.location, fix)


def _warn_of_unused(system: System, graph: FaultTree, problems: Problems) -> None:
    for kind, defined in (("basic event", system.events), ("gate", system.gates)):
        for name, item in defined.items():
            if name not in graph:
                message = f"the {kind} '{name}' is unused: no hazard depends on it"
                problems.warn(message, item.location, "Cite it in some logic, or remove it.")
    lacking = [e for name, e in system.events.items() if e.failure is None and name in graph]
    if lacking:
        others = f" and {len(lacking) - 1} more have" if len(lacking) > 1 else " has"
        message = f"'{lacking[0].name}'{others} no failure data"
        problems.warn(message, lacking[0].location, TEMPLATE_ADVICE)


def _check_maintenance(
    system: System, choices: Mapping[str, Choice] | None, problems: Problems
) -> None:
    if choices is None and (system.risk_time is None or system.base_interval is None):
        message = "the policies are not checked against a risk time and a base interval"
        problems.warn(message, system.location, "Pass --risk-time and --base-interval.")
        # Any horizon serves to find a component that no horizon could suit.
        parts_of(replace(system, risk_time=1.0, base_interval=1.0))
        return
    parts = parts_of(system)
    for part in parts:
        if breach := part.constraints.c1_breach():
            fix = "Planning needs a shorter base interval (constraint C1)."
            problems.warn(f"'{part.name}': {breach}", part.component.location, fix)
    if choices is not None:
        chosen_options(parts, choices)
