"""Every hazard's limit binds: against enumeration, by each way of searching."""

import random

import numpy as np
import pytest

import systemplan
from systemplan import UnreachableError
from tests.planning.brute_force import cheapest_as_safe, random_system, with_other_logic
from tests.planning.test_planner import pumps


@pytest.fixture(params=["enumeration", "search", "nsga2"])
def way(request):
    """The arguments of `plan` for one way of searching."""
    if request.param == "search":
        request.getfixturevalue("no_enumeration")
    return {"method": "nsga2", "generations": 12} if request.param == "nsga2" else {"effort": 0.3}


@pytest.mark.parametrize("seed", range(9))
def test_the_front_and_its_bound_keep_every_limit(loaded, way, seed):
    rng, evaluator = random.Random(-seed), ["esary-proschan", "rare-event", "exact"][seed % 3]
    small = random_system(seed, negations=seed > 5)
    others = [with_other_logic(small, rng, seed > 5) for _ in range(1 + seed % 2)]
    schedules = small.every_schedule()
    allowed, limits = np.ones(len(schedules), dtype=bool), {}
    for index, other in enumerate(others):
        _, figures = other.figures(schedules, evaluator)
        limits[f"H{index}"] = min(np.quantile(figures[allowed], 0.2) * (1 + 1e-7), 1)
        allowed &= figures <= limits[f"H{index}"]
    costs, levels = (figures[allowed] for figures in small.figures(schedules, evaluator))

    system = loaded(small.xml(others))
    plan = systemplan.plan(system, top="Top", limits=limits, evaluator=evaluator, **way)
    front = plan.front
    chosen = [tuple(point.schedule.choices().values()) for point in front]
    assert all(allowed[schedules.index(schedule)] for schedule in chosen)
    assert front.unavailabilities == pytest.approx(small.figures(chosen, evaluator)[1], rel=1e-9)
    excess = cheapest_as_safe(front.costs, front.unavailabilities, levels, 1e-8) / costs - 1
    assert excess.max() < 1e-12 if plan.is_exact else np.quantile(excess, 0.95) < 0.02
    if evaluator != "exact":
        optimum = cheapest_as_safe(costs, levels, front.unavailabilities, 1e-12)
        assert (front.cost_lower_bounds <= optimum * (1 + 1e-12)).all()
        if "effort" in way:
            assert np.median(1 - front.cost_lower_bounds / optimum) < 0.02


def test_the_limit_that_cannot_be_met_is_named(loaded, way):
    system = loaded(
        pumps("A", hazards='<hazard name="Hard">B</hazard><hazard name="Easy">A</hazard>')
    )
    with pytest.raises(UnreachableError, match=r"keeps 'Hard' within 0\.01\. Best") as raised:
        systemplan.plan(system, top="Top", limits={"Hard": 0.01, "Easy": 0.5}, **way)
    assert f"{-np.expm1(-0.025):.5e} for 'Hard'" in str(raised.value)
    assert raised.value.closest[0].schedule["B"].comi == 1


def test_limits_that_exclude_each_other_are_named_together(loaded, way):
    hazards = '<hazard name="Down">B</hazard><hazard name="Up">NOT B</hazard>'
    system, limits = loaded(pumps("A", hazards=hazards)), {"Down": 0.05, "Up": 0.85}
    with pytest.raises(UnreachableError, match=r"'Down' within 0\.05 and 'Up' within 0\.85 toge"):
        systemplan.plan(system, top="Top", limits=limits, evaluator="exact", **way)
    with pytest.raises(UnreachableError, match=r"0\.85 for 'Up' that also keeps 'Down'"):
        systemplan.plan(system, top="Up", limits=limits, evaluator="exact", **way)


def test_a_budget_that_another_limit_uses_up_is_unreachable(loaded, way):
    system = loaded(pumps("A", hazards='<hazard name="Other">B</hazard>'))
    with pytest.raises(UnreachableError, match=r"also keeps 'Other' within 0\.1.*costs 220\.00"):
        systemplan.plan(system, top="Top", limits={"Other": 0.1}, max_cost=210, **way)


def test_a_limit_of_zero_is_met_where_it_can_be(loaded, way):
    text = pumps("A", hazards='<hazard name="Other">B</hazard>')
    system = loaded(text.replace('shape="2"', 'shape="2" location="250"'))
    plan = systemplan.plan(system, top="Top", limits={"Other": 0}, **way)
    assert {point.schedule["B"].comi for point in plan.front} == {2}
    assert plan.front[0].cost_lower_bound <= 250
