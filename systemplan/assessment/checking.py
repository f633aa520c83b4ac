"""Checking one schedule."""

from __future__ import annotations

from collections.abc import Mapping

from systemplan.assessment.advice import with_advice
from systemplan.assessment.assessor import Assessor
from systemplan.assessment.limits import hazard_limits
from systemplan.assessment.results import CRITERIA, Check, Criterion
from systemplan.assessment.scheduled import ScheduledSystem
from systemplan.assessment.solved import solve_hazards
from systemplan.common import Progress, no_progress
from systemplan.faulttree.evaluator import EVALUATORS, EvaluatorName
from systemplan.faulttree.synthesis import fault_tree
from systemplan.maintenance.parameters import convert, fraction, not_negative, one_of, optional
from systemplan.model.schedule import Choice
from systemplan.model.system import System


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
    """A schedule's cost, unavailability and timeline, and whether it meets every limit.

    Every hazard is checked, and `top` leads. `max_unavailability` replaces the model's limit for
    `top`, or without `top` for every hazard. `verdict` says which of a hazard's figures must meet
    its limit. `advise=False` skips the search for a staggered schedule and for remedies.
    """
    evaluator = convert("evaluator", evaluator, one_of(*EVALUATORS))
    verdict = convert("verdict", verdict, one_of(*CRITERIA))
    max_unavailability = convert("max_unavailability", max_unavailability, optional(fraction))
    max_cost = convert("max_cost", max_cost, optional(not_negative))
    in_force = hazard_limits(system, top, max_unavailability, limits)
    scheduled = ScheduledSystem.of(system, schedule, as_published)
    tree = fault_tree(system)
    hazards, warnings = solve_hazards(system, tree, in_force, evaluator, node_budget, progress)
    assessor = Assessor(tree, hazards, warnings, verdict, max_cost, progress)
    result = assessor.assess(scheduled)
    return with_advice(assessor, scheduled, result) if advise else result
