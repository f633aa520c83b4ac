"""A stored schedule keeps its PM times, whatever the settings that it meets."""

import csv
import json
from pathlib import Path
from xml.sax.saxutils import quoteattr

import pytest

import systemplan
from systemplan import Schedule, load, load_schedule
from systemplan.formats.schedules.table import schedule_csv
from tests.formats.writing import refusal, write

MODEL = """<system name="Made-up" risk-time="12000" base-interval="500" time-unit="h">
  <event name="a"/><event name="b"/><hazard name="Top">a OR b</hazard>
</system>"""
PARTS = """component,event,policy,scale,shape,pm_cost,improvement,repair_cost,repair_time,pm_time
A,a,perfect,9000,2.5,100,,,
B,b,imperfect,11000,2,70,0.7,500,10,2
"""
INPUTS = ("model.xml", "--components", "parts.csv")
MISMATCH = "CoMIs count a base interval of"


@pytest.fixture(autouse=True)
def _inputs(_in_empty_folder):
    write("model.xml", MODEL)
    write("parts.csv", PARTS)


def system(**settings):
    return load("model.xml", components="parts.csv", **settings)


def pm_times(result, name="A"):
    return result.schedule[name].pm_times(result.horizon).tolist()


@pytest.mark.parametrize("planned_at", [1000, 700])
@pytest.mark.parametrize("file", ["front.json", "schedule.csv"])
def test_check_gives_the_figures_of_the_plan(run_json, planned_at, file):
    plan = run_json("plan", *INPUTS, "--base-interval", planned_at, "--out", "plan")
    point = plan["front"][plan["recommended"]]
    checked = run_json("check", *INPUTS, "--schedule", f"plan/{file}")
    for figure in ("cost", "unavailability"):
        assert checked[figure] == pytest.approx(point[figure], rel=1e-9)
    assert f"{MISMATCH} {planned_at} h" in " ".join(checked["warnings"])
    same = run_json("check", *INPUTS, "--schedule", f"plan/{file}", "--base-interval", planned_at)
    assert f"plan/{file}" not in " ".join(same["warnings"])


@pytest.mark.parametrize(
    "command",
    [
        ("check", "--schedule"),
        ("simulate", "--runs", 20, "--schedule"),
        ("validate", "--schedule"),
        ("plan", "--baseline"),
        ("plan", "--fix"),
    ],
)
def test_every_command_names_the_mismatch(run, command):
    write("stored.csv", "component,comi,base_interval\nA,2,1000\nB,3,1000\n")
    assert f"{MISMATCH} 1000 h" in " ".join(run(*command, "stored.csv", *INPUTS).output.split())


def test_fix_mixes_a_stored_comi_with_one_of_this_run(run_json):
    write("stored.csv", "component,comi,base_interval\nA,2,1000\n")
    plan = run_json("plan", *INPUTS, "--fix", "stored.csv", "--fix", "B=3")
    assert [point["schedule"] for point in plan["front"]] == [{"A": 4, "B": 3}]


def test_every_schedule_that_is_written_records_its_basis(run):
    write("lax.csv", "component,comi\nA,12\nB,12\n")
    flags = (*INPUTS, "--base-interval", 400)
    run("plan", *flags, "--baseline", "lax.csv", "--out", "plan")
    run("check", *flags, "--schedule", "lax.csv", "--max-unavailability", 0.05, "--out", "check")
    plan_files = ("front.json", "schedule.csv", "equally-safe.csv", "equal-cost.csv")
    for path in [
        *(f"plan/{name}" for name in plan_files),
        "check/check.json",
        "check/remedy-1.csv",
    ]:
        basis = load_schedule(path).basis
        assert (basis.base_interval, basis.risk_time, basis.time_unit) == (400, 12000, "h"), path
        assert basis.policies == {"A": "perfect", "B": "imperfect"}, path
    header = next(csv.reader(Path("plan/schedule.csv").read_text().splitlines()))
    assert header[:2] == ["component", "comi"]


def test_a_front_point_with_another_system():
    point = systemplan.plan(system(base_interval=1000)).recommended
    checked = systemplan.check(system(), point.schedule, advise=False)
    assert checked.unavailability == pytest.approx(point.unavailability, rel=1e-9)
    assert checked.schedule["A"].comi == 2 * point.schedule["A"].comi
    bare = systemplan.check(system(), dict(point.schedule), advise=False)
    assert bare.schedule == point.schedule


@pytest.mark.parametrize(
    ("content", "every"),
    [
        ("component,comi\nA,6\nB,6\n", 3000),
        ('{"schedule": {"A": 6, "B": 6}}', 3000),
        ("Base interval,700,Risk time,9\ncomponent,comi\nA,6\nB,6\n", 3000),
        ("component,comi,base_interval\nA,6,\nB,6,700\n", 4200),
        ("Component;CoMI;Base Interval;Time unit\nA;6;700,5;Hours\nB;6\n", 4203),
        ("component,comi,interval,BaseInterval\nA,,4100,700\nB,6,,700\n", 4100),
        (
            '{"settings": {"base_interval": 700.0, "risk_time": 12000.0, "as_published": false},'
            '"recommended": 0, "front": [{"schedule": {"A": 6, "B": 6}}]}',
            4200,
        ),
    ],
)
def test_old_and_hand_edited_files(content, every):
    checked = systemplan.check(system(), load_schedule(write("stored", content)), advise=False)
    assert pm_times(checked) == list(range(every, 12001, every))


@pytest.mark.parametrize(
    ("column", "value", "expected"),
    [
        ("risk_time", "9000", "for a risk time of 9000 h, not 12000 h"),
        ("as_published", "true", "with as_published=True"),
        ("policy", "PPM", "with the policy perfect for 'B' (here imperfect),"),
    ],
)
def test_other_settings_move_no_pm_but_are_remarked(column, value, expected):
    stored = load_schedule(write("s.csv", f"component,comi,{column}\nA,6,{value}\nB,6,{value}\n"))
    applied = stored.applied_to(system())
    assert applied.choices() == {"A": 6, "B": 6}
    assert expected in str(*applied.warnings)


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("component,comi,time_unit\nA,6,d\nB,6,d\n", "time unit is 'd', but the model's is 'h'"),
        ("component,comi,base_interval\nA,6,60\nB,6,61\n", "cell C3: base_interval is 61 here"),
        ("component,comi,base_interval\nA,6,0\nB,6,\n", "cell C2: base_interval is '0'"),
        ('{"base_interval": [], "schedule": {}}', "base_interval is '[]'"),
        ('{"format": 1.5, "schedule": {}}', "1.5, which is not a version number"),
        ("component,comi\nA,soon\n", "cell B2"),
    ],
)
def test_faults(content, expected):
    path = write("stored.json", content)
    assert expected in refusal(lambda: load_schedule(path).applied_to(system()))


@pytest.mark.parametrize(
    "name", ["P\rQ", "P\nQ", "P\r\nQ", "P\tQ", '12" , left', 'P" ;', "P\u2028Q"]
)
def test_check_reads_any_name_that_plan_wrote(run_json, name):
    write(
        "odd.xml",
        f"""<opsa-mef><define-fault-tree name="F"><define-gate name="Top"><or>
        <basic-event name={quoteattr(name)}/><basic-event name="b"/></or></define-gate>
        <define-basic-event name={quoteattr(name)}/>
        <define-basic-event name="b"><float value="0.1"/></define-basic-event>
        </define-fault-tree></opsa-mef>""",
    )
    quoted = name.replace('"', '""')
    write("odd.csv", f'component,policy,scale,shape,pm_cost\n"{quoted}",perfect,9000,2,50\n')
    flags = ("odd.xml", "--components", "odd.csv", "--risk-time", 9000, "--base-interval", 1000)
    run_json("plan", *flags, "--out", "plan")
    plan = json.loads(Path("plan/front.json").read_text())
    checked = run_json("check", *flags, "--schedule", "plan/schedule.csv")
    assert checked["schedule"] == plan["front"][plan["recommended"]]["schedule"]


def test_names_that_differ_only_in_their_line_end_stay_apart():
    schedule = Schedule({"P\rQ": 1, "P\nQ": 2, "P Q": 3})
    assert load_schedule(write("s.csv", schedule_csv(schedule))) == schedule
