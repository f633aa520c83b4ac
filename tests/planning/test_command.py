import csv
import json
import math
import os
import subprocess
import sys
from pathlib import Path

import pytest

from systemplan.report.decision.optimality import shown_gap
from tests.planning.test_planner import pumps


@pytest.fixture
def model(tmp_path):
    (tmp_path / "pumps.xml").write_text(pumps())
    return "pumps.xml"


def test_what_plan_writes_check_reads(run, run_json, models):
    result = run("plan", models / "awbs.xml", "--effort", 0.2)
    assert result.exit_code == 0
    assert "is proven to be within" in " ".join(result.stdout.split())
    assert max(map(len, result.stdout.splitlines())) <= 80
    document = json.loads(Path("awbs-plan/front.json").read_text())
    with open("awbs-plan/front.csv", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [(float(row["cost"]), row["BSCU"]) for row in rows] == [
        (point["cost"], str(point["schedule"]["BSCU"])) for point in document["front"]
    ]
    for point, arguments in [
        (document["recommended"], ["awbs-plan/schedule.csv"]),
        (4, ["awbs-plan/front.json", "--point", 5]),
    ]:
        checked = run_json("check", models / "awbs.xml", "--schedule", *arguments)
        for figure in ("cost", "unavailability"):
            assert checked[figure] == pytest.approx(document["front"][point][figure], rel=1e-10)


def test_json_alone_writes_no_file(run_json, model, tmp_path):
    front = run_json("plan", model)["front"]
    assert front[0]["schedule"] == {"A": "none", "B": "none"}
    assert front[-1]["schedule"] == {"A": 1, "B": 1}
    assert os.listdir(tmp_path) == [model]


@pytest.mark.parametrize(
    "method", [["--effort", "0.2"], ["--method", "nsga2", "--generations", "5"]]
)
def test_one_seed_gives_the_same_bytes_in_any_process(models, tmp_path, method):
    def files(seed, hash_seed):
        out = tmp_path / f"{seed}-{hash_seed}"
        launcher = models.parent / "cli.py"
        command = [sys.executable, launcher, "plan", models / "awbs.xml", "--out", out, *method]
        environment = os.environ | {"PYTHONHASHSEED": hash_seed}
        subprocess.run([*command, "--seed", seed], env=environment, check=True, capture_output=True)
        return {path.name: path.read_bytes() for path in out.iterdir()}

    first = files("7", "1")
    assert first == files("7", "2")
    assert first["front.csv"] != files("8", "1")["front.csv"]


def test_an_unreachable_bracket_exits_1_and_writes_nothing(run, run_json, model):
    result = run("plan", model, "--max-unavailability", 1e-9)
    assert result.exit_code == 1
    assert f"{math.expm1(-10 * (100 / 2000) ** 2) ** 2:.5e}" in result.stdout
    assert not Path("pumps-plan").exists()
    document = run_json("plan", model, "--max-cost", 10, status=1)
    assert (document["front"], document["best_achievable"][0]["cost"]) == ([], 200)


def test_restriction_flags(run_json, model):
    Path("fixed.csv").write_text("component,comi\nA,3\n")
    for fix in ("A=3", "fixed.csv"):
        flags = ["--fix", fix, "--comis", "1,2,4,8", "--max-interval", "B=400"]
        schedules = [point["schedule"] for point in run_json("plan", model, *flags)["front"]]
        assert schedules == [{"A": 3, "B": comi} for comi in (4, 2, 1)]


def test_a_baseline_is_compared(run, run_json, model):
    # Both have one PM, but CoMI 10 has it at the very end, where it is of no use.
    Path("today.csv").write_text("component,comi\nA,10\nB,10\n")
    baseline = run_json("plan", model, "--baseline", "today.csv")["baseline"]
    assert (baseline["cost"], baseline["saving"]) == (220, 20)
    assert "would save 20 in 1,000 h" in " ".join(
        run("plan", model, "--baseline", "today.csv").stdout.split()
    )
    checked = run_json("check", model, "--schedule", "pumps-plan/equal-cost.csv")
    assert checked["unavailability"] == pytest.approx(baseline["as_cheap"]["unavailability"])


def test_policy_perfect_overrides_every_component(run_json, models):
    flags = ["plan", models / "awbs.xml", "--comis", 20]
    (point,) = run_json(*flags, "--policy", "perfect")["front"]
    # Six PMs of each part, at the PM costs and unit costs in the file.
    assert point["cost"] == 43800 + 6 * 1340
    both = run_json(*flags, "--compare-perfect")
    assert both["all_perfect_front"] == [point]
    assert both["front"][0]["cost"] > point["cost"]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--policy", "imperfect"], "pumps.xml, line 2: 'A' (policy imperfect) lacks improvement"),
        (["--risk-time", "nan"], "must be a number"),
        (["--base-interval", 5000], "Choose a base interval"),
        (["--comis", "one"], "a list such as"),
        (["--max-interval", "A"], "such as Pump=2000"),
        (["--fix", "A=1", "--fix", "A=2"], "twice"),
        (["--population", 1], "at least 2"),
        (["--out", "pumps.xml/inside"], "cannot be written"),
    ],
)
def test_bad_input_exits_2_and_writes_nothing(run, model, tmp_path, flags, message):
    result = run("plan", model, *flags)
    assert result.exit_code == 2
    assert message in result.stderr
    assert os.listdir(tmp_path) == [model]


def test_an_input_is_never_overwritten(run, model):
    Path("schedule.csv").write_text(text := "component,comi\nA,3\nB,3\n")
    result = run("plan", model, "--baseline", "schedule.csv", "--out", ".")
    assert result.exit_code == 2
    assert Path("schedule.csv").read_text() == text
    assert not Path("front.csv").exists()


def test_a_model_without_maintenance_data_points_to_the_template(run, reference):
    flags = ["--risk-time", 25000, "--base-interval", 180]
    result = run("plan", reference / "aralia" / "chinese.xml", *flags)
    assert result.exit_code == 2
    assert "systemplan template" in result.stderr


@pytest.mark.parametrize(
    ("gap", "text"),
    [(0, "0%"), (0.001401, "0.15%"), (0.07, "7%"), (1.21, "130%"), (1e-8, "0.000001%")],
)
def test_a_proven_gap_is_never_understated(gap, text):
    assert shown_gap(gap) == text


def test_a_plan_stands_when_perfect_pm_cannot_meet_a_limit(run_json):
    repaired = 'policy="imperfect" improvement="1" pm-time="0" repair-cost="0" repair-time="1"'
    text = pumps(extra='max-unavailability="0.01"').replace('policy="perfect"', repaired)
    Path("pumps.xml").write_text(text)
    document = run_json("plan", "pumps.xml", "--compare-perfect")
    assert document["front"][0]["cost"] == 200
    assert "all_perfect_front" not in document
    assert "no front with all PM perfect: 'A' cannot meet" in document["warnings"][-1]


def test_a_fixed_depth_is_set_aside_for_perfect_pm(run_json, models):
    Path("fixed.csv").write_text("component,comi,depth\nNewPump,3,0.7\n")
    flags = ["--fix", "fixed.csv", "--comis", 4, "--compare-perfect"]
    document = run_json("plan", models / "plant.xml", *flags)
    assert document["front"][0]["schedule"]["NewPump"] == {"comi": 3, "depth": 0.7}
    assert document["all_perfect_front"][0]["schedule"]["NewPump"] == 3


def test_schedules_left_from_another_baseline_are_pointed_out(run, model):
    Path("today.csv").write_text("component,comi\nA,10\nB,10\n")
    assert "left from" not in run("plan", model, "--baseline", "today.csv").stderr
    assert "equal-cost.csv is left from an earlier run" in run("plan", model).stderr
