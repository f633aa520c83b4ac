import importlib
import json
import math
import shutil
import sys
from pathlib import Path

import pytest

import systemplan

from . import interface, uses

HERE = Path(__file__).parent
# A later release may compute a timeline more exactly, or search a little better.
TOLERANCES = {"timeline.mean": 1e-3, "timeline.peak": 1e-2, "objective": 1e-5}


def each_recorded(name):
    entries = json.loads((HERE / "recorded" / f"{name}.json").read_text(encoding="utf-8"))
    return pytest.mark.parametrize(("name", "then"), entries.items(), ids=list(entries))


def paths(groups):
    return {f"{parent}.{name}" for parent, names in groups.items() for name in names.split()}


@pytest.fixture(autouse=True)
def _among_stored_files(tmp_path, monkeypatch):
    shutil.copytree(HERE / "stored", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


def assert_takes_the_same_calls(then, now):
    if then is None:
        return
    today = {text.split()[0]: (place, *text.split(" ", 2)[1:]) for place, text in enumerate(now)}
    for place, text in enumerate(then):
        name, kind, default = text.split(" ", 2)
        assert name in today, f"argument {name} is gone"
        new_place, new_kind, new_default = today.pop(name)
        assert new_kind in (kind, "positional_or_keyword"), f"{name} is passed in another way"
        if "positional" in kind:
            assert new_place == place, f"{name} has moved"
        if default == "optional":
            assert new_default != "required", f"{name} has lost its default"
        elif default != "required":
            assert new_default == default, f"{name} has another default"
    for name, (_, kind, default) in today.items():
        assert default != "required" or kind.startswith("var"), f"new argument {name} is required"


@each_recorded("names")
def test_names_and_arguments(name, then):
    now = interface.describe(interface.find(name))
    assert "." in name or name in systemplan.__all__
    assert_takes_the_same_calls(then.get("arguments"), now.get("arguments"))
    if "members" in then:
        assert not set(then["members"]) - set(now["members"])
        assert not set(then["bases"]) - set(now["bases"])
        assert not set(now["abstract"]) - set(then["abstract"]), "subclasses would break"
        assert now["dataclass"] >= then["dataclass"]
        for method, arguments in then["methods"].items():
            assert_takes_the_same_calls(arguments, now["methods"][method])


@each_recorded("flags")
def test_flags(name, then):
    today = interface.flags(name)
    assert not then.keys() - today.keys()
    for flag, now in today.items():
        old = then.get(flag)
        assert not now["required"] or (old and old["required"]), flag
        if old:
            assert now["values"] == old["values"], flag
            assert now["repeats"] >= old["repeats"], flag
            assert not now["choices"] or set(old["choices"]) <= set(now["choices"]), flag
            assert old["default"] in (None, now["default"]), flag


@each_recorded("attributes")
def test_result_attributes(name, then):
    assert not paths(then) - uses.attributes(uses.CALLS[name]())


@each_recorded("commands")
def test_statuses_keys_files_and_figures(name, then):
    now = uses.observe(name)
    assert (now["status"], now["format"]) == (then["status"], then["format"])
    assert not paths(then["keys"]) - now["keys"]
    for file, columns in then["files"].items():
        assert [column for column in now["files"][file] if column in columns] == columns, file
    for path, value in then["figures"].items():
        if isinstance(value, float):
            value = pytest.approx(value, rel=TOLERANCES.get(path, 1e-6), abs=0)
        assert now["figures"][path] == value, path


def test_every_point_of_the_stored_front_keeps_its_figures():
    system = systemplan.load("plant.xml")
    points = json.loads(Path("plant-front.json").read_text(encoding="utf-8"))["front"]
    assert len(points) == 4
    for number, point in enumerate(points, 1):
        result = systemplan.check(
            system, systemplan.load_schedule("plant-front.json", point=number)
        )
        assert result.cost == pytest.approx(point["cost"], rel=1e-6)
        assert result.unavailability == pytest.approx(point["unavailability"], rel=1e-6)


def test_defaults_and_exceptions_of_the_functions():
    system = systemplan.load("cooling-converted.xml")
    schedule = systemplan.load_schedule("cooling-schedule.csv")
    result = systemplan.check(system, schedule, max_unavailability=0.001)
    assert result.passed and result.timeline.mean > 0.001
    assert result.hazards[0].evaluator == "esary-proschan"
    systemplan.write_report(result, "report.html")
    assert "PumpA" in Path("report.html").read_text(encoding="utf-8")
    tree = systemplan.fault_tree(system)
    assert tree.nodes[tree.graph["hazards"]["NoCooling"]]["kind"] == "or"
    with pytest.raises(systemplan.UnreachableError):
        systemplan.plan(system, max_unavailability=1e-9)
    with pytest.raises(systemplan.TooLargeError):
        systemplan.analyse(systemplan.load("awbs.xml"), node_budget=5)
    with pytest.raises(systemplan.InputError) as caught:
        systemplan.load("absent.xml")
    assert caught.value.problems[0].location.file == "absent.xml"


def test_the_plug_in_of_the_manual(run_json, monkeypatch, request):
    shutil.copytree(HERE / "plug_in", "plug_in")
    monkeypatch.syspath_prepend(Path("plug_in").resolve())
    monkeypatch.delitem(sys.modules, "obsolete", raising=False)
    request.addfinalizer(lambda: sys.modules.pop("obsolete", None))
    importlib.invalidate_caches()
    Path("relay.csv").write_text("component,comi\nRelay,7\n")
    model = "plug_in/relay.xml"

    cost = 100 * (2**0.7 + 2**1.4)
    unavailability = -math.expm1(-2 * (7 / 30) ** 3 - (6 / 30) ** 3)
    front = run_json("plan", model)["front"]
    (planned,) = (point for point in front if point["schedule"] == {"Relay": 7})
    for result in (planned, run_json("check", model, "--schedule", "relay.csv")):
        assert (result["cost"], result["unavailability"]) == pytest.approx((cost, unavailability))
    simulated = run_json("simulate", model, "--schedule", "relay.csv", "--runs", 200)
    assert simulated["cost"] == pytest.approx(cost)
