import json
from pathlib import Path

import pytest

OBJECTIVES = {
    "sequential": 124.591404,
    "kijima": 1.411359,
    "production": 95.2959,
    "stochastic-quality": 400894.5,
}
MIX = """model = "production"
scale = 500
shape = 2
pm_cost = 1
repair_time = 1
max_load = 100

[[product]]
name = "bolts"
value = 10
hours = 2
quantity = [20, 30]

[[product]]
value = 30
hours = 0.5
quantity = [40, 0]
"""


@pytest.fixture
def changed(models, run):
    """Write a bundled study with one piece of text replaced, and give that text's line."""

    def write(name, old, new):
        text = MIX if name == "mix" else (models / f"{name}.toml").read_text()
        Path("study.toml").write_text(text.replace(old, new, 1))
        return text[: text.index(old)].count("\n") + 1

    return write


@pytest.mark.parametrize("name", OBJECTIVES)
def test_reference_studies(run_json, reference, name):
    result = run_json("unit", reference / "units" / f"{name}.toml")
    assert result["objective"] == pytest.approx(OBJECTIVES[name], rel=5e-7)
    assert not list(Path().iterdir())


@pytest.mark.parametrize("name", OBJECTIVES)
def test_text_and_file(run, models, name):
    result = run("unit", models / f"{name}.toml", "--out", "out")
    assert result.exit_code == 0 and max(map(len, result.stdout.splitlines())) <= 80
    shown = result.stdout.splitlines()[1].split(": ")[1].replace(",", "")
    assert float(shown) == pytest.approx(OBJECTIVES[name], rel=1e-6)
    curves = json.loads(Path("out/unit.json").read_text())["curves"]
    assert curves[0]["title"] == "Effective age" and len(curves) > 1
    assert all(len(curve["x"]) == len(curve["y"]) > 1 for curve in curves)


def test_the_age_curve_is_a_sawtooth(run_json, models):
    result = run_json("unit", models / "sequential.toml")
    first, second = result["intervals"][:2]
    assert result["curves"][0]["x"][:4] == pytest.approx([0, first, first, first + second])
    assert result["curves"][0]["y"][:4] == pytest.approx([0, first, first / 3, first / 3 + second])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_any_encoding(run_json, models, encoding, newline):
    text = "# Fräse\n" + (models / "production.toml").read_text().replace("pm_cost", "PM-Cost")
    Path("study.toml").write_text(text, encoding, newline=newline)
    assert run_json("unit", "study.toml")["periods"] == [4, 8, 11]


def test_product_tables(run_json):
    Path("study.toml").write_text(MIX)
    assert run_json("unit", "study.toml")["load"] == [60, 60]


def test_lot_sizing(run):
    Path("lots.toml").write_text(
        'model = "lot-sizing"\ndemand = [0, 10, 10, 90]\nsetup_cost = 50\nholding_cost = 1'
    )
    assert "Total cost: 110\n" in run("unit", "lots.toml").stdout


@pytest.mark.parametrize(
    ("name", "old", "new", "expected"),
    [
        ("sequential", "pm_cost = 1", "pm_cots = 1", "Did you mean 'pm_cost'"),
        ("sequential", "scale =", "sacle =", "Did you mean 'scale'"),
        ("sequential", "pm_cost = 1", "pm_cost = 1,5", "not valid TOML"),
        ("sequential", "pm_cost = 1", "pm_cost = nan", "finite"),
        ("sequential", "pm_cost = 1", "pm_cost = true", "a number"),
        ("sequential", "pm_cost = 1", "[costs]", "is a table"),
        ("sequential", '"k / (2*k + 1)"', '"open(k)"', "a formula in k"),
        ("sequential", '"k / (2*k + 1)"', '"2 * k"', "is 2 at k = 1"),
        ("sequential", '"k / (2*k + 1)"', "[]", "not empty"),
        ("sequential", '= "sequential"', '= "sequental"', "Did you mean 'sequential'"),
        ("sequential", "format = 1", "format = 2", "reads format 1"),
        ("kijima", "[2, 60]", "[60, 2]", "low and the high end"),
        ("kijima", "[0.05, 1]", "0", "above 0"),
        ("kijima", "quantile = 0.1", 'quantile = "mode"', "mean or median"),
        ("kijima", "format = 1", 'degradation = "rust"', "power-law or compound-poisson"),
        ("production", "[40, 70, ", "[", "10 values for 12 periods"),
        ("stochastic-quality", '"exp(-t / 1000)"', '"1 - t/500"', "from 0 to 1"),
        ("stochastic-quality", '"t ** 0.2"', '"log(t)"', "at least 0"),
        ("stochastic-quality", "max_hazard =", "equal_hazard = 1\nmax_hazard =", "Keep one"),
        ("mix", "hours = 0.5", "hours = -1", "above 0"),
    ],
)
def test_bad_input_names_its_line(run, changed, name, old, new, expected):
    line = changed(name, old, new) + new.count("\n")
    result = run("unit", "study.toml", "--json")
    assert (result.exit_code, result.stdout) == (2, "")
    messages = result.stderr.splitlines()
    assert any(f"study.toml, line {line}:" in text and expected in text for text in messages)


@pytest.mark.parametrize(
    "text", ["", "<system/>", "a = " + "[" * 5000, "a = " + "9" * 5000, 'model = "kijima"']
)
def test_files_that_are_no_study(run, text):
    Path("study.toml").write_text(text)
    result = run("unit", "study.toml")
    assert result.exit_code == 2 and result.stderr.startswith("error: study.toml")


def test_a_method_of_another_model(run, models):
    result = run("unit", models / "kijima.toml", "--method", "ga")
    assert result.exit_code == 2 and "exact, bayes" in result.stderr


def test_a_limit_that_cannot_be_met(run_json, changed):
    changed("stochastic-quality", "pm_time = 5", "pm_time = 600")
    assert run_json("unit", "study.toml", status=1)["objective"] is None
