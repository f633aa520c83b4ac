"""Made-up models on which a plan could mislead."""

import json
import math
from pathlib import Path

import numpy as np
import pytest

import systemplan
from systemplan import TooLargeError, UnreachableError
from tests.planning.test_planner import pumps

MODELS = Path(__file__).parent / "faults"


def words(text):
    return " ".join(text.split())


def test_a_generous_budget_gives_the_safest_schedule():
    system = systemplan.load(MODELS / "generous-budget.xml")
    safest = systemplan.plan(system, max_cost=1_000_000).recommended
    assert safest.cost == pytest.approx(87_094.32, abs=0.005)
    assert safest.unavailability == pytest.approx(6.30484e-8, rel=1e-5)


def test_both_hazards_get_their_pm(run_json):
    plan = run_json("plan", MODELS / "two-limits.xml", "--top", "NoCooling")
    point = plan["front"][plan["recommended"]]
    assert point["schedule"] == {"A": 7, "B": 7}
    assert point["cost"] == pytest.approx(25_088.49, abs=0.005)


def test_a_plan_that_fails_disowns_the_files_in_its_folder(run):
    flags = ["plan", MODELS / "two-limits.xml", "--top", "NoCooling", "--out", "out"]
    assert run(*flags, "--compare-perfect").exit_code == 0
    before = Path("out/schedule.csv").read_bytes()
    result = run(*flags, "--limit", "NoInjection=1e-9")
    assert result.exit_code == 1
    assert "'NoInjection' within 1e-09" in words(result.stdout)
    for name in ("schedule.csv", "front.csv", "front.json", "report.html"):
        assert f"{name} is left from an earlier run" in words(result.stderr)
    assert Path("out/schedule.csv").read_bytes() == before


def test_a_tested_event_does_not_make_the_plan_hang_on_the_risk_time():
    counts = [
        len(
            systemplan.plan(
                systemplan.load(MODELS / "tested-standby.xml", risk_time=t)
            ).check.calendar
        )
        for t in (26_280, 26_300)
    ]
    assert min(counts) > 0
    assert abs(counts[0] - counts[1]) <= 1


@pytest.mark.parametrize(
    ("name", "limit", "cost"), [("negation", 0.005, 1600), ("wide-vote", 1e-4, 5500)]
)
def test_a_misleading_approximation_claims_no_proof(run, name, limit, cost):
    flags = ["plan", MODELS / f"{name}.xml", "--max-unavailability", limit, "--out", "out"]
    summary, report = words(run(*flags).stdout), Path("out/report.html").read_text("utf-8")
    assert "proven" not in summary and "Plan again with --evaluator exact" in summary
    assert "--evaluator exact" in report
    assert "lies to the left of the lower bound" not in report
    assert json.loads(Path("out/front.json").read_text())["approximation_misleads"]
    system = systemplan.load(MODELS / f"{name}.xml")
    exact = systemplan.plan(system, max_unavailability=limit, evaluator="exact")
    assert exact.recommended.cost - exact.front.unit_cost == pytest.approx(cost)
    assert not exact.approximation_warnings


def test_a_limit_is_not_called_impossible_on_a_misleading_approximation(loaded):
    system = loaded(pumps("A AND NOT Off", hazards='<event name="Off" probability="0.9"/>'))
    with pytest.raises(UnreachableError, match=r'No schedule was found.*evaluator="exact"'):
        systemplan.plan(system, max_unavailability=0.01)
    assert systemplan.plan(system, max_unavailability=0.01, evaluator="exact").check.passed


def test_the_mean_life_rule_is_said_to_shut_out_a_better_option(loaded):
    system = systemplan.load(MODELS / "nearly-random.xml")
    plan = systemplan.plan(system)
    saving = plan.recommended.cost - 1000 * (43800 / 8968) ** 1.01
    assert any(f"no PM for 'Seal' saves {saving:,.2f}" in str(w) for w in plan.warnings)
    capped = systemplan.plan(system, max_intervals={"Seal": 8800})
    wearing = systemplan.plan(loaded(pumps(scale=700, shape=3)))
    assert not any("shuts out" in str(w) for w in (*capped.warnings, *wearing.warnings))


def test_the_summary_says_when_only_the_planning_figure_meets_the_limit(run):
    # Both pumps are out together for 5 of each 100 h, which the planning figure does not see.
    Path("pumps.xml").write_text(pumps().replace('pm-cost="10"', 'pm-cost="10" pm-time="5"'))
    result = run("plan", "pumps.xml", "--max-unavailability", 1.01 * math.expm1(-0.025) ** 2)
    assert result.exit_code == 0
    assert "Met by the planning figure, but NOT by the time mean" in words(result.stdout)
    assert "--objective mean" in words(result.stdout)
    assert "every 100 h" in result.stdout


@pytest.mark.parametrize(("limit", "status"), [("", 0), ('max-unavailability="0.5"', 2)])
def test_a_hazard_past_the_node_budget_does_not_cost_the_plan(run, limit, status):
    events = "".join(f'<event name="e{i}" probability="0.01"/>' for i in range(40))
    terms = np.random.default_rng(0).permuted(np.tile(np.arange(40), (60, 1)), axis=1)[:, :3]
    logic = " OR ".join(" AND ".join(f"e{i}" for i in term) for term in terms)
    Path("m.xml").write_text(pumps(hazards=f'{events}<hazard name="Big" {limit}>{logic}</hazard>'))
    result = run("plan", "m.xml", "--top", "Top", "--node-budget", 500)
    assert result.exit_code == status
    assert "'Big'" in result.stderr
    assert ("NOT CHECKED: Big, too large to solve (at most 0.5)" in words(result.stdout)) == bool(
        limit
    )
    assert Path("m-plan/schedule.csv").exists()
    with pytest.raises(TooLargeError):
        systemplan.plan(systemplan.load("m.xml"), top="Big", node_budget=500)
