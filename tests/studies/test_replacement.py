"""Age and block replacement of a single unit."""

import math
from pathlib import Path

import numpy as np
import pytest
from scipy import integrate, optimize, special

from systemplan import (
    AgeReplacementStudy,
    BlockReplacementStudy,
    Gamma,
    InputError,
    Lognormal,
    Normal,
    Weibull,
    solve_study,
)

PUMP = {"life": Weibull(1000, 2.5), "pm_cost": 1, "repair_cost": 5}
STUDIES = [AgeReplacementStudy, BlockReplacementStudy]


def least(cost, low, high):
    found = optimize.minimize_scalar(cost, bounds=(low, high), options={"xatol": 1e-7})
    return found.x, found.fun


def weibull_renewals(reduced_age, shape):
    """Smith and Leadbetter's power series."""
    moments = [math.gamma(n * shape + 1) / math.factorial(n) for n in range(15)]
    terms = [0.0]
    for n in range(1, 15):
        terms.append(moments[n] - sum(moments[j] * terms[n - j] for j in range(1, n)))
    return -sum(
        a * (-(reduced_age**shape)) ** n / math.gamma(n * shape + 1) for n, a in enumerate(terms)
    )


def test_the_textbook_pump_under_age_replacement():
    result = solve_study(AgeReplacementStudy(**PUMP))
    assert result.interval == pytest.approx(493.047, abs=1e-3)
    assert result.objective == pytest.approx(0.00346204, abs=5e-9)
    assert result.run_to_failure_cost == pytest.approx(5 / (1000 * math.gamma(1.4)))


def test_the_textbook_pump_under_block_replacement():
    result = solve_study(BlockReplacementStudy(**PUMP))
    assert result.interval == pytest.approx(478.5, abs=0.1)
    assert result.objective == pytest.approx(0.00364352, abs=5e-9)
    series = least(lambda t: (1 + 5 * weibull_renewals(t / 1000, 2.5)) / t, 100, 900)
    assert (result.interval, result.objective) == pytest.approx(series, rel=1e-6)


def test_the_discounted_transformer_of_relifes_manual():
    life = Weibull(1 / 0.0122785, 3.465974)
    study = AgeReplacementStudy(life=life, pm_cost=3, repair_cost=11, discount_rate=0.04)
    result = solve_study(study)
    assert result.interval == pytest.approx(59.1975, abs=5e-4)
    # At the optimum, the marginal cost of waiting equals the equivalent cost.
    assert result.objective == pytest.approx(8 * life.hazard(result.interval) - 0.04 * 3, 1e-6)
    assert result.present_value == pytest.approx(result.objective / 0.04)


def test_discounted_block_replacement_of_an_erlang_life():
    def cost(interval):
        failures = integrate.quad(
            lambda t: math.exp(-0.3 * t) * -math.expm1(-2 * t) / 2, 0, interval
        )
        worth = math.exp(-0.3 * interval)
        return 0.3 * (worth + 20 * failures[0]) / (1 - worth)

    study = BlockReplacementStudy(life=Gamma(1, 2), pm_cost=1, repair_cost=20, discount_rate=0.3)
    result = solve_study(study)
    assert (result.interval, result.objective) == pytest.approx(least(cost, 0.05, 3), rel=1e-5)
    assert result.run_to_failure_cost == pytest.approx(0.3 * 20 / (1.3**2 - 1))


@pytest.mark.parametrize("life", [Lognormal(1000, 0.4), Normal(1000, 400), Gamma(250, 4)])
def test_other_lives_against_quadrature(life):
    def cost(age):
        length = integrate.quad(lambda t: 1 - life.probability(t), 0, age)[0]
        return (1 + 9 * life.probability(age)) / length

    result = solve_study(AgeReplacementStudy(life=life, pm_cost=1, repair_cost=10))
    assert (result.interval, result.objective) == pytest.approx(least(cost, 50, 1500), rel=1e-6)


def test_a_narrow_life_has_many_dips_and_the_lowest_is_found():
    intervals = np.linspace(100, 5000, 9801)
    renewals = special.gammainc(900 * np.arange(1, 9)[:, None], intervals).sum(axis=0)
    costs = (1 + 1.5 * renewals) / intervals
    result = solve_study(BlockReplacementStudy(life=Gamma(1, 900), pm_cost=1, repair_cost=1.5))
    assert result.interval == pytest.approx(intervals[costs.argmin()], abs=0.5)


@pytest.mark.parametrize("study", STUDIES)
@pytest.mark.parametrize(
    "change",
    [
        {"life": Weibull(1000, 1)},
        {"life": Weibull(1000, 0.3)},
        {"life": Lognormal(1000, 2)},
        {"repair_cost": 1},
        {"repair_cost": 0},
    ],
)
def test_run_to_failure_where_nothing_is_gained(study, change):
    terms = PUMP | change
    result = solve_study(study(**terms))
    assert (result.interval, result.saving) == (None, 0)
    assert result.objective == pytest.approx(terms["repair_cost"] / terms["life"].mean)
    assert len(result.curves[0].x) > 20


@pytest.mark.parametrize("study", STUDIES)
def test_max_interval_binds(study):
    assert solve_study(study(**PUMP, max_interval=300)).interval == 300
    assert solve_study(study(**PUMP, max_interval=900)).interval == pytest.approx(485, abs=10)
    for limit in (700, 1e6):
        result = solve_study(study(**PUMP | {"life": Weibull(1000, 1)}, max_interval=limit))
        assert result.interval == limit


def test_a_unit_that_never_fails_is_refused(run):
    Path("u.toml").write_text('model = "age-replacement"\nrate = 0\npm_cost = 1\nrepair_cost = 5')
    assert "may never fail" in run("unit", "u.toml").output
    with pytest.raises(InputError, match="pm_cost"):
        AgeReplacementStudy(**PUMP | {"pm_cost": 0})


@pytest.mark.parametrize("model", ["age-replacement", "block-replacement"])
def test_the_command(run, run_json, model):
    costs = f'model = "{model}"\npm_cost = 1\nrepair_cost = 5\n'
    Path("u.toml").write_text(costs + "mean = 1000")
    found = run_json("unit", "u.toml", "--out", "none")
    assert (found["interval"], found["objective"]) == (None, pytest.approx(0.005))
    assert "Run the unit to failure" in run("unit", "u.toml").output
    Path("u.toml").write_text(costs + 'distribution = "normal"\nmean = 1000\ndeviation = 100')
    found = run_json("unit", "u.toml", "--out", "some")
    (curve,) = found["curves"]
    assert curve["x"][np.argmin(curve["y"])] == found["interval"]
    assert "Cost rate against replacement" in Path("some/report.html").read_text()
