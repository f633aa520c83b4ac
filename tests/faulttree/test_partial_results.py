"""What analyse and simulate still give when something is missing, and what they say of it."""

import csv
import json

import pytest

from systemplan import TooLargeError, analyse, load, simulate

EVENTS = [f"e{i}" for i in range(40)]
TWO_HAZARDS = f"""<system name="Made-up vote" format="1" risk-time="1000" base-interval="100">
  <component name="A"><failure rate="1e-4"/><maintenance policy="perfect" pm-cost="1"/></component>
  {"".join(f'<event name="{name}" probability="0.4"/>' for name in EVENTS)}
  <hazard name="Large" max-unavailability="0.5">20 OF ({", ".join(EVENTS)})</hazard>
  <hazard name="Small">e0 OR e1</hazard>
</system>"""
ABSORBED = {"top": ("or", ["a", "ab", "c"]), "ab": ("and", ["a", "b"])}


@pytest.fixture
def two_hazards(tmp_path):
    (tmp_path / "two.xml").write_text(TWO_HAZARDS)
    (tmp_path / "two.csv").write_text("component,comi\nA,2\n")
    return tmp_path / "two.xml"


def test_analyse_gives_the_other_hazards_and_still_exits_2(run, two_hazards, tmp_path):
    result = run("analyse", two_hazards, "--node-budget", 100, "--out", "o", "--export", "all.csv")
    assert result.exit_code == 2
    assert "error: " in result.stderr and "'Large' needs more than the budget" in result.stderr
    assert "Not solved" in result.stdout and "6.40000e-01" in result.stdout
    large, small = json.loads((tmp_path / "o/analysis.json").read_text())["hazards"]
    assert (large["solved"], large["single_points_of_failure"]) == (False, None)
    assert small["probability"] == pytest.approx(1 - 0.6**2)
    assert "Not solved" in (tmp_path / "o/report.html").read_text(encoding="utf-8")
    with open(tmp_path / "all.csv") as file:
        assert sorted(row["event_1"] for row in csv.DictReader(file)) == ["e0", "e1"]


def test_the_function_raises_only_if_no_hazard_is_solved(two_hazards):
    result = analyse(load(two_hazards), node_budget=100)
    assert [hazard.solved for hazard in result.hazards] == [False, True]
    assert result.refusals[0] in result.warnings
    with pytest.raises(TooLargeError):
        analyse(load(two_hazards), top="Large", node_budget=100)


@pytest.mark.parametrize("top", ["Large", "Small"])
def test_simulate_compares_the_hazards_that_can_be_solved(run_json, two_hazards, top):
    flags = "--schedule", "two.csv", "--node-budget", 100, "--runs", 200, "--top", top
    result = run_json("simulate", two_hazards, *flags)
    computed = {hazard["name"]: hazard["timeline_mean"] for hazard in result["hazards"]}
    assert computed == {"Large": None, "Small": pytest.approx(0.64)}
    assert any("compare with for hazard 'Large'" in warning for warning in result["warnings"])


def test_an_event_without_data_that_cannot_matter_blocks_nothing(system):
    absorbed = system(ABSORBED, {"a": 0.1, "b": None, "c": 0.2})
    result = analyse(absorbed, cut_off=0.15)
    (hazard,) = result.hazards
    assert (hazard.probability, hazard.cut_set_count) == (pytest.approx(0.28), 1)
    assert {i.name for i in hazard.importance} == set(hazard.event_probabilities) == {"a", "c"}
    assert "no failure data for b, but no figure" in result.warnings[0].message


def test_nor_does_it_block_a_simulation(tmp_path):
    logic = TWO_HAZARDS.replace("e0 OR e1", "e0 OR e1 OR (e0 AND X)")
    (tmp_path / "m.xml").write_text(logic.replace("<hazard", '<event name="X"/><hazard', 1))
    result = simulate(load(tmp_path / "m.xml"), {"A": 2}, top="Small", runs=2000)
    assert result.mean_unavailability == pytest.approx(0.64, abs=0.05)


def test_a_negated_event_is_in_no_cut_set_but_needs_its_data(system):
    gates = {"top": ("and", ["a", "n"]), "n": ("not", ["b"])}
    assert analyse(system(gates, {"a": 0.1, "b": None})).hazards[0].probability is None


def test_an_approximation_far_from_exact_is_called_so(run, model):
    vote = {"top": ("atleast", EVENTS[:20], 10)}
    far = run("analyse", model(vote, dict.fromkeys(EVENTS[:20], 0.2)))
    assert "Far from exact" in far.stdout
    # The binomial tail, and C(20, 10) 0.2^10.
    assert "exact probability 0.00259" in far.stderr and "rare-event gives 0.0189" in far.stderr
    near = run("analyse", model(vote, dict.fromkeys(EVENTS[:20], 0.001)))
    assert "from exact" not in near.stdout and not near.stderr
