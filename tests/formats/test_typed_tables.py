"""Components tables as engineers type them. Each form must give the clean table's result."""

import csv
import datetime
import io
import math

import openpyxl
import pytest

from systemplan import check, load
from systemplan.lives.distributions import ConstantRate, Repairable
from tests.formats.writing import PUMPS, TREE, refusal, write, xlsx

CLEAN = {
    "component": ["a", "b"],
    "policy": ["imperfect", "perfect"],
    "scale": ["43800", ""],
    "shape": ["2.5", ""],
    "rate": ["", "2e-6"],
    "pm_cost": ["1200", "90"],
    "improvement": ["0.7", ""],
    "pm_time": ["0.5", "2"],
    "repair_cost": ["40000", ""],
    "repair_time": ["72", ""],
    "max_interval": ["8760", "2190"],
    "needs_stop": ["true", "false"],
}
HEADINGS = {
    "component": "Tag; Asset; Tag No.; Asset ID; Equipment; Name; Basic event; Component (tag); ",
    "policy": "Strategy; Maintenance type; PM policy",
    "scale": "Scale (h); Scale [hours]; Scale, h; scale_h; Scale in hours; Scale / h; Eta; η; "
    "η (h); Scale (η); Scale η [h]; "
    "Eta (scale); Weibull scale\n(hrs.); Characteristic life (op. hours)",
    "shape": "Beta; β; Shape (β); Shape (-); Weibull β; Beta (shape); Shape β",
    "rate": "Failure rate; λ; Failure rate [1/h]; Lambda (/h); λ (h⁻¹); λDU; Rate per hour; "
    "Failure rate λ (failures/hour); rate/h; failure_rate_per_h",
    "pm_cost": "PM cost (EUR); PM cost €; pm_cost_usd; Preventive cost [$]; "
    "Cost per PM; PM cost (€/PM)",
    "pm_time": "PM duration (h); PM hours; PMTime",
    "repair_cost": "CM cost; Cost of failure (GBP)",
    "repair_time": "MTTR; MTTR (h); M.T.T.R.; Mean time to repair",
    "max_interval": "Life limit (h); Max. interval",
    "needs_stop": "Needs stop (Y/N); Shutdown required?",
}
TYPED = [
    ("scale", "Scale (years)", "5", ""),
    ("scale", "Eta (1000 h)", "43.8", "n/a"),
    ("scale", "Scale (days)", "5 years", "-"),
    ("scale", "scale", "60 months", "N/A"),
    ("scale", "scale", "43,800", "\u2013"),
    ("scale", "scale", "43,800 h", "NA"),
    ("scale", "scale", "43 800 hrs", "n.a."),
    ("scale", "scale", "1825d", "--"),
    ("rate", "Failure rate (FIT)", "", "2000"),
    ("rate", "FIT", "", "2,000"),
    ("rate", "λ (per year)", "", "0.01752"),
    ("rate", "λ [1/a]", "", "0.01752"),
    ("rate", "Failure rate (per 10^6 h)", "", "2"),
    ("rate", "Failure rate (x10-6/h)", "", "2"),
    ("rate", "Failures per year", "", "0.01752"),
    ("scale", "Scale (η, years)", "5", ""),
    ("rate", "Failure rate (1e-6/h)", "", "2"),
    ("rate", "λ (\xd710⁻⁶/h)", "", "2"),
    ("rate", "Failure rate (per million hours)", "", "2"),
    *(
        ("rate", "rate", "", text)
        for text in (
            *("2000 FIT", "2,000 FIT", "0.01752 per year", "0.01752/yr", "0.2 %/1000 h", "2e-6/h"),
            *("2E-06 1/h", "2 per 1e6 h", "2 per 1,000,000 h", "1/500000 h", "2 FPMH", "2 x 10^-6"),
        )
    ),
    ("pm_cost", "pm_cost", "1,200 €", "90 €"),
    ("pm_cost", "pm_cost", "EUR 1,200", "€90.00"),
    ("pm_cost", "pm_cost", "1.2 k€", "90"),
    ("pm_cost", "PM cost (k€)", "1.2", "0.09"),
    ("pm_cost", "PM cost (USD)", "$1,200", "90"),
    ("improvement", "Improvement (%)", "70", ""),
    ("improvement", "Improvement %", "70%", "-"),
    ("improvement", "Improvement (0-1)", "0.7", ""),
    ("pm_time", "pm_time", "30 min", "2 h"),
    ("pm_time", "pm_time", "0.5h", "1 h 60 min"),
    ("pm_time", "PM time (min)", "30", "120"),
    ("repair_cost", "repair_cost", "40,000", ""),
    ("repair_time", "MTTR", "3 days", ""),
    ("max_interval", "max_interval", "annual", "Quarterly"),
    ("max_interval", "max_interval", "1 year", "3-monthly"),
    ("max_interval", "max_interval", "every year", "every 3 months"),
    ("needs_stop", "needs_stop", "Y", "No"),
]


def retyped(column, heading, *cells):
    return {
        (heading if c == column else c): (cells or v) if c == column else v
        for c, v in CLEAN.items()
    }


def rows_of(columns):
    return [list(columns), *map(list, zip(*columns.values(), strict=True))]


def as_csv(columns):
    csv.writer(text := io.StringIO()).writerows(rows_of(columns))
    return text.getvalue()


def as_xlsx(columns):
    def typed(cell):
        try:
            return float(cell)
        except ValueError:
            return cell or None

    return xlsx(Parts=[list(map(typed, row)) for row in rows_of(columns)])


def read(content, model=TREE):
    table = content if isinstance(content, dict) else write("table", content)
    return load(write("tree.xml", model), components=table)


def data_of(system):
    figures = ("events", "behaviour", "unit_cost", "age", "last_test", "max_interval", "needs_stop")
    return (
        {name: event.failure for name, event in system.events.items()},
        {name: [getattr(c, f) for f in figures] for name, c in system.components.items()},
    )


def notes_of(system):
    return [w.message for w in system.warnings if "left out" in w.message]


def assert_clean(columns, notes=()):
    expected = data_of(read(as_csv(CLEAN)))
    for form in (as_csv, as_xlsx, dict):
        system = read(form(columns))
        assert (data_of(system), notes_of(system)) == (expected, list(notes))


def test_the_clean_table():
    system = read(as_csv(CLEAN))
    assert [(c.max_interval, c.needs_stop) for c in system.scheduled] == [
        (8760, True),
        (2190, False),
    ]
    assert (system.events["a"].failure.scale, system.events["b"].failure.rate) == (43800, 2e-6)


@pytest.mark.parametrize(
    ("column", "heading"), [(c, h) for c, listed in HEADINGS.items() for h in listed.split("; ")]
)
def test_headings(column, heading):
    assert data_of(read(as_csv(retyped(column, heading)))) == data_of(read(as_csv(CLEAN)))


@pytest.mark.parametrize("typed", TYPED, ids=str)
def test_values(typed):
    assert_clean(retyped(*typed))


def test_a_row_of_units():
    typed = retyped("scale", "scale", "5", "")
    units = {"scale": "years", "shape": "-", "pm_cost": "[EUR]", "rate": "1/h"}
    assert_clean({heading: [units.get(heading, ""), *cells] for heading, cells in typed.items()})


def test_a_row_of_units_may_repeat_the_headings():
    typed = retyped("scale", "Scale \uff08years\uff09", "5", "")
    typed["PM cost (EUR)"] = typed.pop("pm_cost")
    units = {"PM cost (EUR)": "€", "Scale \uff08years\uff09": "years"}
    assert_clean({heading: [units.get(heading, ""), *cells] for heading, cells in typed.items()})


def test_a_column_of_units():
    assert_clean(retyped("scale", "Eta", "5", "") | {"Eta unit": ["years", ""]})
    assert_clean(retyped("rate", "λ", "", "2000") | {"Failure rate units": ["", "FIT"]})
    assert read("Tag,MTBF,UoM\na,5,yr\n").events["a"].failure == ConstantRate(1 / 43800)
    assert read("Tag,MTBF,Unit\na,5,A\n").events["a"].failure == ConstantRate(1 / 5)
    assert "units of 'MTBF', 'MTTR'" in refusal(read, "Tag,MTBF,MTTR,Unit\na,5,8,years\n")
    assert "one currency" in refusal(read, "Tag,Unit cost,Currency\na,5,EUR\nb,5,USD\n")


def test_a_mean_that_the_sheet_worked_out():
    assert_clean(CLEAN | {"MTBF": ["38862", "500000"]})
    assert "both mean and rate" in refusal(read, "Tag,rate,MTBF\na,1e-4,9000\n")


def test_an_area_code_beside_constant_rates():
    assert notes_of(read("Tag,MTBF,Location\na,5,101\n")) == ["the column 'Location' is left out"]


@pytest.mark.parametrize("heading", ["", "Unnamed: 0", "index"])
def test_an_index_column(heading):
    assert_clean({heading: ["0", "1"], **CLEAN})


def test_foreign_columns_get_one_note():
    foreign = {
        "Name": ["Feed pump", "Trip valve"],
        "Manufacturer": ["Made-up Ltd", "#N/A"],
        "Location": ["Deck 4", "2A"],
        "Environment": ["Offshore", "Indoor"],
        "Mode": ["Duty", "Standby"],
        "Date": ["2024-05-02", "1.2.2023"],
        "Last service": ["2024-05-02", "02/05/2024"],
        "Serial no.": ["123456", "1,5"],
        "Cost centre": ["4100", "4200"],
        "Flow rate (m3/h)": ["12", ""],
        "Lead time (weeks)": ["12", "6"],
        "Power (kW)": ["1,5", "3"],
        "Year": ["2011", "2019"],
        "Qty": ["1", "1"],
        "Criticality": ["1", "3"],
        "Failure effect": ["No flow", "No trip"],
    }
    listed = ", ".join(f"'{heading}'" for heading in foreign)
    assert_clean(CLEAN | foreign, [f"the columns {listed} are left out"])


@pytest.mark.parametrize(
    ("heading", "cell", "advice"),
    [
        *((slip, "2", "Did you mean") for slip in ("shpae", "Scael (h)", "MTFB", "pm_cst", "agee")),
        ("polcy", "perfect", "Did you mean 'policy'?"),
        ("Cost", "500", "Say which cost"),
        ("Labour (EUR)", "500", "Say which cost"),
        ("Life", "5 years", "Say which life"),
        ("Interval (h)", "4000", "belongs in a schedule"),
        ("Test interval", "annual", "belongs in a schedule"),
        ("Qty", "2", "A row is one item"),
        ("Alpha", "9000", "Books differ"),
        ("λDD", "1e-6", "Give each failure mode a row"),
        ("Running hours", "12000", "'age'"),
        ("Downtime", "8", "Say which time"),
        ("PFD", "0.01", "'probability'"),
    ],
)
def test_a_column_that_was_meant_to_count_is_an_error(heading, cell, advice):
    message = refusal(read, f"component,probability,{heading}\na,0.1,{cell}\n")
    assert f"cell C1: there is no column '{heading}'" in message
    assert advice in message


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        (("scale", "Scale (EUR)"), "cell C1: the heading 'Scale (EUR)' has the unit"),
        (("scale", "Scale (m)"), "takes a unit of time"),
        (("scale", "Scale (km)"), "takes a unit of time"),
        (("shape", "Beta (%)"), "takes no unit"),
        (("rate", "Failure rate (h)"), "takes a unit of rate"),
        (("rate", "Failure rate (per 106 h)"), "takes a unit of rate"),
        (("pm_cost", "PM cost (h)"), "takes a currency"),
        (("pm_cost", "PM cost (EUR/year)"), "takes a currency"),
        (("pm_cost", "pm_cost", "2 h", "5"), "cell F2"),
        (("pm_cost", "pm_cost", "5 €", "$5"), "cell F3: this is in $"),
        (("pm_cost", "PM cost (EUR)", "5", "5 GBP"), "cell F3: this is in GBP"),
        (("pm_time", "pm_time", "5 €", "2"), "cell H2: '5 €' is money"),
        (("pm_time", "pm_time", "2 FIT", "2"), "cell H2: pm_time is '2 FIT'"),
        (("pm_time", "pm_time", "2-3 h", "2"), "cell H2"),
        (("pm_time", "pm_time", "1 1/2 h", "2"), "cell H2"),
        (("rate", "rate", "", "2 h"), "cell E3: rate is '2 h'"),
        (("max_interval", "max_interval", "biannual", ""), "cell K2"),
        (("max_interval", "max_interval", "6 m", ""), "cell K2"),
        (("improvement", "Improvement (%)", "0.7", ""), "Write 70% or 0.7%"),
        (("shape", "Beta", "0.1", ""), "'common_cause_factor'"),
        (("pm_time", "MTTR"), "headings for the same column"),
    ],
    ids=str,
)
def test_what_does_not_suit(typed, expected):
    assert expected in refusal(read, as_csv(retyped(*typed)))


def test_currencies_must_agree_between_tables():
    tables = [{"tag": "a", "Unit cost (EUR)": 5}, {"tag": "b", "unit_cost": "5 USD"}]
    model = write("tree.xml", TREE)
    assert "one currency" in refusal(load, model, components=[[table] for table in tables])


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ("Tag;Scale;Shape;Unit cost\na;40,000;2;1,200 €\n", (40000, 2, 1200)),
        ("Tag;Scale;Shape;Unit cost\na;40.000;2,5;1.200\n", (40000, 2.5, 1200)),
        ("Tag;Scale;Shape;Unit cost\na;40,125;2;1,000,000\n", (40125, 2, 1e6)),
        ("Tag;Scale;Shape;Unit cost\na;40,125;2;5\nb;25000;2;5\n", (40125, 2, 5)),
        ("Tag;Scale;Shape;Unit cost\na;40,000;2,500;12,000\n", (40, 2.5, 12)),
        ("Tag;Scale;Shape;Unit cost\na;1,5 years;1,125;90,- €\n", (13140, 1.125, 90)),
        ("component,scale,shape,unit_cost\na,40.000,2,1.125\n", (40, 2, 1.125)),
    ],
)
def test_thousands_that_the_table_settles(table, expected):
    system = read(table)
    life = system.events["a"].failure
    assert (life.scale, life.shape, system.components["a"].unit_cost) == expected


@pytest.mark.parametrize(
    "table",
    [
        "Tag;MTTR\na;1,500\n",
        "Tag;Unit cost (k€)\na;1,200\n",
        "Tag;MTBF\na;1,500 years\n",
        "Tag;MTBF;Shape\na;40,000;2,5\n",
        "Tag;MTBF;Shape;Age\na;40,000;2,5;0.5\n",
    ],
)
def test_thousands_that_nothing_settles(table):
    assert "cell B2" in (message := refusal(read, table))
    assert "is ambiguous" in message


def test_a_spreadsheets_percentages_and_durations():
    rows = rows_of(retyped("improvement", "Improvement (%)", 0.7, None))
    rows[1][list(CLEAN).index("repair_time")] = datetime.timedelta(days=3)
    book = openpyxl.load_workbook(write("shown.xlsx", xlsx(Parts=rows)))
    book.active["G2"].number_format = "0.0 %"
    book.save(file := io.BytesIO())
    assert data_of(read(file.getvalue())) == data_of(read(as_csv(CLEAN)))


def test_an_asset_register_beside_the_table_is_passed_over():
    register = [["Tag", "Location", "Age"], ["a", "Deck 4", 7]]
    assert data_of(read(xlsx(Assets=register, Data=rows_of(CLEAN)))) == data_of(read(as_csv(CLEAN)))


def test_a_mean_life():
    system = read("Tag,MTBF (years),Beta,MTTR\na,5,,\nb,5,2,\nc,5,,8 h\n")
    assert system.events["a"].failure == ConstantRate(1 / 43800)
    assert system.events["b"].failure.scale == pytest.approx(43800 / math.gamma(1.5))
    assert system.events["c"].failure == Repairable(1 / 43800, 1 / 8)


def in_unit(unit):
    return PUMPS.replace("<system ", f'<system time-unit="{unit}" ')


def test_times_are_converted_to_the_models_unit():
    system = read("Tag,Mode,Failure rate,Age (h)\nPump,leaks,1 per year,36\n", in_unit("days"))
    assert (system.events["Pump.leaks"].failure.rate, system.components["Pump"].age) == (
        1 / 365,
        1.5,
    )
    timed = load("tree.xml", risk_time="5 years", base_interval=datetime.timedelta(weeks=2))
    assert (timed.risk_time, timed.base_interval) == (1825, 14)


def test_a_model_that_counts_cycles():
    assert read("Tag,Age (cycles)\nPump,36\n", in_unit("cycles")).components["Pump"].age == 36
    for table in ("Tag,Age (h)\nPump,36\n", "Tag,Age\nPump,3 days\n", "Tag,FIT\nTank,5\n"):
        assert "not a unit of time" in refusal(read, table, in_unit("cycles"))
    assert "not a unit of time" in refusal(load, "tree.xml", risk_time="1 year")


@pytest.mark.parametrize("policy", ["run to failure", "Run-to-Failure", "RTF"])
def test_run_to_failure(policy):
    table = (
        f"Tag,policy,rate,pm_cost,repair_cost,MTTR\na,{policy},1e-3,5,300,\nb,{policy},1e-3,,,\n"
    )
    write("tree.xml", TREE)
    system = load("tree.xml", components=write("t", table), risk_time=10_000, base_interval=1000)
    assert system.components["b"].behaviour.policy == "none"
    assert "pm_cost is not used" in str(system.warnings)
    assert check(system, {"a": "none", "b": "none"}).cost == pytest.approx(10 * 300, rel=1e-4)
    assert "has no PMs" in refusal(check, system, {"a": 2, "b": "none"})


def test_run_to_failure_is_judged_on_the_time_mean_and_needs_a_life():
    def checked(name):
        table = [{"Tag": name, "policy": "RTF", "rate": {"a": 1e-3}.get(name), "MTTR": 10}]
        return check(load("tree.xml", components=table, risk_time=1e4, base_interval=1e3), {})

    write("tree.xml", TREE)
    assert checked("a").objective == "mean"
    assert "life" in refusal(checked, "b")


def test_names_that_look_empty_keep_their_meaning():
    model = TREE.replace('"a"', '"NA"').replace('"b"', '"-"')
    system = read("component,event,probability\nNA,n/a,0.5\nP,-,0.25\n", model)
    assert [system.events[name].failure.value for name in ("NA", "-")] == [0.5, 0.25]


def test_a_bad_cell_is_not_blamed_on_its_components_other_rows():
    table = "component,event,policy,rate,pm_cost\nP,a,perfect,often,5\nP,b,,1e-4,5\n"
    assert [line.split(":")[0][-2:] for line in refusal(read, table).splitlines()] == ["D2"]
