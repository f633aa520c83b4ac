import csv
import math

import numpy as np
import pytest

import systemplan
from systemplan import InputError, UnreachableError
from systemplan.planning.front import distinct, thinned

PUMP = """<component name="{name}" unit-cost="100" {extra}>
<failure scale="{scale}" shape="{shape}"/><maintenance policy="perfect" pm-cost="10"/>\
</component>"""


def pumps(logic="A AND B", scale=2000, shape=2, extra="", hazards=""):
    parts = "".join(PUMP.format(name=n, scale=scale, shape=shape, extra=extra) for n in "AB")
    return f"""<system risk-time="1000" base-interval="100">\n{parts}
    <hazard name="Top">{logic}</hazard>{hazards}</system>"""


def test_each_point_has_the_figures_that_check_gives(brake, brake_plan):
    for point in brake_plan.front[:: len(brake_plan.front) // 15]:
        checked = systemplan.check(brake, point.schedule, advise=False)
        assert checked.passed
        assert point.cost == pytest.approx(checked.cost, rel=1e-12)
        assert point.unavailability == pytest.approx(checked.unavailability, rel=1e-10)
        assert point.cost_lower_bound <= point.cost


@pytest.mark.parametrize(
    ("tree", "median"),
    [("chinese", 0.01), ("baobab2", 0.007), ("das9208", 0.007), ("jbd9601", 0.007)],
)
def test_fronts_come_near_the_reference_bounds(reference, tree, median):
    system = systemplan.load(
        reference / "aralia" / f"{tree}.xml",
        components=reference / "plans" / f"{tree}.csv",
        risk_time=25000,
        base_interval=180,
    )
    front = systemplan.plan(system).front
    with open(reference / "plans" / f"{tree}_bounds.csv") as file:
        targets = [tuple(map(float, row)) for row in list(csv.reader(file))[1:]]
    gaps = [
        (front.costs[front.unavailabilities <= target].min() - bound) / (bound - front.unit_cost)
        for target, bound in targets
    ]
    assert min(gaps) >= 0
    assert np.median(gaps) <= median
    assert max(gaps) <= 0.08
    assert (front.cost_lower_bounds <= front.costs).all()
    assert np.median(front.gaps) <= median


def test_thinning_drops_only_points_within_a_thousandth_of_a_safer_one():
    spending = np.cumprod(1 + np.random.default_rng(0).exponential(3e-4, 3000))
    kept = thinned(spending)
    assert len(kept) < 2000
    assert {0, 2999} <= set(kept)
    safer = kept[np.searchsorted(kept, np.arange(3000))]
    assert (spending[safer] <= spending * 1.001).all()


def test_a_shortened_front_keeps_its_landmarks(brake, brake_plan):
    short = systemplan.plan(brake, max_points=12)
    assert len(short.front) == 12
    assert short.points_found == len(brake_plan.front)
    assert (short.front[0], short.knee, short.front[-1]) == (
        brake_plan.front[0],
        brake_plan.knee,
        brake_plan.front[-1],
    )


def test_a_bracket_is_searched_at_least_as_well_as_the_whole_front(brake, brake_plan):
    limit, budget = brake_plan.knee.unavailability * 1.3, brake_plan.knee.cost
    plan = systemplan.plan(brake, max_unavailability=limit, max_cost=budget)
    whole = brake_plan.front
    assert plan.recommended.cost <= whole.costs[whole.unavailabilities <= limit].min() * (1 + 1e-5)
    assert plan.recommended.gap < 0.002
    assert plan.front.unavailabilities.max() <= limit
    assert plan.front.costs.max() <= budget


def test_an_unreachable_limit_gives_the_best_achievable(loaded):
    with pytest.raises(UnreachableError, match="No schedule exists") as raised:
        systemplan.plan(loaded(pumps()), max_unavailability=1e-9)
    each = -math.expm1(-10 * (100 / 2000) ** 2)
    assert raised.value.closest[0].unavailability == pytest.approx(each**2)
    with pytest.raises(UnreachableError, match=r"costs 200\.00"):
        systemplan.plan(loaded(pumps()), max_cost=150)


def test_restrictions_hold_on_every_point(brake):
    plan = systemplan.plan(
        brake,
        fixed={"BSCU": 7, "GreenPump": [5000, 9000, 20000]},
        allowed_comis=[4, 8, 16, 64],
        max_intervals={"BrakePedal": 1500},
        effort=0.2,
    )
    used = {name: {p.schedule[name] for p in plan.front} for name in plan.front.options}
    assert [programme.comi for programme in used.pop("BSCU")] == [7]
    assert [programme.times for programme in used.pop("GreenPump")] == [(5000, 9000, 20000)]
    assert {programme.comi for programme in used.pop("BrakePedal")} == {4, 8}
    assert {programme.comi for programmes in used.values() for programme in programmes} == {
        4,
        8,
        16,
        64,
    }


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"fixed": {"C": 1}}, "no component 'C'"),
        ({"fixed": {"A": 11}}, "breach of C2"),
        ({"fixed": {"A": 0}}, "at least 1"),
        ({"max_intervals": {"a": 300}}, "Did you mean 'A'"),
        ({"max_intervals": {"A": 50}}, "at least 100"),
        ({"allowed_comis": [50]}, "no option at the allowed"),
        ({"allowed_comis": [1.5]}, "whole number"),
        ({"baseline": {"A": 1}}, "leaves out B"),
        ({"method": "best"}, "auto or nsga2"),
        ({"method": "nsga2", "effort": 2}, "does not apply"),
        ({"max_cost": math.nan}, "finite"),
        ({"top": "top"}, "Did you mean 'Top'"),
    ],
)
def test_bad_arguments_are_refused(loaded, arguments, message):
    with pytest.raises(InputError, match=message):
        systemplan.plan(loaded(pumps()), **arguments)


def test_c1_is_refused_naming_the_component(loaded):
    with pytest.raises(InputError, match=r"line 2: 'A' breaks constraint C1"):
        systemplan.plan(loaded(pumps(scale=100)))


@pytest.mark.parametrize("shape", [0.5, 1])
def test_a_part_that_does_not_wear_is_not_maintained(loaded, shape):
    (point,) = systemplan.plan(loaded(pumps(scale=700, shape=shape))).front
    assert point.schedule.choices() == {"A": "none", "B": "none"}
    assert point.unavailability == pytest.approx(math.expm1(-((1000 / 700) ** shape)) ** 2)


def test_as_published_always_maintains(loaded):
    assert systemplan.plan(loaded(pumps())).front[0].cost == 200
    assert systemplan.plan(loaded(pumps()), as_published=True).front[0].cost == 220


@pytest.mark.parametrize("method", ["auto", "nsga2"])
@pytest.mark.parametrize(("logic", "value"), [("A OR TRUE", 1), ("A AND FALSE", 0), ("TRUE", 1)])
def test_a_constant_hazard_has_one_point(loaded, no_enumeration, logic, value, method):
    (point,) = systemplan.plan(loaded(pumps(logic)), method=method, generations=5).front
    assert (point.cost, point.unavailability) == (200, value)
    assert point.cost_lower_bound == pytest.approx(200)


def test_limits_in_the_model_are_kept(loaded):
    plan = systemplan.plan(loaded(pumps(extra='max-unavailability="0.06"')))
    assert plan.front[0].schedule.choices() == {"A": 2, "B": 2}
    with pytest.raises(UnreachableError, match="'A' cannot meet its own limit"):
        systemplan.plan(loaded(pumps(extra='max-unavailability="0.01"')))
    limited = pumps().replace('name="Top"', 'name="Top" max-unavailability="0.004"')
    assert systemplan.plan(loaded(limited)).recommended.unavailability <= 0.004


def test_another_hazards_limit_holds_on_every_point(loaded):
    system = loaded(pumps("A", hazards='<hazard name="Other" max-unavailability="0.1">B</hazard>'))
    with pytest.raises(InputError, match="top="):
        systemplan.plan(system)
    plan = systemplan.plan(system, top="Top")
    # Two PMs 400 apart leave 2 * 0.04 + 0.01; one PM leaves at least 0.125.
    assert {point.schedule["B"].comi for point in plan.front} == {4}
    assert plan.check.hazards[1].unavailability == pytest.approx(-math.expm1(-0.09))
    assert plan.other_limits == {"Other": 0.1}
    lifted = systemplan.plan(system, top="Top", limits={"Other": 1})
    assert lifted.check.hazards[1].unavailability == pytest.approx(-math.expm1(-0.25))


def test_options_outside_the_model_are_dropped_and_named(loaded):
    # With no PM, 1 / 0.9^2 failures of 900 h each outlast the 1000 h.
    text = pumps(scale=900).replace(
        'policy="perfect"',
        'policy="imperfect" improvement="1" pm-time="0" repair-cost="0" repair-time="2000"',
    )
    plan = systemplan.plan(loaded(text))
    # CoMIs 1 to 7 meet C2; 2000 h times the failures passes 1000 h from CoMI 5 on.
    assert any("3 of 'A', 3 of 'B'" in str(warning) for warning in plan.warnings)
    assert plan.front[0].schedule["A"].comi == 4


def test_rounding_does_not_put_a_schedule_outside_its_bracket(loaded):
    text = pumps().replace('unit-cost="100"', 'unit-cost="0.1"', 1).replace('t="100" >', 't="0.2">')
    (point,) = systemplan.plan(loaded(text), max_cost=0.3).front
    assert point.cost == 0.1 + 0.2


@pytest.mark.parametrize("policy", ["", '<maintenance policy="none"/>'])
def test_a_limit_that_no_schedule_can_move_is_unreachable(loaded, policy):
    tank = f'<component name="C" max-unavailability="0.1"><failure probability="0.2"/>{policy}'
    with pytest.raises(UnreachableError, match=r"'C' cannot meet .* is 2\.00000e-01"):
        systemplan.plan(loaded(pumps(hazards=f"{tank}</component>")))


def test_a_baseline_never_beats_the_front(brake, brake_plan):
    for point in brake_plan.front[100 :: len(brake_plan.front) // 3]:
        plan = systemplan.plan(brake, baseline=point.schedule, effort=0.01, certify=False)
        assert plan.baseline.as_safe.cost <= point.cost * (1 + 1e-12)
        assert plan.baseline.as_cheap.unavailability <= point.unavailability * (1 + 1e-9)


@pytest.mark.parametrize("comis", [[4], [2, 6]])
def test_listed_intervals_hold_under_every_policy(models, comis):
    plant = systemplan.load(models / "plant.xml")
    plan = systemplan.plan(plant, allowed_comis=comis, effort=0.1)
    for programmes in plan.front.options.values():
        for programme in programmes:
            *runs, tail = np.diff([0, *programme.pm_times(plan.check.horizon), 26280]) / 365
            assert set(runs) <= set(comis)
            assert tail <= max(comis)


def test_rounding_puts_no_point_on_the_front(loaded):
    # A gains nothing from PM, but its hazard sums to different last digits at different CoMIs.
    text = pumps().replace('scale="2000" shape="2"', 'rate="7e-4"', 1)
    front = systemplan.plan(loaded(text), allowed_comis=[1, 2, 3, 5]).front
    assert [point.schedule.choices() for point in front] == [{"A": 5, "B": b} for b in (5, 3, 2, 1)]
    costs, unavailabilities = np.array([[0.3, 0.1 + 0.2, 1, 2], [0.9, 0.5, 0.1 + 0.2, 0.3]])
    assert distinct(costs, unavailabilities).tolist() == [1, 2]
