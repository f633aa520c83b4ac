import pytest

from systemplan import load
from systemplan.lives.distributions import ConstantRate, FixedProbability, Weibull
from systemplan.maintenance.policies.imperfect import Imperfect
from systemplan.maintenance.policies.perfect import Perfect
from tests.formats.writing import (
    PUMPS,
    TIME,
    TREE,
    call,
    common_cause,
    define,
    events,
    open_psa,
    refusal,
    write,
)

MODES = "component,event,policy,scale,shape,pm_cost,improvement,pm_time,repair_cost,repair_time\n"
GROUPED = open_psa(
    define("gate", "Top", call("and", "a", "b")),
    outside=common_cause("beta-factor", "ab", 0.1, {2: 0.2}),
)


def read(model, table, **settings):
    return load(write("model.xml", model), components=write("parts.csv", table), **settings)


def test_events_without_a_row_keep_their_probability():
    system = read(
        TREE, "component,policy,scale,shape,pm_cost,max_unavailability\na,ppm,900,2,5,0.1\n"
    )
    assert system.events["a"].failure == Weibull(900, 2)
    assert system.events["b"].failure == FixedProbability(0.2)
    assert [(c.name, c.behaviour, c.max_unavailability) for c in system.scheduled] == [
        ("a", Perfect(5), 0.1)
    ]


def test_a_life_in_the_model_needs_only_policy_and_cost():
    model = open_psa(define("gate", "Top", "a"), events(a=call("exponential", 1e-4, TIME)))
    system = read(model, "component,policy,pm_cost\na,perfect,5\n")
    assert (system.events["a"].failure, system.components["a"].behaviour) == (
        ConstantRate(1e-4),
        Perfect(5),
    )


def test_values_override_one_by_one():
    system = read(PUMPS, "component,event,pm_cost,shape\nPump,,55,\nPump,leaks,,4\n")
    assert system.components["Pump"].behaviour == Imperfect(55, 0.7, 2, 2500, 40)
    assert system.components["Pump"].unit_cost == 4200
    assert system.events["Pump.leaks"].failure == Weibull(40000, 4)
    assert system.events["Pump.leaks"].repair_cost == 300


def test_an_event_named_in_full_stays_with_its_component():
    system = read(PUMPS, "component,scale\nPump.seized,100\n")
    assert system.components["Pump"].events == ("Pump.seized", "Pump.leaks")
    assert system.events["Pump.seized"].failure == Weibull(100, 2)


def test_a_new_policy_keeps_the_values_it_shares():
    system = read(PUMPS, "component,policy\nPump,perfect\n")
    assert system.components["Pump"].behaviour == Perfect(90, 2)
    assert system.events["Pump.leaks"].repair_cost is None


def test_rows_that_share_a_component_are_its_modes():
    system = read(TREE, MODES + "P,a,ipm,900,2,5,0.5,1,100,8\nP,b,,700,3,5.0,,,250,\n")
    assert system.components["P"].events == ("a", "b")
    assert system.components["P"].behaviour == Imperfect(5, 0.5, 1, 100, 8)
    assert [system.events[name].repair_cost for name in "ab"] == [None, 250]


def test_one_modes_repair_cost_leaves_the_others_alone():
    system = read(PUMPS, "component,event,repair_cost\nPump,leaks,7\n")
    assert system.components["Pump"].behaviour.repair_cost == 2500
    assert system.events["Pump.leaks"].repair_cost == 7


def test_the_policy_flag_overrides_the_table():
    system = read(
        TREE, MODES + "P,a,ipm,900,2,5,0.5,1,100,8\nP,b,,700,3,,,,250,\n", policy="perfect"
    )
    assert system.components["P"].behaviour == Perfect(5, 1)
    assert system.events["b"].repair_cost is None


def test_a_mode_that_maintenance_cannot_move_gives_a_warning():
    system = read(TREE, MODES + "P,a,ppm,900,2,5\nP,b\n")
    assert "cell A3: 'b' has no life distribution" in str(system.warnings[0])


@pytest.mark.parametrize(
    ("model", "table", "expected"),
    [
        (
            TREE,
            "component,pm_cots\na,1\n",
            "cell B1: there is no column 'pm_cots'. Did you mean 'pm_cost'?",
        ),
        (TREE, "component,pm_cost\na,1\n", "cell A2: 'a' has maintenance figures but no policy"),
        (
            TREE,
            "component,policy\na,perfcet\n",
            "cell B2: there is no policy 'perfcet'. Did you mean 'perfect'?",
        ),
        (TREE, MODES + "Fan,a,ppm,9,2,5\nfan,b,ppm,9,2,5\n", "A3: 'fan' is almost the component"),
        (TREE, MODES + "Fan,a,ppm,9,2,5\nFan.,b,ppm,9,2,5\n", "almost the component 'Fan'"),
        (PUMPS, MODES + "pump,Pump.leaks,ppm,9,2,5\n", "almost the component 'Pump'"),
        (TREE, "component,scale\na,100\n", "cell A2: 'a' lacks shape"),
        (TREE, "component,probability\na,0.1\na,0.2\n", "cell A3: 'a' has two rows"),
        (TREE, MODES + "P,a,ppm,9,2,5\nP,b,ppm,9,2,6\n", "cell F3: 'P' has pm_cost 6 here but 5"),
        (
            TREE,
            MODES + "P,a,ppm,9,2,5,,,100\n",
            "cell I2: 'P' (policy perfect) takes no 'repair_cost'. Under perfect",
        ),
        (TREE, MODES + "P,a,ipm,9,2,5,1,1,1,1\nP,b,,9,2,,,,2\nP,c,,9,2\n", "'c' has none"),
        (
            PUMPS,
            "component,pm_cost\nPumb,1\n",
            "cell A2: the model has no component or basic event 'Pumb'. Did you mean 'Pump'?",
        ),
        (
            PUMPS,
            "component,event,shape\nPump,leeks,1\n",
            "'leeks' for 'Pump'. Did you mean 'leaks'?",
        ),
        (PUMPS, "component,shape\nPump,1\n", "2 failure modes, and the row names none"),
        (PUMPS, "component,unit_cost\nPump.leaks,1\n", "is maintained as part of 'Pump'"),
        (GROUPED, MODES + "P,[a b],ppm,9,2,5\n", "belongs to the common-cause group"),
    ],
    ids=lambda value: "" if "\n" in value else value,
)
def test_refusals(model, table, expected):
    assert expected in refusal(read, model, table)


def test_the_common_cause_refusal_survives_conversion(run):
    converted = run("convert", write("grouped.xml", GROUPED), "--to", "xml").stdout
    content = '<failure rate="1"/><maintenance policy="ppm" pm-cost="1"/>'
    component = f'<component name="[a]">{content}</component>'
    edited = "\n".join(
        component if '<event name="[a]"' in line else line for line in converted.splitlines()
    )
    assert "common-cause group 'Group'" in refusal(load, write("edited.xml", edited))


def test_names_that_look_alike_are_one_component():
    system = read(TREE, MODES + "P\u00f6 1,a,ppm,900,2,5\nPo\u0308\xa01,b,ppm,700,3,5\n")
    assert [component.events for component in system.scheduled] == [("a", "b")]


def test_a_misspelt_heading_hides_no_other_problem():
    message = refusal(read, TREE, "component,policy,scale,shape,pm_cots\na,ppm,-9,2,5\n")
    assert [line.split(":")[0][-2:] for line in message.splitlines()] == ["E1", "C2"]
