import csv
import math
import re
import sys
from pathlib import Path

import pytest
from lxml import etree

import systemplan

POLICIES = {"perfect", "imperfect", "sequential", "kijima", "production", "stochastic-quality"}


def test_the_plant_trades_off_every_component(run_json, models):
    system = systemplan.load(models / "plant.xml")
    assert {component.behaviour.policy for component in system.scheduled} == POLICIES
    plan = run_json("plan", models / "plant.xml", "--out", "plan")
    front = plan["front"]
    for component in system.scheduled:
        assert len({str(point["schedule"][component.name]) for point in front}) >= 3
    assert len({point["schedule"]["NewPump"]["depth"] for point in front}) > 1
    assert all(0.99 * p["cost"] < p["cost_lower_bound"] <= p["cost"] for p in front)

    checked = run_json("check", models / "plant.xml", "--schedule", "plan/schedule.csv")
    for figure in ("cost", "unavailability"):
        assert checked[figure] == pytest.approx(front[plan["recommended"]][figure], rel=1e-9)


def test_a_table_gives_the_same_behaviours_as_xml(models, tmp_path):
    rows = []
    for policy in etree.parse(models / "plant.xml").iter("maintenance"):
        name = policy.getparent().get("name")
        failure = dict(policy.getparent().find("failure").attrib)
        event = f"{name}.{failure.pop('name')}"
        rows.append({"component": name, "event": event, **failure, **policy.attrib})
    with open(tmp_path / "parts.csv", "w", newline="") as file:
        writer = csv.DictWriter(file, dict.fromkeys(key for row in rows for key in row))
        writer.writeheader()
        writer.writerows(rows)
    bare = re.sub(r"<maintenance .*?/>", "", (models / "plant.xml").read_text(), flags=re.DOTALL)
    (tmp_path / "bare.xml").write_text(bare)

    from_table = systemplan.load(tmp_path / "bare.xml", components=tmp_path / "parts.csv")
    for component in systemplan.load(models / "plant.xml").scheduled:
        assert from_table.components[component.name].behaviour == component.behaviour


def test_the_documented_plug_in(run_json, models, monkeypatch, request):
    page = (models.parent / "docs" / "behaviours.md").read_text(encoding="utf-8")
    blocks = dict(re.findall(r"```(\w+)\n(.*?)```", page, re.DOTALL))
    group, target = re.fullmatch(r'.*"(.+)"\]\n(.+)\n', blocks["toml"]).groups()
    Path("obsolete.py").write_text(blocks["python"])
    Path("obsolete-1.dist-info").mkdir()
    Path("obsolete-1.dist-info/METADATA").write_text("Name: obsolete\nVersion: 1\n")
    entry_points = f"[{group}]\n{target}\n".replace('"', "")
    Path("obsolete-1.dist-info/entry_points.txt").write_text(entry_points)
    monkeypatch.syspath_prepend(Path.cwd())
    request.addfinalizer(lambda: sys.modules.pop("obsolete", None))
    Path("relay.xml").write_text(blocks["xml"])
    Path("schedule.csv").write_text("component,comi\nRelay,7\n")

    cost = 100 * (2**0.7 + 2**1.4)
    unavailability = -math.expm1(-2 * (7 / 30) ** 3 - (6 / 30) ** 3)
    front = run_json("plan", "relay.xml")["front"]
    (planned,) = (point for point in front if point["schedule"] == {"Relay": 7})
    checked = run_json("check", "relay.xml", "--schedule", "schedule.csv")
    for result in (planned, checked):
        assert (result["cost"], result["unavailability"]) == pytest.approx((cost, unavailability))
    simulated = run_json("simulate", "relay.xml", "--schedule", "schedule.csv", "--runs", 200)
    assert simulated["cost"] == pytest.approx(cost)
