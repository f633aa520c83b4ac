"""From a system to its Pareto front of maintenance schedules."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping

from systemplan.base.parameters import (
    convert,
    not_negative,
    one_of,
    optional,
    whole_number,
    within,
)
from systemplan.base.types import Progress, no_progress
from systemplan.checking.assessor import Assessor
from systemplan.checking.checker import with_unchecked
from systemplan.checking.limits import checked_limit, checked_limits, hazard_limits
from systemplan.checking.results import Check
from systemplan.checking.solved import solve_within_budget
from systemplan.errors import InputError, TooLargeError
from systemplan.faulttree.building.synthesis import fault_tree
from systemplan.faulttree.measures.evaluator import EVALUATORS, EvaluatorName
from systemplan.formats.schedule_table import ScheduleLike, as_schedule
from systemplan.model.objective import DowntimeCost, settle
from systemplan.model.options import TEMPLATE_ADVICE, maintained_components
from systemplan.model.plant import ObjectiveName
from systemplan.model.system import System
from systemplan.planning import cautions
from systemplan.planning.focus import Focus
from systemplan.planning.published.shut_out import better_options_shut_out
from systemplan.planning.published.space import Space
from systemplan.planning.published.surroundings import Surroundings, binding
from systemplan.planning.restrictions import Restrictions
from systemplan.planning.results import Plan
from systemplan.planning.settings import Method, Settings
from systemplan.planning.unreachable import UnreachableError
from systemplan.timeline.scheduled import ScheduledSystem


def plan(
    system: System,
    *,
    top: str | None = None,
    evaluator: EvaluatorName = "esary-proschan",
    as_published: bool = False,
    max_unavailability: float | str | None = None,
    limits: Mapping[str, float | str] | None = None,
    max_cost: float | None = None,
    baseline: ScheduleLike | None = None,
    fixed: ScheduleLike | None = None,
    allowed_comis: Collection[int] | None = None,
    max_intervals: Mapping[str, float] | None = None,
    max_points: int | None = None,
    method: Method = "auto",
    seed: int = 0,
    population: int = 100,
    generations: int = 400,
    effort: float = 1.0,
    certify: bool = True,
    node_budget: int | None = None,
    progress: Progress = no_progress,
    objective: ObjectiveName | None = None,
    stop_cost: float | None = None,
    downtime_cost: DowntimeCost | None = None,
    crew_hours: float | None = None,
    yearly_budget: float | None = None,
    fixed_stops: Iterable[float] | None = None,
    no_stops: Iterable[tuple[float, float]] | None = None,
    irregular: bool = False,
) -> Plan:
    """Find the schedules that best trade cost against one hazard's unavailability.

    Every schedule on the front keeps every hazard and component within its limit, and has the
    figures that `check` gives it. The one exception is another hazard that is past the node budget:
    it is named in `Plan.warnings` and `Plan.check.unchecked`, and `Plan.check.passed` is false.

    Args:
        system: The model, from `load`. It needs maintenance data, a risk time and a base interval.
        top: The hazard, or any named gate, to trade against cost. Needed if there are several.
        evaluator: How component figures combine: ``"esary-proschan"`` or ``"rare-event"``, which
            overstate, or ``"exact"``, which gets no lower bound.
        as_published: Follow Nggada's paper: every component needs a PM, and the figures of
            imperfect PM end at the last one.
        max_unavailability: A limit for `top` in place of the model's: from 0 to 1, or a SIL such
            as ``"SIL 2"``. 1 lifts it.
        limits: Limits from 0 to 1 by the name of a hazard or gate, in place of the model's.
        max_cost: The highest expected cost over the risk time, in the model's currency.
        baseline: A schedule to compare with, such as today's, in any form that `check` takes.
        fixed: The schedule of some components, which the search leaves as it is.
        allowed_comis: The only PM intervals that the other components may use, as whole numbers of
            base intervals. This rules out having no PM.
        max_intervals: By component, the longest time without a PM, in the model's time unit.
        max_points: Shorten the front to this many points, at least 3. The ends and knee stay.
        method: ``"auto"`` tries every schedule if there are few, and otherwise combines several
            searches. ``"nsga2"`` is the published genetic algorithm alone.
        seed: Of the random choices. On one machine the same seed gives the same plan.
        population: The schedules in each generation of NSGA-II.
        generations: How many generations NSGA-II runs. ``"auto"`` stops sooner if it stalls.
        effort: Multiplies the work of ``"auto"`` on the front and on its bound.
        certify: Whether to prove a lower bound on the cost of each point.
        node_budget: The most decision-diagram nodes to hold for one hazard.
        progress: Called with the stage, the steps done, and the steps in all or None.
        objective: ``"mean"`` for the whole cost and the time mean, or ``"planning"`` for the
            published cost and figure. The default is chosen as in `check`.
        stop_cost: What each stop with any work costs. This and the next five replace the model's.
        downtime_cost: The cost of a unit of time for which `top` holds, or such costs by hazard.
        crew_hours: The most that the PM times in one stop may add up to, in the model's time unit.
        yearly_budget: The most that stops and dated PMs may cost in any one year.
        fixed_stops: The times of stops that take place, and are paid for, with work or without.
        no_stops: Pairs of a first and a last time, between which no stop is allowed.
        irregular: Let each component take any stops, rather than one interval and a first date.

    Returns:
        The front, the schedule recommended from it, and that schedule's check. Read
        `Plan.warnings`: they say where the planning figure misleads.

    Raises:
        UnreachableError: No schedule was found within the limits and the budget.
        InputError: An argument is out of range or names nothing, the restrictions leave a
            component no option, or the model lacks data.
        TooLargeError: `top` cannot be solved within `node_budget`.

    Examples:
        >>> brake = systemplan.load("models/awbs.xml")
        >>> result = systemplan.plan(brake, max_unavailability=0.01, allowed_comis=[4, 16])
        >>> result.recommended.unavailability <= 0.01, result.check.passed
        (True, True)
    """
    settings = Settings(method, seed, population, generations, effort, certify, bool(irregular))
    evaluator = convert("evaluator", evaluator, one_of(*EVALUATORS))
    limit, given_limits = checked_limit(max_unavailability), checked_limits(limits)
    max_cost = convert("max_cost", max_cost, optional(not_negative))
    max_points = convert("max_points", max_points, optional(within(whole_number, at_least=3)))
    kept = as_schedule({} if fixed is None else fixed, "fixed")
    usual = None if baseline is None else as_schedule(baseline, "baseline")
    top = system.with_top(top).hazard(top).name
    system = settle(
        system.with_top(top, *given_limits),
        top,
        objective=objective,
        stop_cost=stop_cost,
        downtime_cost=downtime_cost,
        crew_hours=crew_hours,
        yearly_budget=yearly_budget,
        fixed_stops=fixed_stops,
        no_stops=no_stops,
        irregular=settings.irregular,
        as_published=as_published,
        evaluator=evaluator,
        schedules=[kept, usual],
        limits=[limit, *given_limits.values()],
    )
    in_force = hazard_limits(system, top, limit, given_limits)

    parts = maintained_components(system, as_published)
    if not parts:
        raise InputError("the model has no maintenance data", system.location, TEMPLATE_ADVICE)
    kept = kept.applied_to(system, as_published)
    restrictions = Restrictions(kept, allowed_comis, dict(max_intervals or {}))
    is_mean = system.objective == "mean"
    tables, warnings = ([], []) if is_mean else restrictions.option_tables(parts)
    current = None if usual is None else ScheduledSystem.of(system, usual, as_published)
    tree = fault_tree(system)
    hazards, notes, unchecked = solve_within_budget(
        system, tree, in_force, evaluator, node_budget, progress
    )
    for hazard in unchecked:
        if hazard.leads or system.hazards[hazard.name].downtime_cost:
            raise TooLargeError(hazard.reason)
    assessor = Assessor(tree, hazards, notes, "mean" if is_mean else "planning", None, progress)
    today = None if current is None else assessor.assess(current)

    to_beat = None if today is None else (today.cost, today.unavailability)
    focus = Focus(in_force[top], max_cost, to_beat)
    if is_mean:
        from systemplan.planning.mean.planner import search_mean

        findings = search_mean(
            system,
            parts,
            assessor,
            restrictions,
            settings,
            focus,
            today.schedule if today else None,
        )
    else:
        from systemplan.planning.published.search import Search

        space = Space(Surroundings.of(system, parts, binding(hazards)), tables)
        start = None if current is None else [part.option for part in current.parts.values()]
        findings = Search(space, settings, focus, progress).run(start)
    if shortfall := findings.shortfall(top, focus):
        nearest = ScheduledSystem.of(system, shortfall.closest[0].schedule, as_published)
        doubts = [] if is_mean else cautions.of_approximation(nearest, binding(hazards))
        raise shortfall.error(findings.is_exact, doubts)

    chosen = findings.select(focus, thin=settings.method == "auto", max_points=max_points)
    scheduled = ScheduledSystem.of(system, chosen.front[chosen.recommended].schedule, as_published)
    checked = with_unchecked(assessor.assess(scheduled), unchecked)
    _require_own_limits(checked)
    schedules = (kept, *([today.schedule] if today else []))
    warnings += [warning for schedule in schedules for warning in schedule.warnings]
    warnings += [*checked.warnings, *cautions.of_breaches(checked, today)]
    warnings += findings.warnings if is_mean else better_options_shut_out(scheduled, restrictions)
    return Plan(
        system=system,
        hazard=top,
        front=chosen.front,
        recommended_index=chosen.recommended,
        knee_index=chosen.knee,
        is_exact=findings.is_exact,
        points_found=chosen.points_found,
        check=checked,
        baseline=None if today is None else findings.against(today),
        evaluator=hazards[0].evaluator.name,
        max_unavailability=in_force[top],
        max_cost=max_cost,
        settings=settings,
        restrictions=restrictions,
        solution=hazards[0].solution,
        sources=(*system.sources, *(s.source for s in schedules if s.source)),
        warnings=tuple(dict.fromkeys(warnings)),
        other_limits={
            each.hazard: each.unavailability for each in findings.archive.objective.limits
        },
    )


def _require_own_limits(recommended: Check) -> None:
    """Options keep within these limits, so one that is breached lies beyond any schedule."""
    breached = {breach.subject for breach in recommended.breaches if breach.kind == "component"}
    for component in recommended.components:
        if component.name in breached:
            assert component.limit is not None and component.unavailability is not None
            raise UnreachableError.of_component(
                component.name, component.limit, component.unavailability
            )
