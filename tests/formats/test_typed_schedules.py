"""Schedules as engineers type them, and as Python holds them."""

import datetime
import io
import json

import numpy as np
import pandas as pd
import pytest

from systemplan import Schedule, check, load, load_schedule, plan, simulate
from systemplan.formats.schedules.table import schedule_csv
from tests.formats.writing import PUMPS, refusal, write


def pumps(unit="h"):
    return load(write("pumps.xml", PUMPS.replace("<system ", f'<system time-unit="{unit}" ')))


def applied(text, unit="h"):
    return load_schedule(write("schedule", text)).applied_to(pumps(unit))


@pytest.mark.parametrize(
    ("text", "choice"),
    [
        ("Tag,Interval (h)\nPump,4380\n", {"interval": 4380}),
        ("Asset,Test interval (months)\nPump,6\n", {"interval": 4380}),
        ("Tag;PM interval [a]\nPump;0,5\n", {"interval": 4380}),
        ('Tag,Interval\nPump,"4,380"\n', {"interval": 4380}),
        ("Tag,Interval,Unit\nPump,6,Months\n", {"interval": 4380}),
        ("Tag,Frequency,Frequency unit\nPump,6,Months\n", {"interval": 4380}),
        ("Tag,Frequency\nPump,Half-yearly\n", {"interval": 4380}),
        (",component,comi,interval,first\n0,Pump,n/a,6 months,-\n", {"interval": 4380}),
        ("Tag,Interval,First PM\nPump,annual,2 weeks\n", {"interval": 8760, "first": 336}),
        ("Tag,Interval,First (days)\nPump,4000,60\n", {"interval": 4000, "first": 1440}),
        ("Tag,Times (years)\nPump,0.5 1 2\n", [4380, 8760, 17520]),
        ("Tag,Times\nPump,0.5 1 2 years\n", [4380, 8760, 17520]),
        ('Tag,Times\nPump,"6 months, 1 year; 17520 h"\n', [4380, 8760, 17520]),
        ('Tag,Times\nPump,"4380, 8760"\n', [4380, 8760]),
        ("Tag,Interval (h)\nPump,Run to failure\n", "none"),
        ("Tag,Interval,Policy\nPump,-,run to failure\n", "none"),
        ("Tag,CoMI,Base interval\nPump,2,125 days\n", 6),
        ('{"schedule": {"Pump": {"comi": 6, "first": "60 days"}}}', {"comi": 6, "first": 1440}),
    ],
)
def test_forms(text, choice):
    assert applied(text) == Schedule({"Pump": choice})


def test_a_time_takes_the_unit_of_the_model_that_it_meets():
    expected = Schedule({"Pump": {"interval": 365, "first": 30}})
    assert applied("Tag,Interval,First\nPump,1 year,30\n", "d") == expected
    assert applied("Tag,Interval (km),First\nPump,365,30 km\n", "km") == expected
    in_code = Schedule({"Pump": {"interval": datetime.timedelta(days=365), "first": 30}})
    assert Schedule(in_code).applied_to(pumps("d")) == expected
    assert in_code.changed({"Pump": "1 week"}).applied_to(pumps("d"))["Pump"].interval == 7
    assert in_code.changed({"Pump": {"interval": 9}}).applied_to(pumps("d"))["Pump"].interval == 9
    message = refusal(applied, "Tag,Interval\nPump,1 year\n", "km")
    assert "cell B2" in message
    assert "not a unit of time" in message


def test_foreign_columns_get_one_note():
    schedule = applied("Tag,Crew,CoMI,Work order,Shift\nPump,Fitters,4,100234,2\n")
    assert schedule == Schedule({"Pump": 4})
    assert [w.message for w in schedule.warnings] == [
        "the columns 'Crew', 'Work order', 'Shift' are left out"
    ]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Tag,CoMI,Frist\nPump,4,100\n", "Did you mean 'first'?"),
        ("Tag,CoMI,Offset\nPump,4,100\n", "no setting 'offset'"),
        ("Tag,CoMI,Start\nPump,4,3 months\n", "no column 'Start'"),
        ("Tag,Frequency\nPump,4\n", "give each a unit"),
        ("Tag,CoMI (months)\nPump,4\n", "takes no unit"),
        ("Tag,CoMI\nPump,4 months\n", "cell B2"),
        ("Tag,Times\nPump,100 200 h 300\n", "cell B2"),
    ],
)
def test_refusals(text, expected):
    assert expected in refusal(lambda: check(pumps(), load_schedule(write("schedule", text))))


def test_a_column_of_numbers_may_be_a_plug_ins_setting():
    schedule = load_schedule(write("s.csv", "component,comi,speed\nPump,4,0.5\n"))
    assert schedule["Pump"].settings == (("speed", 0.5),)


def test_the_first_pm_reads_back():
    choices = {"Pump": {"comi": 6, "first": 1440}, "Fan": {"interval": 90.5, "first": 7}}
    schedule = Schedule(choices)
    assert schedule.choices() == choices
    assert load_schedule(write("s.csv", schedule_csv(schedule))) == schedule
    assert load_schedule(io.StringIO(json.dumps({"schedule": choices}))) == schedule


OBJECTS = {
    "frame": lambda: pd.DataFrame({"component": ["Pump"], "comi": [np.nan], "interval": [4000]}),
    "index": lambda: pd.DataFrame({"Interval": [pd.Timedelta(hours=4000)]}, index=["Pump"]),
    "records": lambda: [{"Tag": "Pump", "interval": np.int64(4000), "times": None}],
    "columns": lambda: {"component": ["Pump"], "times": [np.arange(1, 6) * 4000]},
    "series": lambda: pd.Series({"Pump": 4}),
    "text": lambda: io.StringIO("component,comi\nPump,4\n"),
    "binary": lambda: io.BytesIO(b"component,comi\nPump,4\n"),
    "path": lambda: write("s.csv", "component,comi\nPump,4\n"),
}


@pytest.mark.parametrize("form", OBJECTS)
def test_check_takes_any_table(form):
    assert check(pumps(), OBJECTS[form]()).cost == check(pumps(), {"Pump": 4}).cost


def test_plan_and_simulate_take_a_frame():
    system, frame = pumps(), pd.DataFrame({"Tag": ["Pump"], "CoMI": [4]})
    assert simulate(system, frame, runs=50).cost == simulate(system, {"Pump": 4}, runs=50).cost
    planned = plan(system, fixed=frame, baseline=frame)
    assert [point.schedule["Pump"].comi for point in planned.front] == [4]


@pytest.mark.parametrize("value", [5, [1, 2], object()])
def test_anything_else_gets_our_error(value):
    assert "Give a path" in refusal(load_schedule, value)
    assert "Give a path" in refusal(check, pumps(), value)
