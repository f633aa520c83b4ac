"""The part of a report that a manager reads."""

import re
from dataclasses import replace
from datetime import datetime

import pytest

import systemplan
from systemplan.formats.schedules.table import load_schedule
from systemplan.report.html.notation import chance, need_powers
from tests.report.pages import TWO_PUMPS, download, number, numbers, pump, start_printing, tile

PRIVATE_WORDS = re.compile(r"\b(knee|front|CoMI|C1|C2|point \d|optimal|objective|None)\b")
IN_SERIES = f'{pump("A")}{pump("B")}<hazard name="NoFlow">A OR B</hazard>'


def places(page, name, kind):
    """Where a component's marks are drawn, in thousandths of the period."""
    marks = page.locator(f".work tr:has(bdi:text-is('{name}')) .{kind}")
    return [int(place) for place in re.findall(r"M(\d+)", marks.get_attribute("d"))]


def dated(system, years, base_interval):
    start = datetime(2027, 1, 1)
    times = {"risk_time": 8760 * years, "base_interval": base_interval}
    return replace(system, currency="EUR", start_date=start, **times)


@pytest.fixture
def line(model):
    """Over two years, A gets 6 h of work every half year, and B once, with A's second."""
    schedule = {"A": 2, "B": systemplan.Programme(times=(8760,))}
    system = dated(model(IN_SERIES), 2, 2190)
    return systemplan.check(system, schedule, stop_cost=1000, crew_hours=10, advise=False)


def test_the_decision_comes_first_and_needs_no_script(brake, show, tmp_path):
    page, check = show(brake, java_script_enabled=False), brake.check
    assert page.locator("section").first.get_attribute("id") == "decision"
    yearly = (check.cost - brake.front.unit_cost) * 8760 / 25_000
    assert number(tile(page, "Maintenance a year")) == pytest.approx(yearly, rel=5e-3)
    down = 8760 * check.timeline.mean
    assert number(tile(page, "Time down a year")) == pytest.approx(down, rel=0.05)
    assert number(tile(page, "Planning figure")) == pytest.approx(check.unavailability, rel=5e-3)
    assert not PRIVATE_WORDS.search(" ".join(page.locator("header, #decision").all_inner_texts()))
    assert page.locator("#decision .good").count() == 0, "nothing has a limit"
    for component in check.components:
        assert len(places(page, component.name, "in-stop")) == component.pm_count
    assert load_schedule(download(page, ".primary", tmp_path)) == brake.recommended.schedule


def test_the_chart_puts_work_on_its_dates(line, show):
    page = show(line)
    assert places(page, "A", "in-stop") == [250, 500, 750, 1000]
    assert places(page, "B", "in-stop") == [500]
    assert page.locator(".work .when").first.inner_text() == "Every 6 months"
    track = page.locator(".work .strokes").first.bounding_box()
    new_year = page.locator(".work .dates :text-is('Jan 2028')").bounding_box()
    assert new_year["x"] == pytest.approx(track["x"] + track["width"] / 2, abs=2)


def test_stops_and_years_add_up_as_by_hand(line, show):
    page = show(line)
    second = page.locator(".stops tbody tr").nth(1)
    assert second.locator(".when").inner_text() == "1 Jan 2028"
    assert second.locator("bdi").all_text_contents() == ["A", "B"]
    assert numbers(second, ".number") == [6 + 6, 6, 1000 + 2 * 90]
    assert page.locator("#years tbody td:first-child").all_text_contents() == ["2027", "2028"]
    assert numbers(page, "#years tbody td:nth-child(2)") == [3 * 90, 2 * 90]
    assert numbers(page, "#years tbody td:nth-child(3)") == [2000, 2000]
    assert sum(numbers(page, "#years .total")) == pytest.approx(line.cost - 2 * 500, abs=1)
    assert numbers(page, "#whole-cost tfoot .number") == [round(line.cost)]
    assert page.locator("#limits .bad").all_text_contents() == ["Not met"]


def test_a_reason_is_what_check_gives_for_that_step(model, show):
    system = model(TWO_PUMPS)
    plan = systemplan.plan(system, fixed={"A": 2, "B": 3})
    row = show(plan).locator(".reasons tr:has(bdi:text-is('B'))")
    expected = []
    for comi in (2, 4):
        other = systemplan.check(system, {"A": 2, "B": comi}, advise=False)
        expected.append((other.cost - plan.check.cost) * 0.876)
        expected.append(100 * (other.unavailability / plan.check.unavailability - 1))
    assert numbers(row, ".number") == pytest.approx(expected, rel=0.05)


def test_a_limit_met_only_by_the_planning_figure_is_not_green(model, show):
    system, fixed = model(TWO_PUMPS), {"A": 1, "B": 1}
    limit = 1.01 * systemplan.check(system, fixed, advise=False).unavailability
    page = show(systemplan.plan(system, fixed=fixed, max_unavailability=limit))
    assert page.locator("#decision .good").count() == 0
    assert page.locator("#limits strong").inner_text() == "Met in part"


@pytest.mark.parametrize(("limit", "green"), [(None, 0), (0.5, 1)])
def test_a_check_is_green_only_if_a_hazard_is_judged(model, show, limit, green):
    settings = {"crew_hours": 20, "max_unavailability": limit, "advise": False}
    page = show(systemplan.check(model(TWO_PUMPS), {"A": 2, "B": 3}, **settings))
    assert page.locator(".verdict.good").count() == green


@pytest.mark.parametrize(
    ("attributes", "policy", "choice", "kind"),
    [
        ('needs-stop="false"', "proof-test", 4, "online"),
        ("", "age-replacement", 4, "due"),
        ("", "block-replacement", None, None),
    ],
)
def test_a_plan_without_stops(model, show, attributes, policy, choice, kind):
    system = model(f"""
        <component name="A" {attributes}><failure scale="9000" shape="2.5"/>
          <maintenance policy="{policy}" pm-cost="90" repair-cost="900" repair-time="8"/>
        </component><hazard name="Down">A</hazard>""")
    page = show(systemplan.check(system, {"A": choice or "none"}), width=360)
    assert page.locator("#stops, [href='#stops'], .stop-line").count() == 0
    if kind:
        assert places(page, "A", kind) == [400, 800]
    else:
        assert "No work is planned" in page.inner_text("#work")


def test_daily_work_for_30_years_stays_small_and_says_what_is_left_out(model, show, tmp_path):
    system = dated(model(TWO_PUMPS), 30, 24)
    page = show(systemplan.check(system, {"A": 1, "B": 365}, advise=False))
    assert (tmp_path / "shown.html").stat().st_size < 600_000
    assert "first 500 of 10,950 stops" in page.inner_text("#stops")
    assert len(places(page, "B", "in-stop")) == 30
    start_printing(page)
    assert page.locator("#years tbody tr").count() == 30
    assert page.locator(".stops tbody tr").count() < 20


def test_a_long_work_list_opens_by_keyboard_and_on_paper(model, show):
    names = [f"P{number}" for number in range(30)]
    system = model(f'{"".join(map(pump, names))}<hazard name="H">{" OR ".join(names)}</hazard>')
    page = show(systemplan.check(system, dict.fromkeys(names, 4), advise=False))
    assert page.locator(".work tbody .name").all_inner_texts() == ["30 components"]
    listed = page.locator(".stops bdi:visible")
    assert listed.count() == 2 * 12
    page.locator(".stops summary").first.press("Enter")
    assert listed.count() == 30 + 12
    start_printing(page)
    assert listed.count() == 2 * 30


@pytest.mark.parametrize(("name", "figure"), [("station", "Availability"), ("safety", "PFDavg")])
def test_the_bundled_plants_on_a_phone_and_on_paper(models, show, name, figure):
    today = load_schedule(models / f"{name}-today.csv")
    plan = systemplan.plan(systemplan.load(models / f"{name}.xml"), baseline=today, effort=0.05)
    page, costs = show(plan, width=360), plan.check.cost_breakdown
    assert page.locator(".tile dt").first.inner_text() == figure
    assert not PRIVATE_WORDS.search(page.inner_text("#decision"))
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    assert page.locator(".work .strokes").first.bounding_box()["width"] > 300
    own = costs.total - costs.stops - costs.downtime
    assert sum(numbers(page, "#breakdown strong")) == pytest.approx(own, abs=2)
    assert "plug-in" not in page.inner_text("#provenance")
    assert not page.is_visible(".signatures")
    page.set_viewport_size({"width": 690, "height": 900})
    start_printing(page)
    assert page.evaluate("document.documentElement.scrollWidth") == 690
    assert "Approved by" in page.inner_text("#review")


def test_a_column_keeps_one_notation():
    for column, powers in (([0.2, 0.01, None, 0], 0), ([0.2, 0.003], 2)):
        shown = [chance(value, need_powers(column)) for value in column]
        assert sum("\N{MULTIPLICATION SIGN}" in text for text in shown) == powers
