"""Block and age replacement in a system: planned, checked and simulated."""

import math
from pathlib import Path

import numpy as np
import pytest
from scipy import integrate

from systemplan import InputError, Programme, check, plan, simulate

AGE, BLOCK = "age-replacement", "block-replacement"
WEAR = '<failure name="worn" scale="1000" shape="2.5"/>'
MODES = (
    f'{WEAR}<failure name="hit" rate="5e-4" repair-time="90" repair-cost="9"/>'
    '<failure name="cracked" distribution="lognormal" scale="1500" shape="0.6"/>'
)
RANDOM = '<failure name="a" rate="4e-4"/><failure name="b" rate="6e-4"/>'
OTHER = '<event name="X" probability="0.3"/><event name="Y" probability="0.1"/>'
TIMES = 'pm-time="12" repair-time="40"'


def model(policy, failures=WEAR, logic="P.worn", *, end=4000, base=1, terms="", part="", more=""):
    return (
        f'<system name="S" risk-time="{end}" base-interval="{base}" {more}>'
        f'<component name="P" {part}>{failures}'
        f'<maintenance policy="{policy}" pm-cost="1" repair-cost="5" {terms}/></component>'
        f'{OTHER}<hazard name="Down">{logic}</hazard></system>'
    )


def every(interval):
    return {"P": Programme(interval=interval)}


@pytest.mark.parametrize(
    ("policy", "best", "rate"), [(AGE, 493, 3.46204e-3), (BLOCK, 478, 3.64352e-3)]
)
@pytest.mark.parametrize("in_table", [False, True])
def test_the_textbook_pump_is_planned(build, policy, best, rate, in_table):
    xml, table = model(policy, end=100_000, base=20), None
    if in_table:
        xml = model("perfect", end=100_000, base=20).replace(' repair-cost="5"', "")
        table = f"component,policy,scale,shape,pm_cost,repair_cost\nP,{policy},1000,2.5,1,5\n"
    chosen = plan(build(xml, table), effort=0.1).recommended
    assert chosen.schedule["P"].comi * 20 == pytest.approx(best, abs=20)
    assert chosen.cost == pytest.approx(rate * 100_000, rel=5e-3)


@pytest.mark.parametrize("policy", [AGE, BLOCK])
def test_a_part_that_does_not_wear_runs_to_failure_unless_it_has_a_limit(build, policy):
    chosen = plan(build(model(policy, RANDOM, "P.a", base=100))).recommended
    assert chosen.schedule["P"].is_none
    assert chosen.cost == pytest.approx(5 * 4)
    limited = build(model(policy, RANDOM, "P.a", base=100, part='max-interval="700"'))
    assert not check(limited, every(700)).breaches
    assert check(limited, every(800)).breaches
    assert not check(limited, plan(limited).recommended.schedule).breaches


@pytest.mark.parametrize("end", [1700, 400_123])
@pytest.mark.parametrize("age", [0, 300, 800])
def test_the_time_mean_of_constant_rates_under_age_replacement(build, end, age):
    rate, limit, pm_time, repair = 1e-3, 500, 12, 40

    def outage(start, length):
        return -np.expm1(-rate * np.clip(end - start, 0, length)) / rate

    cycles = np.arange(1, 100)
    due = max(limit - age, 0) + limit * (cycles - 1)
    area = np.exp(-rate * due) @ outage(due, pm_time)
    after_failures = integrate.quad(lambda t: outage(t, pm_time), end - pm_time, end)[0]
    after_failures += (end - pm_time - limit * cycles) * outage(0, pm_time)
    area += rate * np.exp(-rate * limit * cycles) @ after_failures.clip(min=0)
    area += integrate.quad(lambda t: -math.expm1(-rate * min(t, repair)), 0, end, points=[40])[0]
    xml = model(AGE, RANDOM, "P.a OR P.b", end=end, base=100, terms=TIMES, part=f'age="{age}"')
    timeline = check(build(xml), every(limit)).timeline
    assert abs(timeline.mean - area / end) <= timeline.mean_error <= 1e-3 * timeline.mean


@pytest.mark.parametrize("policy", [AGE, BLOCK])
@pytest.mark.parametrize(
    ("failures", "logic", "age", "more"),
    [
        (WEAR, "P.worn", 0, ""),
        (WEAR, "P.worn", 1400, ""),
        (WEAR, "P.worn", 350, 'pm-out-of-service="true"'),
        (MODES, "P.worn OR P.hit OR P.cracked", 350, ""),
        (MODES, "P.hit", 350, ""),
        (MODES, "P.cracked OR ((P.worn OR P.hit) AND X)", 350, ""),
        (WEAR + '<failure name="stuck" probability="0.01"/>', "P.stuck OR P.worn", 0, ""),
        (WEAR + '<failure name="stuck" probability="0.01"/>', "P.stuck", 0, ""),
        (
            '<failure name="worn" distribution="normal" mean="590" deviation="20"/>',
            "P.worn",
            99,
            "",
        ),
        ('<failure name="worn" distribution="gamma" mean="900" shape="0.5"/>', "P.worn", 9, ""),
    ],
)
def test_simulation_confirms_the_cost_and_the_time_mean(build, policy, failures, logic, age, more):
    system = build(model(policy, failures, logic, terms=TIMES, part=f'age="{age}"', more=more))
    checked, simulated = check(system, every(600)), simulate(system, every(600), runs=10_000)
    down, cost = simulated.hazards[0].unavailability, simulated.cost_distribution.estimate
    assert abs(down.mean - checked.timeline.mean) < 4 * down.standard_error
    assert abs(cost.mean - checked.cost) < 4 * cost.standard_error
    assert checked.timeline.mean_error < 1e-3 * checked.timeline.mean


def test_what_the_timeline_cannot_follow_is_measured_or_refused(build):
    system = build(model(AGE, MODES, "(P.worn AND X) OR (P.hit AND Y)", terms=TIMES))
    timeline = check(system, every(600)).timeline
    down = simulate(system, every(600), runs=100_000).hazards[0].unavailability
    assert abs(down.mean - timeline.mean) < timeline.mean_error + 3 * down.standard_error
    with pytest.raises(InputError, match="several events of 'P' at once"):
        check(build(model(AGE, MODES, "P.worn AND P.hit", terms=TIMES)), every(600))


def test_the_calendar_shows_when_a_part_is_due_and_it_needs_no_stop(build):
    for age, dates in [(200, [1300, 2800]), (1600, [0, 1500, 3000])]:
        checked = check(build(model(AGE, part=f'age="{age}"')), every(1500), stop_cost=1e6)
        assert [(e.time, e.action) for e in checked.calendar] == [
            (t, "replacement due") for t in dates
        ]
        assert checked.cost < 100


def test_an_old_part_may_be_replaced_at_an_age_beyond_the_risk_time(build):
    xml = model(
        AGE, '<failure name="worn" scale="1000" shape="8"/>', end=500, base=50, part='age="600"'
    )
    assert plan(build(xml)).recommended.cost < 1.03


@pytest.mark.parametrize(
    ("programme", "message"),
    [
        (Programme(times=[100, 900]), "takes no times"),
        (Programme(interval=500, first=100), "takes no first"),
        (Programme(interval=30), "but a replacement takes 40"),
    ],
)
def test_programmes_that_age_replacement_cannot_follow(build, programme, message):
    with pytest.raises(InputError, match=message):
        check(build(model(AGE, terms=TIMES)), {"P": programme})


@pytest.mark.parametrize("policy", ["perfect", "imperfect", "sequential", "production"])
@pytest.mark.parametrize(
    "life",
    [
        'distribution="lognormal" scale="3000" shape="0.6"',
        'distribution="normal" mean="3000" deviation="1500"',
        'distribution="gamma" scale="1000" shape="3"',
    ],
)
def test_every_life_works_under_the_other_policies(build, policy, life):
    repairs = 'repair-cost="5" repair-time="20"'
    terms = {
        "perfect": "",
        "imperfect": f'{repairs} improvement="0.6" pm-time="1"',
        "sequential": f'{repairs} age-factor="0.4" hazard-factor="1.05" replacement-cost="4"',
        "production": f'{repairs} load="200" downtime-cost="1"',
    }[policy]
    xml = model(policy, f'<failure name="worn" {life}/>', base=250, terms="@")
    system = build(xml.replace('repair-cost="5" @', terms))
    schedule = {"P": 4}
    down = simulate(system, schedule, runs=10_000).hazards[0].unavailability
    assert abs(down.mean - check(system, schedule).timeline.mean) < 4 * down.standard_error


def test_the_command_writes_its_reports(run, run_json):
    Path("m.xml").write_text(model(AGE, MODES, "P.worn OR P.hit", base=100, terms=TIMES))
    Path("s.csv").write_text("component,interval\nP,600\n")
    assert run_json("check", "m.xml", "--schedule", "s.csv", "--out", "out")["cost"] > 0
    assert "replacement due" in Path("out/calendar.csv").read_text()
