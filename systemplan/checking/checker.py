"""Checking one schedule."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from systemplan.base.parameters import convert, fraction, not_negative, one_of, optional
from systemplan.base.types import Progress, no_progress
from systemplan.checking.advice import with_advice
from systemplan.checking.assessor import Assessor
from systemplan.checking.limits import checked_limits, hazard_limits
from systemplan.checking.results import CRITERIA, Breach, Check, Criterion, UncheckedHazard
from systemplan.checking.solved import solve_within_budget
from systemplan.faulttree.building.synthesis import fault_tree
from systemplan.faulttree.measures.evaluator import EVALUATORS, EvaluatorName
from systemplan.model.schedule import Choice
from systemplan.model.system import System
from systemplan.timeline.scheduled import ScheduledSystem


def check(
    system: System,
    schedule: Mapping[str, Choice],
    *,
    top: str | None = None,
    evaluator: EvaluatorName = "esary-proschan",
    as_published: bool = False,
    max_unavailability: float | None = None,
    limits: Mapping[str, float] | None = None,
    max_cost: float | None = None,
    verdict: Criterion = "planning",
    advise: bool = True,
    node_budget: int | None = None,
    progress: Progress = no_progress,
) -> Check:
    """Give a schedule's cost and unavailability over time, and hold them against the limits.

    Every hazard is checked. One past the node budget is listed in `Check.unchecked`, and the check
    does not pass; if it neither leads nor has a limit, it is only left out with a warning.

    Args:
        system: The model, from `load`. It needs maintenance data, a risk time and a base interval.
        schedule: When each maintained component gets PM: a whole number of base intervals,
            ``"none"``, a list of times in the model's time unit, or a `Programme`. A `Schedule`
            from `load_schedule` or from a plan serves too.
        top: The hazard, or any named gate, that leads the result. By default the first hazard.
        evaluator: How component figures combine into the planning figure: ``"esary-proschan"``,
            ``"rare-event"`` or ``"exact"``. The timeline is always exact.
        as_published: Follow Nggada's paper: every component needs a PM, and the planning figures
            of imperfect PM end at the last one.
        max_unavailability: A limit from 0 to 1 that replaces the model's: for `top`, or without
            `top` for every hazard that `limits` does not name.
        limits: Limits from 0 to 1 by the name of a hazard or gate, which replace the model's.
        max_cost: The highest expected cost allowed over the risk time, in the model's currency.
        verdict: Which figure of each hazard must meet its limit: the ``"planning"`` figure, the
            time ``"mean"`` or the ``"peak"``.
        advise: Whether to search for a staggered schedule and, on a failure, for remedies.
        node_budget: The most decision-diagram nodes to hold for one hazard.
        progress: Called with the stage, the steps done, and the steps in all or None.

    Returns:
        The figures, the verdict and the advice. A breached limit raises nothing: read
        `Check.outcome` and `Check.breaches`.

    Raises:
        InputError: An argument is out of range or names nothing, a hazard is given two limits, the
            schedule does not fit the model, or a hazard that leads or has a limit lacks data.
        TooLargeError: No hazard can be solved within `node_budget`.

    Examples:
        >>> brake = systemplan.load("models/awbs.xml")
        >>> schedule = {component.name: 2 for component in brake.scheduled}
        >>> systemplan.check(brake, schedule, max_unavailability=0.5).outcome
        'passed'
    """
    evaluator = convert("evaluator", evaluator, one_of(*EVALUATORS))
    verdict = convert("verdict", verdict, one_of(*CRITERIA))
    max_unavailability = convert("max_unavailability", max_unavailability, optional(fraction))
    max_cost = convert("max_cost", max_cost, optional(not_negative))
    system = system.with_top(top, *checked_limits(limits))
    in_force = hazard_limits(system, top, max_unavailability, limits)
    scheduled = ScheduledSystem.of(system, schedule, as_published)
    tree = fault_tree(system)
    hazards, warnings, unchecked = solve_within_budget(
        system, tree, in_force, evaluator, node_budget, progress
    )
    assessor = Assessor(tree, hazards, warnings, verdict, max_cost, progress)
    result = assessor.assess(scheduled)
    if advise:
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
