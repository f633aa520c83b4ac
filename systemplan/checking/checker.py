"""Checking one schedule."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace

from systemplan.base.parameters import convert, not_negative, one_of, optional
from systemplan.base.types import Progress, no_progress
from systemplan.base.units import Time
from systemplan.checking.advice import with_advice
from systemplan.checking.assessor import Assessor
from systemplan.checking.limits import checked_limit, checked_limits, hazard_limits
from systemplan.checking.preparation import on_schedule
from systemplan.checking.results import CRITERIA, Breach, Check, Criterion, UncheckedHazard
from systemplan.checking.solved import solve_within_budget
from systemplan.faulttree.building.synthesis import fault_tree
from systemplan.faulttree.measures.evaluator import EVALUATORS, EvaluatorName
from systemplan.formats.schedule_table import ScheduleLike, as_schedule
from systemplan.model.objective import DowntimeCost, settle
from systemplan.model.plant import ObjectiveName
from systemplan.model.schedule import Schedule
from systemplan.model.sil import SilLimit
from systemplan.model.system import System


def check(
    system: System,
    schedule: ScheduleLike | None = None,
    *,
    top: str | None = None,
    evaluator: EvaluatorName = "esary-proschan",
    as_published: bool = False,
    max_unavailability: float | str | None = None,
    limits: Mapping[str, float | str] | None = None,
    max_cost: float | None = None,
    verdict: Criterion | None = None,
    advise: bool = True,
    node_budget: int | None = None,
    progress: Progress = no_progress,
    objective: ObjectiveName | None = None,
    stop_cost: float | None = None,
    downtime_cost: DowntimeCost | None = None,
    crew_hours: Time | None = None,
    yearly_budget: float | None = None,
    fixed_stops: Iterable[Time] | None = None,
    no_stops: Iterable[tuple[Time, Time]] | None = None,
) -> Check:
    """`systemplan.check`, which documents the arguments, at the parameters' point values."""
    schedule = None if schedule is None else as_schedule(schedule)
    evaluator = convert("evaluator", evaluator, one_of(*EVALUATORS))
    verdict = convert("verdict", verdict, optional(one_of(*CRITERIA)))
    max_unavailability = checked_limit(max_unavailability)
    max_cost = convert("max_cost", max_cost, optional(not_negative))
    system = system.with_top(top, *checked_limits(limits))
    system = settle(
        system,
        top,
        objective=objective,
        stop_cost=stop_cost,
        downtime_cost=downtime_cost,
        crew_hours=crew_hours,
        yearly_budget=yearly_budget,
        fixed_stops=fixed_stops,
        no_stops=no_stops,
        as_published=as_published,
        evaluator=evaluator,
        schedules=[schedule],
        limits=[max_unavailability, *checked_limits(limits).values()],
    )
    in_force = hazard_limits(system, top, max_unavailability, limits)
    scheduled = on_schedule(system, schedule, as_published)
    system, tree = scheduled.system, fault_tree(system)
    hazards, warnings, unchecked = solve_within_budget(
        system, tree, in_force, evaluator, node_budget, progress
    )
    has_sil = any(isinstance(limit, SilLimit) for limit in in_force.values())
    criterion: Criterion = verdict or ("mean" if has_sil else system.objective or "planning")
    assessor = Assessor(tree, hazards, warnings, criterion, max_cost, progress)
    result = assessor.assess(scheduled)
    if advise and scheduled.parts:
        result = with_advice(assessor, scheduled, result)
    return with_unchecked(result, unchecked)


def with_unchecked(result: Check, unchecked: tuple[UncheckedHazard, ...]) -> Check:
    """`result` with a breach for each. Call it after the advice, which cannot mend them."""
    breaches = [
        Breach("unchecked", hazard.name, f"it is NOT checked, since {hazard.reason.rstrip('.')}")
        for hazard in unchecked
    ]
    staggering = result.staggering
    if staggering:
        staggering = replace(staggering, check=with_unchecked(staggering.check, unchecked))
    return replace(
        result, breaches=(*result.breaches, *breaches), unchecked=unchecked, staggering=staggering
    )


def rechecked(
    like: Check, schedule: Schedule, node_budget: int | None, progress: Progress
) -> Check:
    """Another schedule's check, without advice, on the system and the limits of `like`."""
    system, evaluator = like.system, like.hazards[0].evaluator
    limits = {hazard.name: hazard.limit for hazard in like.hazards}
    tree = fault_tree(system)
    hazards, warnings, _ = solve_within_budget(
        system, tree, limits, evaluator, node_budget, progress
    )
    assessor = Assessor(tree, hazards, warnings, like.criterion, like.max_cost, progress)
    scheduled = on_schedule(system, schedule, like.horizon.as_published)
    return with_unchecked(assessor.assess(scheduled), like.unchecked)
