import csv
import re
from pathlib import Path

import openpyxl
import pytest

from systemplan import load
from tests.formats.test_component_table import GROUPED
from tests.formats.writing import PUMPS, TREE, call, define, open_psa, write

RISKY = TREE.replace('"a"', '"=SUM(A1)"').replace('"b"', '"-b"')


def rounded(data):
    """A spreadsheet drops the last digit of a number such as 3 / 8760."""
    return re.sub(r"\d+\.\d+(e-?\d+)?", lambda number: f"{float(number[0]):.12g}", repr(data))


def data_of(system):
    return (
        {n: (e.failure, e.repair_cost, e.repair_time) for n, e in system.events.items()},
        {n: (c.events, c.behaviour, c.unit_cost) for n, c in system.components.items()},
    )


@pytest.mark.parametrize("suffix", ["csv", "tsv", "xlsx"])
def test_an_unfilled_template_changes_nothing(suffix, models, run):
    made_up = [write(f"model{i}.xml", text) for i, text in enumerate([PUMPS, RISKY, GROUPED])]
    for path in [*made_up, *models.glob("*.xml")]:
        assert run("template", path, "--out", f"parts.{suffix}", "--force").exit_code == 0
        filled = load(path, components=f"parts.{suffix}")
        assert rounded(data_of(filled)) == rounded(data_of(load(path)))


def test_planning_points_to_the_template_which_then_plans(run, run_json):
    flags = [write("model.xml", RISKY), "--risk-time", 1000, "--base-interval", 250]
    assert "systemplan template" in run("plan", *flags).stderr
    run("template", "model.xml")
    rows = list(csv.DictReader(Path("components.csv").read_text().splitlines()))
    assert [row["component"] for row in rows] == ["'=SUM(A1)", "'-b", "c"]
    filled = [
        row | {"policy": "perfect", "scale": "4000", "shape": "2", "pm_cost": "1"} for row in rows
    ]
    write("components.csv", "\n".join(map(",".join, [rows[0], *(row.values() for row in filled)])))
    front = run_json("plan", *flags, "--components", "components.csv")["front"]
    assert front[-1]["schedule"] == {"=SUM(A1)": 1, "-b": 1, "c": 1}


def test_names_are_text_in_a_spreadsheet(run):
    run("template", write("model.xml", RISKY), "--out", "parts.xlsx")
    cell = openpyxl.load_workbook("parts.xlsx").active["A2"]
    assert (cell.value, cell.data_type) == ("=SUM(A1)", "s")


def test_a_filled_table_is_not_overwritten(run):
    table = write("components.csv", "an hour's work")
    assert "--force" in run("template", write("model.xml", TREE)).stderr
    assert table.read_text() == "an hour's work"


def test_events_that_are_only_cited_get_their_data_from_the_table(run, run_json):
    write("cited.xml", open_psa(define("gate", "Top", call("or", "a", "b"))))
    rows = run("template", "cited.xml", "--out", "-").stdout.splitlines()
    assert [row.partition(",")[0] for row in rows] == ["component", "a", "b"]
    write("data.csv", "component,probability\na,0.1\nb,0.2\n")
    (hazard,) = run_json("analyse", "cited.xml", "--components", "data.csv")["hazards"]
    assert hazard["probability"] == pytest.approx(1 - 0.9 * 0.8)


PLANT_TABLE = """component,policy,distribution,scale,shape,rate,pm_cost,repair_cost,coverage,\
overhaul_interval,age,last_test,max_interval,needs_stop,scale_error_factor,pm_cost_low,pm_cost_high
a,age-replacement,gamma,900,2,,5,50,,,100,,4000,,1.5,,
b,proof-test,,,,1e-6,5,50,0.9,87600,,300,8760,no,,4,8
c,run-to-failure,lognormal,900,0.5,,,50,,,,,,,,,
"""


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_a_template_keeps_all_that_a_table_gave(suffix, run):
    model, table = write("model.xml", TREE), write("given.csv", PLANT_TABLE)
    assert run("template", model, "--components", table, "--out", f"t.{suffix}").exit_code == 0
    given, kept = (load(model, components=path) for path in (table, f"t.{suffix}"))
    assert data_of(kept) == data_of(given)
    assert [(c.age, c.last_test, c.max_interval, c.needs_stop) for c in kept.scheduled[:2]] == [
        (100, 0, 4000, True),
        (0, 300, 8760, False),
    ]
    assert [(u.key, u.distribution) for u in kept.uncertain] == [
        (u.key, u.distribution) for u in given.uncertain
    ]
    assert len(kept.uncertain) == 2
