"""Tables as people save them."""

import datetime

import openpyxl
import pytest

from systemplan import load, load_schedule
from systemplan.formats.text.csv_text import csv_text
from tests.formats.writing import TREE, ods, refusal, write, xlsx

CLEAN = """component,event,policy,scale,shape,pm_cost
Pömpe €,a,perfect,25000,1.125,90.5
Fan,b,ppm,9000,2,1200
"""
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
ROWS = [
    ["component", "event", "policy", "scale", "shape", "pm_cost"],
    ["Pömpe €", "a", "perfect", 25000, 1.125, 90.5],
    ["Fan", "b", "ppm", 9000, "2", 1200],
]
FORMS = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "unmarked UTF-16": CLEAN.encode("utf-16-be"),
    "Windows-1252": CLEAN.encode("cp1252"),
    "decimal commas": EUROPEAN,
    "quoted decimal commas": "\n".join(
        '"' + line.replace(";", '","') + '"' for line in EUROPEAN.splitlines()
    ),
    "sep line": "sep=|\r\n" + CLEAN.replace(",", "|"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "titles": "Component, lives and costs\nRevision 3; draft\n\n" + EUROPEAN,
    "quotes in a title": '"North" plant, 12" line\n' + CLEAN,
    "headings without gaps": CLEAN.replace("pm_cost", "PMCost"),
    "empty rows and columns": ",,,\n," + CLEAN.replace(",", ",,").replace("\n", ",,\n,,,\n,"),
    "headings": CLEAN.replace("pm_cost", " PM Cost").replace("component", "COMPONENT"),
    "stray spaces": CLEAN.replace(",", " ,\xa0").replace("Fan", ' "Fan"'),
    "grouped digits": CLEAN.replace("25000", '"25,000.0"').replace("1200", "1 200"),
    "grouped European digits": EUROPEAN.replace("25000", "25.000,00").replace("1200", "1\xa0200"),
    "currency": CLEAN.replace("90.5", "$90.50").replace("1200", '"$1,200.00"'),
    "notes": CLEAN.replace("pm_cost", "pm_cost,Notes").replace("90.5", '90.5,"1,000\nlines"'),
    "xlsx": lambda: xlsx(Cover=[["Plant"]], Data=[["Title"], [], *([None, *row] for row in ROWS)]),
    "named sheet": lambda: xlsx(Old=ROWS[:2], Components=ROWS),
    "ods": lambda: ods([["Title"], [None], *ROWS]),
}


def read(content):
    return load(write("tree.xml", TREE), components=write("table", content))


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_values(form):
    system = read(FORMS[form]() if callable(FORMS[form]) else FORMS[form])
    assert {name: c.behaviour.pm_cost for name, c in system.components.items()} == {
        "Pömpe €": 90.5,
        "Fan": 1200,
    }
    lives = [system.events[name].failure for name in "ab"]
    assert [(life.scale, life.shape) for life in lives] == [(25000, 1.125), (9000, 2)]


@pytest.mark.parametrize(
    "table",
    [
        CLEAN.replace("9000", "1,000"),
        EUROPEAN.replace("9000", "1,000"),
        "component;event;policy;scale (years);shape;pm_cost\nP;a;ppm;9;2;5\nF;b;ppm;1,000;2;5\n",
    ],
)
def test_an_ambiguous_number_names_its_cell(table):
    message = refusal(read, table)
    assert "cell D3" in message
    assert "ambiguous. Write 1000 " in message


def test_a_number_split_into_the_notes_is_not_cut_short():
    table = 'sep=,\n"Two-line\ntitle"\ncomponent,unit_cost,notes\na,12,000\n'
    assert "line 5, cell B3: '12,000' is ambiguous" in refusal(read, table)


def test_a_merged_cell_serves_each_of_its_rows():
    rows = [["component", "event", "unit_cost", "probability"], [], ["P", "a", 5, 0.5], [None, "b"]]
    book = openpyxl.load_workbook(write("merged.xlsx", xlsx(Parts=rows)))
    for cells in ("A1:A2", "A3:A4", "D3:D9"):
        book.active.merge_cells(cells)
    book.save("merged.xlsx")
    system = load(write("tree.xml", TREE), components="merged.xlsx")
    assert system.components["P"].events == ("a", "b")
    assert system.events["b"].failure.value == 0.5


def test_percentages():
    assert read("component;probability\na;0,7 %\n").events["a"].failure.value == 0.007


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        ("#DIV/0!", "the error #DIV/0!"),
        ("=1+1", "a formula that has not been calculated"),
        (datetime.date(2024, 5, 2), "the date or time 2024-05-02"),
    ],
)
def test_a_cell_without_a_usable_value_is_never_taken_as_empty(value, expected):
    table = xlsx(Data=[["component", "probability"], ["a", 0.1], ["b", value]])
    assert f"cell B3: the cell holds {expected}" in refusal(read, table)


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ("", "no header row"),
        ("component,scale\n", "no rows under its header"),
        ("thing,scale,shape\na,1,2\n", "no 'component' column"),
        ("component,scale,Scale\na,1,2\n", "cell C1: there are two 'scale' columns"),
        ("component,probability\na,0,5\n", "cell C2: '5' stands under no heading"),
        ('component,probability,notes\na,0.1,"open\nb,0.2,\n', "line 2: the row cannot be read"),
        (b"\x81\x00\x00\xff\x90", "not text"),
        (CLEAN.encode() + b"\xeb", "line 4: this line is not in UTF-8"),
        (b"PK\x03\x04 cut short", "spreadsheet cannot be read"),
    ],
)
def test_malformed_tables(table, expected):
    assert expected in refusal(read, table)


def test_two_fitting_sheets_are_not_guessed_between():
    assert "'Old', 'New' each hold" in refusal(read, xlsx(Old=ROWS, New=ROWS))


def test_names_stay_text_and_read_back():
    names = ["=1+1", "+a", "-b", "@c", "'=d", "'e", 'f,"g"', "007", "泵"]
    text = csv_text(["component", "comi"], [[name, 1] for name in names])
    assert not any(line.lstrip('"')[0] in "=+-@" for line in text.splitlines())
    assert list(load_schedule(write("schedule.csv", text))) == names


def test_a_numeric_name_in_a_spreadsheet():
    assert list(load_schedule(write("s.xlsx", xlsx(S=[["component", "comi"], [101, 2]])))) == [
        "101"
    ]
