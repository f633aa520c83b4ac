"""A schedule's cost and each hazard's figure under it, sample by sample."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from copy import copy
from dataclasses import replace

import numpy as np

from systemplan.base.types import no_progress
from systemplan.checking.preparation import on_schedule
from systemplan.checking.results import Check, Criterion
from systemplan.checking.rules import plant_breaches
from systemplan.checking.shares import component_planning_figure
from systemplan.checking.time_shares import component_time_mean
from systemplan.errors import InputError
from systemplan.faulttree.building.synthesis import fault_tree
from systemplan.faulttree.measures.evaluator import Evaluator, EvaluatorName
from systemplan.faulttree.solution import solve
from systemplan.model.schedules.schedule import Schedule
from systemplan.model.system import System
from systemplan.timeline.costs import whole_cost
from systemplan.timeline.scheduled import ScheduledSystem
from systemplan.timeline.spans import NEVER
from systemplan.timeline.stops import stops_of, yearly_spending
from systemplan.timeline.timeline import time_mean, timeline
from systemplan.uncertainty.drawn_system import drawn_systems
from systemplan.uncertainty.sampler import SampleBlock, Sampler
from systemplan.uncertainty.sampling import SampledFigure, SampleValues


class CheckModel:
    """The hazards, cost and limits of a check, ready to be sampled on its schedule or another."""

    block_size = 25

    def __init__(self, check: Check, node_budget: int | None) -> None:
        self.sampler = Sampler(check.system)
        self._criterion, self._horizon = check.criterion, check.horizon
        self._node_budget = node_budget
        self._names: dict[str, EvaluatorName] = {h.name: h.evaluator for h in check.hazards}
        self._solved: dict[tuple[str, ...], dict[str, tuple[Evaluator, Evaluator]]] = {}
        self._system, self.schedule = check.system, check.schedule
        self.figures: Sequence[SampledFigure] = list(_figures(check))
        self.figures = self.on(check.schedule).figures
        # A deviate that cannot be drawn is the model's fault, and no worker should meet it first.
        list(self.sampler.values(SampleBlock(0, 0, 0, 1), None, Counter()))

    def on(self, schedule: Schedule) -> CheckModel:
        """The same model on another schedule. The fault trees are not solved again."""
        other = copy(self)
        other.schedule = schedule
        points = zip(self.figures, other._values(self._system), strict=True)
        other.figures = [replace(figure, point=point) for figure, point in points]
        return other

    def evaluate(self, block: SampleBlock) -> SampleValues:
        outcome = SampleValues(np.full((block.size, len(self.figures)), np.nan))
        sampler, until = self.sampler, self._horizon.risk_time
        systems = drawn_systems(sampler, sampler.system, block, until, outcome.moved)
        for row, system in zip(outcome.values, systems, strict=True):
            try:
                if isinstance(system, InputError):
                    raise system
                row[:] = self._values(system)
            except InputError as error:
                outcome.reason = outcome.reason or error.problems[0].message
        return outcome

    def _values(self, system: System) -> list[float]:
        scheduled = on_schedule(system, self.schedule, self._horizon.as_published)
        evaluators = self._evaluators(system)
        means = {
            name: time_mean(scheduled, exact)
            for name, (exact, _) in evaluators.items()
            if self._criterion == "mean" or system.hazards[name].downtime_cost
        }
        values = []
        for figure in self.figures:
            if figure.kind == "cost":
                values.append(whole_cost(scheduled, means).total)
            elif figure.kind != "hazard":
                values.append(_other_value(scheduled, figure))
            elif self._criterion == "mean":
                values.append(means[figure.name])
            else:
                values.append(_hazard_value(scheduled, self._criterion, *evaluators[figure.name]))
        return values

    def _evaluators(self, system: System) -> Mapping[str, tuple[Evaluator, Evaluator]]:
        """Each hazard's exact and planning evaluator.

        A sample can have other shared events than the point values, as when it gives the members
        of a group different repair times.
        """
        shared = tuple(event for group in system.common_cause_groups for event in group.events)
        if shared not in self._solved:
            tree, found = fault_tree(system), {}
            for name, evaluator in self._names.items():
                solution = solve(tree, name, node_budget=self._node_budget)
                wanted = evaluator if self._criterion == "planning" else "exact"
                found[name] = solution.evaluator("exact"), solution.evaluator(wanted)
            self._solved[shared] = found
        return self._solved[shared]


def _figures(check: Check) -> Iterator[SampledFigure]:
    """All but their point values."""
    for hazard in check.hazards:
        yield SampledFigure("hazard", hazard.name, 0.0, hazard.limit)
    yield SampledFigure("cost", "cost", 0.0, check.max_cost)
    for component in check.components:
        if component.limit is not None and component.unavailability is not None:
            yield SampledFigure("component", component.name, 0.0, component.limit)
    plant = check.system.plant
    if plant.crew_hours is not None:
        yield SampledFigure("crew_hours", "crew hours", 0.0, plant.crew_hours)
    if plant.yearly_budget is not None:
        yield SampledFigure("yearly_budget", "yearly budget", 0.0, plant.yearly_budget)
    if plant.no_stops or any(c.max_interval is not None for c in check.system.scheduled):
        yield SampledFigure("dates", "longest intervals and forbidden dates", 0.0, 0.0)


def _hazard_value(
    scheduled: ScheduledSystem, criterion: Criterion, exact: Evaluator, planning: Evaluator
) -> float:
    if criterion == "peak":
        return timeline(scheduled, exact, lambda *_: (), NEVER, None, no_progress).peak
    return float(planning(scheduled.planning_probabilities(planning.events)[None])[0])


def _other_value(scheduled: ScheduledSystem, figure: SampledFigure) -> float:
    if figure.kind == "component":
        is_mean = scheduled.system.objective == "mean"
        own = component_time_mean if is_mean else component_planning_figure
        return own(scheduled, figure.name) or 0.0
    if figure.kind == "dates":
        return float(sum(b.kind in ("max-interval", "no-stop") for b in plant_breaches(scheduled)))
    stops = stops_of(scheduled)
    if figure.kind == "crew_hours":
        return max((stop.crew_hours for stop in stops), default=0.0)
    return max(yearly_spending(scheduled, stops), default=0.0)
