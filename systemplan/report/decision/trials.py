"""A plan's true figures with one component changed, and the rules that the change would break."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from systemplan.checking.rules import plant_breaches
from systemplan.checking.shares import component_planning_figure
from systemplan.checking.time_shares import component_time_mean
from systemplan.errors import InputError
from systemplan.faulttree.building.synthesis import fault_tree
from systemplan.faulttree.solution import solve
from systemplan.maintenance.programme import Programme
from systemplan.model.maintained.constraints import ceiling
from systemplan.planning.results import Plan
from systemplan.report.decision.remembering import scheduled_of
from systemplan.timeline.scheduled import ScheduledSystem
from systemplan.timeline.stops import stop_count
from systemplan.timeline.timeline import time_mean

_RULES = {"crew": "the crew limit", "no-stop": "a forbidden period", "budget": "the yearly budget"}


@dataclass(frozen=True)
class Trial:
    programme: Programme
    extra_cost: float
    extra_risk: float
    extra_stops: int
    breaks: tuple[str, ...]


class Trials:
    """Raises `TooLargeError` if a hazard that has a limit or a cost is past the node budget."""

    def __init__(self, plan: Plan) -> None:
        self._plan, self._scheduled = plan, scheduled_of(plan.check)
        self._is_mean, system = plan.objective == "mean", plan.check.system
        self._hazards = [
            hazard
            for hazard in plan.check.hazards
            if hazard.name == plan.hazard
            or hazard.limit is not None
            or system.hazards[hazard.name].downtime_cost
        ]
        others = [hazard.name for hazard in self._hazards if hazard.name != plan.hazard]
        solutions = {plan.hazard: plan.solution}
        if others:
            tree = fault_tree(system)
            solutions |= {name: solve(tree, name) for name in others}
        self._evaluators = {
            h.name: solutions[h.name].evaluator("exact" if self._is_mean else h.evaluator)
            for h in self._hazards
        }

    @property
    def work(self) -> float:
        """The rough effort of one trial, in visits to a node of a decision diagram."""
        check, total = self._plan.check, 0.0
        for evaluator in self._evaluators.values():
            if self._is_mean:
                instants = {
                    t for job in check.calendar for t in (job.time, job.time + job.duration)
                }
                points = 6 * (len(instants) + 251)
                total += points * (evaluator.size + 40 * len(evaluator.events))
                total += 300_000 * len(evaluator.events)
            else:
                total += evaluator.size + 20_000 * len(evaluator.events)
        return total + 2_000 * len(check.calendar) + 2_000_000

    def of(self, name: str, programme: Programme | None) -> Trial | None:
        """None if the component's policy cannot follow the programme."""
        if programme is None:
            return None
        try:
            changed = self._scheduled.changed({name: programme})
            figures = {h.name: self._figure(changed, h.name) for h in self._hazards}
            check, system = self._plan.check, changed.system
            extra = {h.name: figures[h.name] - h.unavailability for h in self._hazards}
            stops = stop_count(changed) - len(check.stops)
            cost = changed.parts[name].cost - self._scheduled.parts[name].cost
            if self._is_mean:
                rate = sum(system.hazards[h].downtime_cost * change for h, change in extra.items())
                cost += stops * system.plant.stop_cost + rate * changed.horizon.risk_time
            breaks = (*self._limits(figures, cost), *self._rules(changed, name))
        except InputError:
            return None
        return Trial(programme, cost, extra[self._plan.hazard], stops, tuple(dict.fromkeys(breaks)))

    def _figure(self, changed: ScheduledSystem, hazard: str) -> float:
        evaluator = self._evaluators[hazard]
        if self._is_mean:
            return time_mean(changed, evaluator)
        return float(evaluator(changed.planning_probabilities(evaluator.events)[None])[0])

    def _limits(self, figures: dict[str, float], extra_cost: float) -> Iterator[str]:
        for hazard in self._hazards:
            if hazard.limit is not None and figures[hazard.name] > ceiling(hazard.limit):
                yield f"the limit on {hazard.name}" if len(self._hazards) > 1 else "the limit"
        budget = self._plan.max_cost
        if budget is not None and self._plan.check.cost + extra_cost > ceiling(budget):
            yield "the cost limit"

    def _rules(self, changed: ScheduledSystem, name: str) -> Iterator[str]:
        part, programme = changed.parts[name].part, changed.parts[name].programme
        if part.constraints.max_interval_breach(programme):
            yield "its longest allowed interval"
        elif not self._plan.restrictions.permits(part, programme):
            yield "your restrictions"
        if part.constraints.c2_breach(programme):
            yield "the rule of a PM within its mean life"
        if (limit := part.component.max_unavailability) is not None:
            own = component_time_mean if self._is_mean else component_planning_figure
            if (own(changed, name) or 0.0) > ceiling(limit):
                yield "its own limit"
        if changed.system.plant.has_limits:
            yield from (_RULES[b.kind] for b in plant_breaches(changed) if b.kind in _RULES)
