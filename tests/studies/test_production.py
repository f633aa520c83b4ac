import math
from dataclasses import replace

import numpy as np
import pytest

from systemplan.formats.study_file import load_study
from systemplan.lives.distributions import Weibull
from systemplan.lives.renewal import RenewalFunction, hourly_renewals
from systemplan.studies.lot_sizing import LotSizingStudy
from systemplan.studies.production import Product, ProductionStudy
from systemplan.studies.study import solve_study
from tests.studies import plain

both_methods = pytest.mark.parametrize("method", ["dynamic-programme", "steppingstone"])


@pytest.fixture(scope="module")
def study(models):
    return load_study(models / "production.toml")


@both_methods
def test_the_papers_example(study, method):
    result = solve_study(study, method)
    assert result.objective == pytest.approx(95.2959, abs=5e-5) and result.periods == (4, 8, 11)


@both_methods
def test_the_papers_tables(study, method):
    result = solve_study(replace(study, as_published=True), method)
    assert result.objective == pytest.approx(94.395101, abs=1e-6)
    costs = [row.breakdown_cost for row in result.break_even]
    assert costs[:6] == pytest.approx([114.994, 82.094, 64.981, 49.395, 40.891, 34.073], abs=5e-4)
    assert costs[6:] == pytest.approx([30.285, 27.009, 24.030, 21.459, 19.305, 18.203], abs=5e-4)
    assert result.break_even[7].break_even == pytest.approx(3.277, abs=5e-4)
    assert result.break_even[7].periods == (3, 5, 6, 8, 9, 11, 12)
    table_1 = hourly_renewals(study.life, 1000)[[99, 499, 999]]
    assert table_1 == pytest.approx([0.03870, 0.75093, 1.89007], abs=1e-5)


@both_methods
def test_a_total_that_rises_may_fall_again(study, method):
    changes = {"downtime_cost": [30, 30, 100, 100], "load": [20, 20, 80, 40], "pm_cost": 34}
    result = solve_study(replace(study, life=Weibull(100, 4), as_published=True, **changes), method)
    totals = [row.total_cost for row in result.break_even]
    assert totals == pytest.approx([125.132, 125.509, 103.430, 136.822], abs=5e-4)
    assert result.pm_count == 2


@both_methods
@pytest.mark.parametrize("seed", range(4))
def test_random_problems_against_enumeration(method, seed):
    rng = np.random.default_rng(seed)
    load, dearness = rng.uniform(-20, 100, 7).clip(0), rng.uniform(5, 100, 7)
    scale, shape = rng.uniform([60, 1.1], [400, 5])
    costs = {"pm_cost": 10, "repair_time": 2, "repair_cost": 7}
    study = ProductionStudy(life=Weibull(scale, shape), load=load, downtime_cost=dearness, **costs)
    renewals = plain.renewal_function(plain.weibull(scale, shape), load.sum())
    cost = {
        periods: plain.breakdown_cost(periods, renewals, load, 7 + 2 * dearness)
        for periods in plain.subsets(range(2, 8))
    }
    result = solve_study(study, method)
    assert result.objective == pytest.approx(min(c + 10 * len(p) for p, c in cost.items()), 1e-4)
    for count, row in enumerate(result.break_even):
        best = min(c for periods, c in cost.items() if len(periods) == count)
        assert row.breakdown_cost == pytest.approx(best, 1e-4) == cost[row.periods]


@pytest.mark.parametrize("shape", [0.5, 1, 3])
def test_the_renewal_function_near_and_far(shape):
    renewals = RenewalFunction(Weibull(1, shape), 1000)
    # Smith and Leadbetter's series for small ages, and the asymptote for large ones.
    moments, terms = [math.gamma(shape * k + 1) / math.factorial(k) for k in range(1, 30)], []
    for k, moment in enumerate(moments):
        terms.append(moment - sum(moments[j] * terms[k - 1 - j] for j in range(k)))
    ages = np.array([0.02, 0.3, 1.0])
    series = sum(
        -((-1) ** k) * term * ages ** (k * shape) / math.gamma(k * shape + 1)
        for k, term in enumerate(terms, 1)
    )
    assert renewals(ages) == pytest.approx(series, rel=1e-5)
    mean = math.gamma(1 + 1 / shape)
    asymptote = 1000 / mean + math.gamma(1 + 2 / shape) / (2 * mean**2) - 1
    assert renewals(np.array([1000.0])) == pytest.approx([asymptote], rel=1e-4)


def test_a_product_mix_gives_the_load_and_the_downtime_cost(study):
    products = (
        Product(value=10, hours=2, quantity=[20, 0, 0]),
        Product(value=30, hours=0.5, quantity=[40, 100, 0]),
    )
    result = solve_study(replace(study, load=(), downtime_cost=(), products=products, max_load=100))
    assert result.load == (60, 50, 0)
    assert result.downtime_cost == pytest.approx([(400 + 600) / 100 * 60 / 60, 15 * 100 / 50, 0])


@both_methods
@pytest.mark.parametrize("seed", range(6))
def test_lot_sizing_against_enumeration(method, seed):
    rng = np.random.default_rng(seed)
    demand, setup = rng.integers(-30, 80, 7).clip(0), rng.uniform(20, 150, 7)
    holding, initial = rng.uniform(0.2, 2, 7), 70 * (seed % 2)

    def cost(periods):
        stock, total = initial, 0.0
        for i in range(7):
            if i + 1 in periods:
                until = min((p - 1 for p in periods if p > i + 1), default=7)
                stock, total = max(stock, demand[i:until].sum()), total + setup[i]
            stock -= demand[i]
            total += holding[i] * stock if stock >= 0 else math.inf
        return total

    study = LotSizingStudy(
        demand=demand, setup_cost=setup, holding_cost=holding, initial_stock=initial
    )
    result = solve_study(study, method)
    best = min(map(cost, plain.subsets(range(1, 8))))
    assert result.objective == pytest.approx(best) == cost(result.periods)
    assert sum(result.lots) == max(demand.sum() - initial, 0)
