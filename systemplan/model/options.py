"""Each component's options: the programmes it may follow, with their cost and unavailability."""

from __future__ import annotations

from collections.abc import Callable, Container, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from systemplan.base.pareto import HIGHEST_COST, inside_model
from systemplan.base.types import Floats, Ints
from systemplan.errors import InputError, Problems, located, suggest
from systemplan.lives.distributions import FailureModel, Life
from systemplan.maintenance.behaviour import Behaviour, Course, Mode
from systemplan.maintenance.policies.plug_in_rules import require_form
from systemplan.maintenance.policies.registry import checked
from systemplan.maintenance.programme import NO_PM, Horizon, Programme
from systemplan.model.constraints import Constraints
from systemplan.model.schedule import Choice, Schedule
from systemplan.model.system import Component, System
from systemplan.model.tested import planning_probability

TEMPLATE_ADVICE = (
    "Run 'systemplan template MODEL' to write a components table, fill it in, and pass it with "
    "--components."
)


@dataclass(frozen=True)
class Options:
    """Programmes of one component. `cost` has a value, and `unavailability` a row, for each."""

    programmes: tuple[Programme, ...]
    cost: Floats
    """Includes the unit cost."""
    unavailability: Floats
    """A column for each of `MaintainedComponent.events`."""

    def take(self, rows: Ints) -> Options:
        programmes = tuple(self.programmes[row] for row in rows.tolist())
        return Options(programmes, self.cost[rows], self.unavailability[rows])


@dataclass(frozen=True)
class MaintainedComponent:
    """A component with a policy, set against a horizon."""

    component: Component
    behaviour: Behaviour
    """The component's own, or for a plug-in a stand-in that checks its results."""
    horizon: Horizon
    events: tuple[str, ...]
    """Its basic events that have a life distribution; the rest keep their own probability."""
    modes: tuple[Mode, ...]
    constraints: Constraints

    @property
    def name(self) -> str:
        return self.component.name

    def offered(self) -> tuple[Options, int]:
        """The options within C2, and how many more were dropped as outside the model."""
        with located(self.component.location, f"'{self.name}': "):
            programmes = self.behaviour.programmes(self.modes, self.horizon)
            allowed = [p for p in programmes if self.constraints.c2_breach(p) is None]
            options = self._evaluate(allowed)
        valid = np.flatnonzero(inside_model(options.cost, options.unavailability))
        dropped = len(allowed) - len(valid)
        return options.take(valid) if dropped else options, dropped

    def option(self, programme: Programme) -> Options:
        """The figures of any one programme, as a table of one row."""
        require_form(self.behaviour, programme, self.horizon)
        options = self._evaluate([programme])
        if options.cost[0] > HIGHEST_COST and not np.isnan(options.unavailability).any():
            message = f"under '{programme}' it costs more than {HIGHEST_COST:g}"
            raise InputError(message, fix="Check its life and its costs.")
        if not inside_model(options.cost, options.unavailability)[0]:
            raise InputError(
                f"under '{programme}' its repairs outlast the time available, which is outside "
                "the model",
                fix="Maintain it more often, or check its life and repair time.",
            )
        return options

    def course(self, programme: Programme) -> Course:
        return self.behaviour.course(self.modes, self.horizon, programme)

    def _evaluate(self, programmes: Sequence[Programme]) -> Options:
        if not programmes:
            return Options((), np.empty(0), np.empty((0, len(self.modes))))
        figures = self.behaviour.evaluate(self.modes, self.horizon, programmes)
        cost = figures.cost + self.component.unit_cost
        return Options(tuple(programmes), cost, figures.unavailability)


def horizon_of(system: System, as_published: bool = False) -> Horizon:
    problems = Problems()
    for name, value in (("risk-time", system.risk_time), ("base-interval", system.base_interval)):
        if value is None:
            message = f"the model gives no {name.replace('-', ' ')}"
            problems.error(message, system.location, f"Pass --{name}.")
    if not system.scheduled:
        problems.error("the model has no maintenance data", system.location, TEMPLATE_ADVICE)
    problems.raise_errors()
    assert system.risk_time is not None and system.base_interval is not None
    with located(system.location):
        return Horizon(system.risk_time, system.base_interval, as_published)


def maintained_components(
    system: System, as_published: bool = False
) -> tuple[MaintainedComponent, ...]:
    """A `MaintainedComponent` for each component with a policy."""
    horizon = horizon_of(system, as_published)
    problems = Problems()
    parts = []
    for component in system.scheduled:
        with problems.collect(), located(component.location, f"'{component.name}': "):
            parts.append(_part(system, component, horizon))
    problems.raise_errors()
    return tuple(parts)


def _part(system: System, component: Component, horizon: Horizon) -> MaintainedComponent:
    assert component.behaviour is not None
    behaviour = checked(component.behaviour)
    takes = {"age": behaviour.takes_age, "last_test": behaviour.takes_last_test}
    for name in (name for name, taken in takes.items() if getattr(component, name) and not taken):
        fix = "Remove it, or choose a policy that does."
        raise InputError(f"policy {behaviour.policy} does not take {name} into account", fix=fix)
    modes = {}
    for event in map(system.events.__getitem__, component.events):
        has_life = isinstance(event.failure, Life)
        if (event.repair_cost, event.repair_time) != (None, None) and not (
            has_life and behaviour.repairs
        ):
            message = f"'{event.name}' has repair figures, but the policy never repairs it"
            raise InputError(message, event.location, "Remove them.")
        if isinstance(event.failure, Life):
            modes[event.name] = Mode(
                event.failure,
                event.repair_cost,
                event.repair_time,
                component.age,
                component.last_test,
            )
    if behaviour.maintains and not modes:
        fix = "Give it a failure with scale and shape, or with a rate, or use the policy none."
        raise InputError("it has no life distribution for maintenance to act on", fix=fix)
    lives = tuple(modes.values())
    constraints = Constraints.of(behaviour, lives, horizon, component, system.objective)
    return MaintainedComponent(component, behaviour, horizon, tuple(modes), lives, constraints)


def chosen_options(
    parts: Sequence[MaintainedComponent], choices: Mapping[str, Choice], *, partial: bool = False
) -> dict[str, Options]:
    """Each part's one option under a schedule, which must name them all unless `partial`."""
    schedule = Schedule.of(choices)
    by_name = {part.name: part for part in parts}
    problems = Problems()
    for name in schedule:
        if name not in by_name:
            message = f"the model has no component '{name}' with a maintenance policy"
            problems.error(message, schedule.location(name), suggest(name, by_name))
    missing = [p.name for p in parts if p.behaviour.maintains and p.name not in schedule]
    if missing and not partial:
        more = f" and {len(missing) - 8} more" if len(missing) > 8 else ""
        message = f"the schedule leaves out {', '.join(missing[:8])}{more}"
        problems.error(message, schedule.location(), "Add a row for each; 'none' means no PM.")
    chosen = {}
    for part in parts:
        if part.name in schedule or not (partial or part.behaviour.maintains):
            with problems.collect(), located(schedule.location(part.name), f"'{part.name}': "):
                chosen[part.name] = part.option(schedule.get(part.name, NO_PM))
    problems.raise_errors()
    return chosen


def unscheduled_cost(system: System) -> float:
    """The unit costs of components without a policy."""
    return sum(c.unit_cost for c in system.components.values() if c.behaviour is None)


def own_probabilities(
    system: System, events: Sequence[str], time: float, irrelevant: Container[str] = ()
) -> Floats:
    """Each event's probability at `time` without maintenance.

    All need failure data but the `irrelevant` ones, which cannot affect the result and count as 0.
    """
    return _each_event(system, events, irrelevant, lambda failure: float(failure.probability(time)))


def planning_probabilities(
    system: System, events: Sequence[str], risk_time: float, irrelevant: Container[str] = ()
) -> Floats:
    """As `own_probabilities` at the risk time, but a tested event counts at its time mean."""
    return _each_event(system, events, irrelevant, lambda f: planning_probability(f, risk_time))


def _each_event(
    system: System,
    events: Sequence[str],
    irrelevant: Container[str],
    figure: Callable[[FailureModel], float],
) -> Floats:
    problems = Problems()
    probabilities = np.zeros(len(events))
    for index, name in enumerate(events):
        event = system.events[name]
        if event.failure is not None:
            with problems.collect(event.location):
                probabilities[index] = figure(event.failure)
        elif name not in irrelevant:
            problems.error(f"'{name}' has no failure data", event.location, TEMPLATE_ADVICE)
    problems.raise_errors()
    return probabilities
