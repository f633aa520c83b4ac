"""What a plan shows, in sentences that the terminal and the HTML report share."""

from __future__ import annotations

import math
from collections.abc import Iterator
from decimal import ROUND_CEILING, Context

from systemplan.faulttree.results import FAR_RATIO
from systemplan.planning.front import FrontPoint
from systemplan.planning.results import Baseline, Plan
from systemplan.planning.unreachable import limits_in_words
from systemplan.report.text.plant import limit_text
from systemplan.report.text.terminal import chance, counted, money, percent


def shown_bound(point: FrontPoint) -> str:
    """Rounded down, a bound stays true. One that meets the cost reads as the cost."""
    if point.cost_lower_bound is None:
        return "-"
    return money(math.floor(point.cost_lower_bound * 100) / 100 if point.gap else point.cost)


def shown_gap(gap: float) -> str:
    """Rounded up, a gap stays true."""
    return f"{Context(2, ROUND_CEILING).create_decimal(f'{100 * gap:.12g}'):f}%"


def why_recommended(plan: Plan) -> str:
    if plan.max_unavailability is not None:
        return f"the cheapest with unavailability at most {limit_text(plan.max_unavailability)}"
    if plan.max_cost is not None:
        return f"the safest costing at most {money(plan.max_cost)}"
    if plan.check.objective == "mean" and plan.recommended_index == 0:
        return "the least whole cost"
    return "the knee of the front"


def how_good(plan: Plan, point: FrontPoint) -> str:
    """How near to optimal `point` is proven to be, and among what."""
    if plan.check.objective == "mean":
        return _how_good_over_time(plan, point)
    if plan.approximation_warnings:
        return _misleading_approximation(plan)
    restrictions = plan.restrictions
    is_restricted = restrictions.fixed or restrictions.max_intervals or restrictions.allowed_comis
    scope = (
        "This speaks of the planning figure, and of the options offered: PMs on multiples of the "
        "base interval, no further apart than the part's mean life"
        f"{', within your restrictions' if is_restricted else ''}."
    )
    if plan.other_limits:
        scope += f" Every point keeps {limits_in_words(plan.other_limits)}."
    tables = plan.front.options.values()
    if any(len(offered) > 1 and any(p.times for p in offered) for offered in tables):
        scope += " Where a policy lists PM times, it offers a selection of all possible lists."
    if plan.is_exact:
        proof = f"no schedule this safe costs less than {money(point.cost)}"
        return f"The front is exact, as every schedule was tried: {proof}. {scope}"
    if point.cost_lower_bound is None or point.gap is None:
        if plan.settings.certify:
            return "The exact evaluator has no lower bound, so nothing is proven of this front."
        return "No lower bound was asked for, so nothing is proven of this front."
    proof = f"Proven: no schedule this safe costs less than {shown_bound(point)}"
    if math.isfinite(point.gap):
        proof += f", so its maintenance spending is within {shown_gap(point.gap)} of the best"
    return f"{proof}. {scope}"


def _how_good_over_time(plan: Plan, point: FrontPoint) -> str:
    if plan.is_exact:
        claim = (
            f"Optimal: no schedule on offer that is this safe costs less than {money(point.cost)}. "
            f"On offer are {'any' if plan.settings.irregular else 'periodic'} PMs at multiples of "
            "the base interval, within your restrictions."
        )
    elif point.cost_lower_bound is None:
        claim = "Best found: nothing proves that no cheaper schedule is as safe."
    else:
        claim = f"Best found. Proven: no schedule this safe costs less than {shown_bound(point)}."
    if plan.other_limits:
        claim += f" Every point keeps {limits_in_words(plan.other_limits)}."
    return claim


def _misleading_approximation(plan: Plan) -> str:
    figures = "; ".join(
        f"{chance(hazard.unavailability)} for '{hazard.name}', whose exact figure is "
        f"{chance(hazard.exact_unavailability)}"
        for hazard in plan.check.hazards
        if hazard.approximation_warning in plan.approximation_warnings
    )
    return (
        "A cheaper schedule may be as safe: the search ran on an approximation that is no sound "
        f"guide for this model. It gives {figures}. The lower bounds hold for that approximation "
        "only. Plan with --evaluator exact."
    )


def reservations(plan: Plan) -> Iterator[str]:
    """Why the recommended schedule may be less safe than its planning figures say."""
    for hazard in plan.check.hazards if plan.check.objective == "planning" else ():
        mean = hazard.timeline.mean
        if hazard.limit is not None and not hazard.meets_limit("mean"):
            yield (
                f"'{hazard.name}' meets its limit {hazard.limit:g} by the planning figure only. "
                f"Its time mean, the share of time that it is present, is {chance(mean)} and does "
                "NOT meet it. 'systemplan check --verdict mean' looks for changes that would."
            )
        elif hazard.name == plan.hazard and mean > FAR_RATIO * hazard.unavailability:
            yield (
                f"The time mean of '{hazard.name}', the share of time that it is present, is "
                f"{chance(mean)}: higher than its planning figure {chance(hazard.unavailability)}. "
                "'systemplan check --verdict mean' holds that mean to a limit."
            )
    for unchecked in plan.check.unchecked:
        yield (
            f"'{unchecked.name}' is too large to solve, so this plan may NOT meet its limit "
            f"{unchecked.limit:g}. Raise --node-budget."
        )


def against_baseline(baseline: Baseline) -> list[str]:
    today = baseline.check
    opening = (
        f"The baseline costs {money(today.cost)} at unavailability {chance(today.unavailability)}."
    )
    if baseline.as_safe is None or baseline.as_cheap is None:
        return [opening, "No schedule was found that is both as safe and as cheap."]
    safer = 1 - baseline.as_cheap.unavailability / (today.unavailability or math.inf)
    return [
        opening,
        f"Equally safe, {money(baseline.saving)} can be saved by changing "
        f"{counted(len(baseline.changes(baseline.as_safe)), 'component')}.",
        f"At equal cost, unavailability can be {chance(baseline.as_cheap.unavailability)}"
        f"{f', {percent(max(safer, 0))} lower' if today.unavailability else ''}, by changing "
        f"{counted(len(baseline.changes(baseline.as_cheap)), 'component')}.",
    ]
