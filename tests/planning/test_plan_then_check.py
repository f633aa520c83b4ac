"""On made-up models, under every combination of settings, `check` agrees with `plan`."""

import itertools
import random

import numpy as np
import pytest

import systemplan
from systemplan import UnreachableError
from systemplan.planning.published import search
from tests.planning.brute_force import random_system, with_other_logic

BRACKETS = ((), ("limit",), ("budget",), ("limit", "budget"))
EVALUATORS = ("esary-proschan", "rare-event", "exact")
RESTRICTIONS = ("fixed", "allowed_comis", "max_intervals", "limits")
SUBSETS = [subset for size in range(5) for subset in itertools.combinations(RESTRICTIONS, size)]
CASES = list(itertools.product(BRACKETS, EVALUATORS, SUBSETS))
WAYS = (*["enumeration"] * 7, "search", "search", "nsga2", "nsga2")


def arguments(rng, small, other, bracket, evaluator, restrictions):
    """Those that `plan` and `check` share, those of `plan` alone, and the schedules allowed."""
    shared, own = {"top": "Top", "evaluator": evaluator}, {}
    comis = [part.comis(small.base) for part in small.parts]
    if "allowed_comis" in restrictions:
        own["allowed_comis"] = [1, *rng.sample(range(2, 6), 2)]
        comis = [[c for c in offered if c in own["allowed_comis"]] for offered in comis]
    if "fixed" in restrictions:
        comis[0] = [rng.choice(small.parts[0].comis(small.base))]
        own["fixed"] = {"P0": comis[0][0]}
    if "max_intervals" in restrictions:
        own["max_intervals"] = {"P1": 2 * small.base}
        comis[1] = [c for c in comis[1] if c in (1, 2)]
    schedules = list(itertools.product(*comis))
    costs, levels = small.figures(schedules, evaluator)
    allowed = np.ones(len(schedules), dtype=bool)

    def drawn(figures, most):
        nonlocal allowed
        value = min(rng.choice(figures.tolist()) * rng.choice([0.9, 1.001, 1.001, 1.3, 20]), most)
        allowed &= figures <= value
        return value

    if "limits" in restrictions:
        shared["limits"] = {"H0": drawn(other.figures(schedules, evaluator)[1], 1)}
    if "limit" in bracket:
        shared["max_unavailability"] = drawn(levels, 1)
    if "budget" in bracket:
        shared["max_cost"] = drawn(costs, np.inf)
    return shared, own, dict(itertools.compress(zip(schedules, costs, strict=True), allowed))


@pytest.mark.parametrize("seed", range(300))
def test_check_agrees_with_plan(loaded, monkeypatch, seed):
    rng, way, negations = random.Random(seed), WAYS[seed % len(WAYS)], seed % 5 == 0
    small = random_system(1000 + seed, parts=3, base=200, negations=negations)
    other = with_other_logic(small, rng, negations)
    shared, own, allowed = arguments(rng, small, other, *CASES[seed % len(CASES)])
    if way == "search":
        monkeypatch.setattr(search, "_is_small", lambda space: False)
        own |= {"effort": 0.05, "population": 10}
    if way == "nsga2":
        own |= {"method": "nsga2", "population": 20, "generations": 3}
    if rng.random() < 0.2:
        own["baseline"] = {part.name: 2 for part in small.parts}
    system = loaded(small.xml([other]))
    try:
        plan = systemplan.plan(system, seed=seed, **shared, **own)
    except UnreachableError as error:
        assert not allowed or (way != "enumeration" and "was found" in str(error))
        return
    assert all(tuple(point.schedule.choices().values()) in allowed for point in plan.front)
    if way == "enumeration":
        assert plan.front[0].cost == pytest.approx(min(allowed.values()), rel=1e-12)
    point = rng.choice([plan.recommended, rng.choice(plan.front)])
    checked = systemplan.check(system, point.schedule, advise=False, **shared)
    assert checked.passed, checked.breaches
    assert checked.cost == pytest.approx(point.cost, rel=1e-12)
    assert checked.unavailability == pytest.approx(point.unavailability, rel=1e-10, abs=0)
