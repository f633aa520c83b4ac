"""Checking one schedule, with the uncertainty of the model's parameters."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace

from systemplan.base.types import Progress, no_progress
from systemplan.base.units import Time
from systemplan.checking import checker as at_point_values
from systemplan.checking.results import Check, Criterion
from systemplan.faulttree.measures.evaluator import EvaluatorName
from systemplan.formats.schedule_table import ScheduleLike
from systemplan.model.objective import DowntimeCost
from systemplan.model.plant import ObjectiveName
from systemplan.model.system import System
from systemplan.uncertainty.maintained import Maintained
from systemplan.uncertainty.sampling import Samples, Sampling, sample
from systemplan.uncertainty.summary import summarise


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
    samples: int | None = None,
    seed: int = 0,
    jobs: int = 1,
    scheduler: str | None = None,
) -> Check:
    """Give a schedule's cost and unavailability over time, and hold them against the limits.

    Every hazard is checked. One past the node budget is listed in `Check.unchecked`, and the check
    does not pass; if it neither leads nor has a limit, it is only left out with a warning.

    Args:
        system: The model, from `load`. It needs a risk time, and for PMs a base interval.
        schedule: When each maintained component gets PM: a whole number of base intervals,
            ``"none"``, a list of times in the model's time unit, or a `Programme`. A `Schedule`
            from `load_schedule` or from a plan serves too, as does a table or its path. None if no
            component has PMs.
        top: The hazard, or any named gate, that leads the result. By default the first hazard.
        evaluator: How component figures combine into the planning figure: ``"esary-proschan"``,
            ``"rare-event"`` or ``"exact"``. The timeline is always exact.
        as_published: Follow Nggada's paper: every component needs a PM, and the planning figures
            of imperfect PM end at the last one.
        max_unavailability: A limit from 0 to 1, or such as ``"SIL 2"``, that replaces the model's:
            for `top`, or without `top` for every hazard that `limits` does not name.
        limits: Such limits by the name of a hazard or gate, which replace the model's.
        max_cost: The highest expected cost allowed over the risk time, in the model's currency.
        verdict: Which figure of each hazard must meet its limit: the ``"planning"`` figure, the
            time ``"mean"`` or the ``"peak"``. By default, the objective's.
        advise: Whether to search for a staggered schedule and, on a failure, for remedies.
        node_budget: The most decision-diagram nodes to hold for one hazard.
        progress: Called with the stage, the steps done, and the steps in all or None.
        objective: ``"mean"`` for the whole cost and the time mean, or ``"planning"`` for the
            published cost and figure. By default the model's; or else "mean" if the input holds
            anything that the published model lacks, such as an age or a stop cost.
        stop_cost: What each stop with any work costs. This and the rest replace the model's.
        downtime_cost: The cost of a unit of time for which the leading hazard holds, or such
            costs by the name of a hazard or gate.
        crew_hours: The most that the PM times in one stop may add up to. It and the times below
            are in the model's time unit, or carry their own, as ``"6 months"`` does.
        yearly_budget: The most that stops and dated PMs may cost in any one year.
        fixed_stops: The times of stops that take place, and are paid for, with work or without.
        no_stops: Pairs of a first and a last time, between which no stop is allowed.
        samples: How many sets of the uncertain parameters to draw, which fills in `uncertainty`.
            All other results stay those of the point values.
        seed: The seed of the draws. The results do not depend on `jobs` or `scheduler`.
        jobs: How many processes work out the samples; -1 for one a core.
        scheduler: The address of a dask.distributed cluster to use instead.

    Returns:
        The figures, the verdict and the advice. A breached limit raises nothing: read
        `Check.outcome` and `Check.breaches`.

    Raises:
        InputError: An argument is out of range or names nothing, a hazard is given two limits, the
            schedule does not fit the model, or a hazard that leads or has a limit lacks data.
        TooLargeError: No hazard can be solved within `node_budget`, or one with a downtime cost
            cannot.

    Examples:
        >>> brake = systemplan.load("models/awbs.xml")
        >>> schedule = {component.name: 2 for component in brake.scheduled}
        >>> systemplan.check(brake, schedule, max_unavailability=0.5).outcome
        'passed'
        >>> priced = systemplan.check(brake, schedule, stop_cost=100, advise=False)
        >>> priced.objective, len(priced.stops), priced.cost_breakdown.stops
        ('mean', 69, 6900.0)
    """
    sampling = Sampling.asked(samples, seed, jobs, scheduler)
    result = at_point_values.check(
        system,
        schedule,
        top=top,
        evaluator=evaluator,
        as_published=as_published,
        max_unavailability=max_unavailability,
        limits=limits,
        max_cost=max_cost,
        verdict=verdict,
        advise=advise,
        node_budget=node_budget,
        progress=progress,
        objective=objective,
        stop_cost=stop_cost,
        downtime_cost=downtime_cost,
        crew_hours=crew_hours,
        yearly_budget=yearly_budget,
        fixed_stops=fixed_stops,
        no_stops=no_stops,
    )
    return sampled_check(result, sampling, node_budget, progress)


def sampled_check(
    check: Check, sampling: Sampling | None, node_budget: int | None, progress: Progress
) -> Check:
    """`check` with the spread of its figures; as it is without `sampling`."""
    if sampling is None:
        return check
    return with_samples(check, sample(Maintained(check, node_budget), sampling, progress))


def with_samples(check: Check, samples: Samples) -> Check:
    found = summarise(samples, check.criterion)
    if any(hazard.limit is not None for hazard in check.unchecked):
        found = replace(found, chance=None)  # it would speak for a limit that nobody tested
    return replace(
        check,
        hazards=tuple(replace(h, uncertainty=found.hazards[h.name]) for h in check.hazards),
        warnings=(*check.warnings, *samples.warnings()),
        uncertainty=found,
    )
