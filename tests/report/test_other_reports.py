import hashlib

import pytest

import systemplan
from systemplan.errors import InputError
from systemplan.formats.study_file import load_study
from systemplan.report.html.notation import chance, figure
from systemplan.report.html.writing import write_report
from systemplan.studies.study import solve_study
from tests.report.pages import TWO_PUMPS, download, number, numbers, tile


def test_analyse_gives_the_closed_form_and_its_provenance(model, run, visit, tmp_path):
    model("""<event name="a" probability="0.1"/><event name="b" probability="0.2"/>
             <event name="c" probability="0.3"/><hazard name="Top">a OR b AND c</hazard>""")
    assert run("analyse", tmp_path / "model.xml", "--max-order", 1, "--out", "out").exit_code == 0
    page = visit(tmp_path / "out/report.html")
    assert number(tile(page, "Exact probability")) == pytest.approx(1 - 0.9 * (1 - 0.2 * 0.3))
    assert page.locator(".cut-sets bdi").all_text_contents() == ["a"]
    assert "Left out: 1 cut set of order above 1" in page.inner_text("main")
    digest = hashlib.sha256((tmp_path / "model.xml").read_bytes()).hexdigest()
    assert page.locator("#provenance td").all_text_contents() == ["model.xml", digest]
    assert str(tmp_path) not in page.content()


def test_analyse_without_failure_data_and_with_many_hazards(model, show, tmp_path):
    hazards = "".join(f'<hazard name="H{index}">a AND b</hazard>' for index in range(22))
    page = show(systemplan.analyse(model(f'<event name="a"/><event name="b"/>{hazards}')))
    assert tile(page, "Exact probability") == "Not available"
    assert "The first 20 have a section" in page.inner_text("#hazards")
    assert page.locator(".sheet > svg").count() == 20
    page.click("#hazards button:text('Show all 22') >> nth=0")
    assert page.locator("#hazards tbody tr").count() == 22
    assert "no failure data" in page.inner_text("#warnings")
    assert str(tmp_path) not in page.content()


def test_a_trillion_cut_sets_are_counted(model, show):
    events = "".join(
        f'<event name="{side}{i}" probability="0.4"/>' for side in "ab" for i in range(40)
    )
    logic = " AND ".join(f"(a{i} OR b{i})" for i in range(40))
    page = show(systemplan.analyse(model(f'{events}<hazard name="Top">{logic}</hazard>')))
    assert number(tile(page, "Minimal cut sets")) == 2**40


def test_a_failed_check_offers_schedules_that_pass(model, run, run_json, visit, tmp_path):
    model(TWO_PUMPS)
    (tmp_path / "today.csv").write_text("component,comi\nA,4\nB,4\n")
    limit = ["model.xml", "--verdict", "mean", "--max-unavailability", 0.001, "--schedule"]
    checked = run_json("check", *limit, "today.csv", "--out", "out", status=1)
    page = visit(tmp_path / "out/report.html")
    assert page.text_content(".verdict h2") == "Failed"
    availability = 100 * (1 - checked["timeline"]["mean"])
    assert number(tile(page, "Availability")) == pytest.approx(availability, abs=0.005)
    assert page.locator("#limits strong").all_text_contents() == ["Not met"]
    assert numbers(page, ".outages td.number") == [4000, 6, 8000, 6]
    assert page.locator(".work .in-stop").first.get_attribute("d").count("M") == 2
    remedy = download(page, "[download='remedy-1.csv']", tmp_path)
    assert run("check", *limit, remedy, "--out", "mended").exit_code == 0
    assert visit(tmp_path / "mended/report.html").text_content(".verdict h2") == "Passed"


@pytest.mark.parametrize("study", ["sequential", "kijima", "production", "stochastic-quality"])
def test_unit_plots_the_age_and_the_objective(study, models, run_json, visit, tmp_path):
    solved = run_json("unit", models / f"{study}.toml", "--seed", 7, "--out", "out")
    page = visit(tmp_path / "out/report.html")
    assert numbers(page, ".tile .value")[0] == pytest.approx(solved["objective"], rel=1e-6)
    titles = page.locator("#plots h3").all_text_contents()
    assert titles[0] == "Effective age" and "against" in titles[1]
    lines = page.locator("#plots svg svg .line").all()
    drawn = [line.get_attribute("d").count("L") for line in lines]
    assert drawn == [len(curve["x"]) for curve in solved["curves"]]
    assert numbers(page, "dt:text-is('Seed') + dd") == [7]


@pytest.mark.parametrize(
    ("study", "says", "plots"),
    [
        (systemplan.LotSizingStudy(demand=(5,), setup_cost=(9,), holding_cost=(1,)), "Quantity", 1),
        (
            systemplan.SequentialStudy(
                life=systemplan.Weibull(10, 0.8),
                pm_cost=1,
                repair_cost=5,
                replacement_cost=9,
                age_factor=0.5,
                hazard_factor=1.1,
            ),
            "Neither maintain nor replace",
            0,
        ),
    ],
)
def test_studies_with_little_to_plot(study, says, plots, show):
    page = show(solve_study(study))
    assert says in page.inner_text("main")
    assert page.locator(".chart > svg").count() == plots


def test_write_report_takes_a_study_and_refuses_what_it_cannot_do(model, models, show, tmp_path):
    page = show(solve_study(load_study(models / "sequential.toml")))
    assert "records no input file" in page.inner_text("#provenance")
    system = model(TWO_PUMPS)
    with pytest.raises(InputError, match="no report for a System"):
        write_report(system, tmp_path / "report.html")
    with pytest.raises(InputError, match="overwrite an input"):
        write_report(systemplan.analyse(system), tmp_path / "model.xml")


@pytest.mark.parametrize("value", [0.0, 1.0, 0.5, 0.0099999, 1.234e-300, -2e-5, 1 - 3e-7, 12.5])
def test_printed_numbers_read_back(value):
    assert number(chance(value)) == pytest.approx(value, rel=5e-4, abs=0)
    assert (number(chance(value)) == 1) == (value == 1)
    assert number(figure(value)) == pytest.approx(value, rel=1e-7, abs=0)
