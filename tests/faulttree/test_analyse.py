"""The analyse command and function."""

import csv
import json
import math
import random
import subprocess
import sys
from dataclasses import replace

import pytest

from systemplan import InputError, TooLargeError, analyse, fault_tree, load
from systemplan.faulttree.diagrams import structure
from systemplan.faulttree.diagrams.store import OverBudget
from systemplan.faulttree.solution import solve
from tests.faulttree.trees import random_gates, tree

# The cut sets are {a}, {b, c} and {b, d, e}.
GATES = {
    "top": ("or", ["a", "bc", "bde"]),
    "bc": ("and", ["b", "c"]),
    "bde": ("and", ["b", "d", "e"]),
}
CHANCES = {"a": 0.01, "b": 0.2, "c": 0.1, "d": 0.5, "e": 0.04}
EXACT = 1 - 0.99 * (1 - 0.2 * (1 - 0.9 * 0.98))
VOTE = {"top": ("atleast", [f"e{i}" for i in range(60)], 30)}
PUMPS = """<system name="Made-up pumps" format="1" {}>
  <component name="A"><failure name="seized" rate="1e-3"/><failure name="leaks" rate="2e-3"/>
  </component>
  <component name="B"><failure name="seized" rate="1e-3"/></component>
  <hazard name="Dry">(A.seized OR A.leaks) AND B.seized</hazard>
  <hazard name="Wet">A.leaks</hazard>
</system>"""


@pytest.fixture
def pumps(tmp_path):
    def write(attributes=""):
        (tmp_path / "pumps.xml").write_text(PUMPS.format(attributes))
        return tmp_path / "pumps.xml"

    return write


def test_json_holds_the_contract(run_json, model, tmp_path):
    (hazard,) = run_json("analyse", model(GATES, CHANCES), "--list", 2)["hazards"]
    assert hazard["name"] == "top"
    assert hazard["probability"] == pytest.approx(EXACT)
    assert hazard["esary_proschan"] == pytest.approx(1 - 0.99 * 0.98 * 0.996)
    assert hazard["rare_event"] == pytest.approx(0.034)
    assert (hazard["cut_set_count"], hazard["cut_sets_by_order"]) == (3, {"1": 1, "2": 1, "3": 1})
    assert hazard["cut_sets"] == [
        {"events": ["b", "c"], "probability": pytest.approx(0.02), "labels": ["", ""]},
        {"events": ["a"], "probability": 0.01, "labels": [""]},
    ]
    assert (hazard["single_points_of_failure"], hazard["truncation"]) == (["a"], None)
    assert [path.name for path in tmp_path.iterdir()] == ["tree.xml"]


def test_text_fits_the_terminal_and_out_writes_the_json(run, run_json, models, tmp_path):
    result = run("analyze", models / "awbs.xml", "--out", "results")
    assert result.exit_code == 0
    assert max(map(len, result.stdout.splitlines())) <= 80
    written = json.loads((tmp_path / "results/analysis.json").read_text())
    assert written == run_json("analyse", models / "awbs.xml")
    assert f"{written['hazards'][0]['probability']:.5e}" in result.stdout


@pytest.mark.parametrize("flags", [("--max-order", 2), ("--cut-off", 0.01)])
def test_truncation_is_stated_and_spares_the_exact_probability(run, run_json, model, flags):
    result = run_json("analyse", model(GATES, CHANCES), *flags)
    (hazard,) = result["hazards"]
    assert (hazard["cut_set_count"], hazard["truncation"]["omitted"]) == (2, 1)
    assert hazard["probability"] == pytest.approx(EXACT)
    assert hazard["esary_proschan"] == pytest.approx(1 - 0.99 * 0.98)
    assert "no longer upper bounds" in result["warnings"][0]
    assert "Left out" in run("analyse", "tree.xml", *flags).stdout


def test_the_models_own_order_limit_holds_unless_overridden(system):
    limited = replace(system(GATES, CHANCES), max_order=1)
    assert analyse(limited).hazards[0].cut_set_count == 1
    assert analyse(limited, max_order=3).hazards[0].cut_set_count == 3


def test_without_failure_data_only_probabilities_are_missing(run, run_json, model):
    result = run_json("analyse", model(GATES, CHANCES | {"d": None}))
    (hazard,) = result["hazards"]
    assert (hazard["probability"], hazard["esary_proschan"]) == (None, None)
    assert [c["events"] for c in hazard["cut_sets"]] == [["a"], ["b", "c"], ["b", "d", "e"]]
    assert {c["probability"] for c in hazard["cut_sets"]} == {None}
    assert "no failure data for d" in result["warnings"][-1]
    assert "Smallest cut sets" in run("analyse", "tree.xml").stdout
    refused = run("analyse", "tree.xml", "--cut-off", 0.1)
    assert (refused.exit_code, "needs probabilities" in refused.stderr) == (2, True)


def test_risk_time_and_top(run_json, pumps):
    result = run_json("analyse", pumps())
    assert [(h["name"], h["probability"]) for h in result["hazards"]] == [
        ("Dry", None),
        ("Wet", None),
    ]
    assert "--risk-time" in result["warnings"][0]
    for flags, time in [((), 100), (("--risk-time", 500), 500)]:
        (hazard,) = run_json("analyse", pumps('risk-time="100"'), "--top", "Wet", *flags)["hazards"]
        assert hazard["probability"] == pytest.approx(1 - math.exp(-2e-3 * time))
    assumed = analyse(replace(load(pumps()), default_risk_time=50))
    assert assumed.hazards[1].probability == pytest.approx(1 - math.exp(-0.1))


def test_a_component_is_ranked_by_all_its_failure_modes(pumps):
    (hazard,) = analyse(load(pumps()), top="Dry", risk_time=100).hazards
    a, b = hazard.component_importance
    assert (a.name, b.name) == ("A", "B")
    assert (a.probability, b.birnbaum) == pytest.approx([1 - math.exp(-0.3)] * 2)
    assert (a.criticality, a.fussell_vesely) == pytest.approx((1, 1))


def test_a_components_table_supplies_the_lives(run_json, model, tmp_path):
    (tmp_path / "parts.csv").write_text("component,scale,shape,policy\na,1000,2,none\n")
    path = model({"top": ("and", ["a", "b"])}, {"a": None, "b": 0.5})
    (hazard,) = run_json("analyse", path, "--components", "parts.csv", "--risk-time", 500)[
        "hazards"
    ]
    assert hazard["probability"] == pytest.approx(0.5 * (1 - math.exp(-0.25)))


def test_export_holds_every_cut_set(run, model, tmp_path):
    assert run("analyse", model(GATES, CHANCES), "--export", "all.csv", "--list", 0).exit_code == 0
    with open(tmp_path / "all.csv") as file:
        header, *rows = csv.reader(file)
    assert header == ["hazard", "order", "probability", "event_1", "event_2", "event_3"]
    assert {len(row) for row in rows} == {6}
    found = {"".join(sorted(row[3:])): float(row[2]) for row in rows}
    assert found == pytest.approx({"a": 0.01, "bc": 0.02, "bde": 0.004})


@pytest.mark.parametrize(
    ("flags", "complaint"),
    [
        (("--export", "all.csv"), "would not fit on the disk"),
        (("--export", "tree.xml"), "would overwrite an input"),
        (("--export", "o/analysis.json", "--out", "o"), "writes that file too"),
        (("--node-budget", 500, "--out", "o"), "Raise --node-budget"),
        (("--node-budget", 10**12), "from 1 to"),
        (("--list", 10**9), "--export"),
        (("--top", "tip"), "Did you mean 'top'"),
        (("--cut-off", "nan"), "--cut-off"),
    ],
)
def test_refusals_leave_no_files(run, model, tmp_path, flags, complaint):
    result = run("analyse", model(VOTE, dict.fromkeys(VOTE["top"][1], 0.1)), *flags)
    assert (result.exit_code, result.stdout) == (2, "")
    assert complaint in result.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["tree.xml"]


@pytest.mark.parametrize(
    "arguments",
    [{"max_order": 0}, {"listed": -1}, {"cut_off": 2}, {"risk_time": -1}, {"node_budget": 0.5}],
)
def test_the_function_checks_its_arguments(system, arguments):
    with pytest.raises(InputError):
        analyse(system(GATES, CHANCES), **arguments)


def test_the_exact_probability_survives_cut_sets_that_pass_the_budget(system, monkeypatch):
    def refuse(*arguments):
        raise OverBudget

    monkeypatch.setattr(structure, "minimal_sets", refuse)
    result = analyse(system(GATES, CHANCES))
    (hazard,) = result.hazards
    assert (hazard.probability, hazard.cut_set_count) == (pytest.approx(EXACT), None)
    assert hazard.single_points_of_failure == ("a",)
    assert hazard.importance[0].fussell_vesely is None
    assert "max_order=" in str(result.warnings[0])
    with pytest.raises(TooLargeError, match='evaluator="exact"'):
        solve(fault_tree(result.system), "top").evaluator("esary-proschan")


def test_an_order_limit_rescues_a_tree_that_passes_the_budget(system):
    chance = random.Random(0)
    events = [f"e{i}" for i in range(60)]
    sets = {frozenset(chance.sample(events, 2 if i < 3 else 5)) for i in range(80)}
    gates = {f"g{i}": ("and", members) for i, members in enumerate(sorted(map(sorted, sets)))}
    tangle = system({"top": ("or", list(gates)), **gates}, dict.fromkeys(events, 0.1))
    with pytest.raises(TooLargeError, match="max_order=3"):
        analyse(tangle, node_budget=20_000)
    (hazard,) = analyse(tangle, node_budget=20_000, max_order=2).hazards
    assert set(map(frozenset, hazard.all_cut_sets)) == {s for s in sets if len(s) == 2}
    assert (hazard.probability, hazard.truncation.omitted) == (None, None)


def test_a_long_run_reports_progress_and_can_be_interrupted():
    def interrupt(stage, done, total):
        assert (stage, done < total) == ("Solving top", True)
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        solve(tree(VOTE), "top", progress=interrupt)


def test_a_small_model_loads_no_heavy_library(models):
    code = (
        "import sys, systemplan; systemplan.analyse(systemplan.load(sys.argv[1]));"
        "print({'numba', 'scipy'} & set(sys.modules))"
    )
    command = [sys.executable, "-c", code, models / "awbs.xml"]
    assert subprocess.check_output(command, text=True) == "set()\n"


def test_the_same_bytes_from_one_process_to_the_next(model, monkeypatch):
    gates = random_gates(3, negations=False, events=40, gates=40)
    path = model(gates, {name: 0.1 for name in tree(gates) if name not in gates})
    outputs = set()
    for seed in "12":
        monkeypatch.setenv("PYTHONHASHSEED", seed)
        command = [sys.executable, "-m", "systemplan", "analyse", path, "--json"]
        outputs.add(subprocess.check_output(command))
    assert len(outputs) == 1
