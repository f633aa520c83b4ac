import json

import pytest

from systemplan import Schedule, load_schedule
from systemplan.formats.schedules.table import schedule_csv
from tests.formats.writing import refusal, write

MIXED = Schedule(
    {
        "Pump": 12,
        "Valve": "none",
        "Fan": {"interval": 1 / 3, "depth": 0.8},
        "Belt": {"times": [1.125, 100, 200], "replacements": [200]},
    }
)
FRONT = {"format": 1, "front": [{"schedule": {"Pump": n}} for n in (9, 5, 1)], "recommended": 1}


def test_what_is_written_reads_back():
    assert load_schedule(write("schedule.csv", schedule_csv(MIXED))) == MIXED
    document = json.dumps({"format": 1, "schedule": MIXED.choices()})
    assert load_schedule(write("schedule.json", document.encode("utf-16"))) == MIXED


def test_only_the_needed_columns_are_written():
    assert schedule_csv(Schedule({"A": 3, "B": "none"})) == "component,comi\nA,3\nB,none\n"


def test_decimal_commas_in_a_list_of_times():
    schedule = load_schedule(write("s.csv", "Component;CoMI;Times\nA;NONE;\nB;;90,5 100 200\n"))
    assert schedule == Schedule({"A": "none", "B": [90.5, 100, 200]})


def test_points_of_a_front():
    path = write("front.json", json.dumps(FRONT))
    assert [load_schedule(path, point)["Pump"].comi for point in (None, 1, 3)] == [5, 9, 1]
    assert "from 1 to 3" in refusal(load_schedule, path, 4)
    assert "no points" in refusal(load_schedule, write("s.csv", "component,comi\nA,1\n"), 1)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("component,intervall\nA,5\n", "Did you mean 'interval'?"),
        ("component,comi\nA,\n", "cell A2: 'A' has no comi"),
        ("component,comi\nA,1.5\n", "cell B2: comi of 'A' is '1.5'"),
        ("component,comi,interval\nA,none,5\n", "'A' has comi and interval"),
        ("component,comi\nA,1\nA,2\n", "cell A3: 'A' is scheduled twice"),
        ('component,times\nA,"900,1800"\n', "ambiguous"),
        ("component,times\nA,900 300\n", "rising order"),
        ('{"format": 2, "schedule": {}}', "Upgrade"),
        ('{"format": "1", "schedule": {}}', 'Write "format": 1'),
        ('{"format": 0, "schedule": {}}', 'Write "format": 1'),
        ('{"schedule": {"A": 1, "A": 2}}', "'A' is given twice"),
        ('{"schedule": {"A": true}}', "'A': comi"),
        ('{\n"schedule": }', "line 2: this is not valid JSON"),
    ],
)
def test_refusals(text, expected):
    message = refusal(load_schedule, write("schedule", text))
    assert message.startswith("schedule")
    assert expected in message


def test_a_long_list_of_times():
    schedule = Schedule({"A": range(1, 50_000)})
    assert load_schedule(write("schedule.csv", schedule_csv(schedule))) == schedule


@pytest.mark.parametrize("point", [None, 2])
@pytest.mark.parametrize("text", ["", '// A note\n{"front": []}', "[1, 2]"])
def test_a_damaged_json_file_is_not_taken_for_a_table(text, point):
    assert "line 1: this is not a JSON object" in refusal(
        load_schedule, write("front.json", text), point
    )
