"""Declaring common-cause groups in our XML and in tables, and carrying them between formats."""

import math
from pathlib import Path

import pytest

from systemplan import Programme, analyse, check, load
from tests.formats.writing import TIME, call, common_cause, define, open_psa, refusal, write

FACTORS = {
    "beta-factor": {4: 0.2},
    "MGL": {2: 0.1, 3: 0.2, 4: 0.3},
    "alpha-factor": {1: 0.7, 2: 0.2, 3: 0.07, 4: 0.03},
    "phi-factor": {1: 0.7, 2: 0.2, 3: 0.1},
}
RATE = call("exponential", 1e-4, TIME)
TESTS = "component,policy,pm_cost,repair_cost\n" + "".join(f"{m},proof-test,1,9\n" for m in "abcd")
TIMES = {"risk_time": 2000, "base_interval": 100}
STAGGERED = {m: Programme(comi=4, first=100 * i) for i, m in enumerate("abcd", 1)}
MEMBERS = "".join(f'<member name="{member}"/>' for member in "abcd")


def ours(group, data=('rate="1e-4"',) * 4, members=MEMBERS):
    events = "".join(f'<event name="{m}" {each}/>' for m, each in zip("abcd", data, strict=True))
    declared = f'<common-cause name="Group" {group}>{members}</common-cause>' if group else ""
    return f'<system>{events}{declared}<hazard name="Top">3 OF (a, b, c, d)</hazard></system>'


def declaration(model):
    return f'model="{model}" factors="{" ".join(map(str, FACTORS[model].values()))}"'


def theirs(model, distribution=RATE):
    top = define("gate", "Top", call("atleast", *"abcd", min=3))
    return open_psa(top, outside=common_cause(model, "abcd", distribution, FACTORS[model]))


def mean(system):
    return check(system, STAGGERED).timeline.mean


def template_of(run, path):
    assert run("template", path, "--out", "template.csv", "--force").exit_code == 0
    return Path("template.csv").read_text(encoding="utf-8")


def shared(system):
    return system.events["[a b c d]"].failure


@pytest.mark.parametrize("model", FACTORS)
def test_declared_groups_agree_with_scram(model, top, scram_results, run):
    fixed = top(ours(declaration(model), ['probability="0.05"'] * 4))
    probability, cut_sets = scram_results(write("theirs.xml", theirs(model, 0.05)))["Top"]
    assert (fixed.probability, fixed.cut_set_count) == (pytest.approx(probability, 1e-5), cut_sets)
    # SCRAM shares out the probability and we the rate, which agree while both are small.
    brief = top(ours(declaration(model)), risk_time=1).probability
    found = scram_results(write("theirs.xml", theirs(model)), "--mission-time", 1)["Top"][0]
    assert brief == pytest.approx(found, rel=1e-4)
    long = top(ours(declaration(model)), risk_time=5000).probability
    exported = run("convert", "model.xml", "--to", "open-psa").stdout
    found = scram_results(write("exported.xml", exported), "--mission-time", 5000)["Top"][0]
    assert long == pytest.approx(found, rel=1e-5)


@pytest.mark.parametrize("model", FACTORS)
def test_every_way_to_give_a_maintained_group_agrees(model, build, run):
    expected = mean(build(ours(declaration(model)), TESTS, **TIMES))
    factors = " ".join(map(str, FACTORS[model].values()))
    header, *rows = TESTS.splitlines()
    in_table = f"{header},CCF group,common_cause_model,common_cause_factor\n" + "".join(
        f"{row},Group,{model},{factors}\n" for row in rows
    )
    written_out = run("convert", write("theirs.xml", theirs(model)), "--to", "xml").stdout
    for text, table in ((ours(None), in_table), (theirs(model), TESTS), (written_out, TESTS)):
        assert mean(build(text, table, **TIMES)) == pytest.approx(expected, rel=1e-9)
        converted = run("convert", "model.xml", "--components", "components.csv", "--to", "xml")
        assert mean(build(converted.stdout, **TIMES)) == pytest.approx(expected, rel=1e-9)
        # The template holds the whole group, so it can declare it in a model that has none.
        template = template_of(run, "model.xml")
        assert mean(build(ours(None), template, **TIMES)) == pytest.approx(expected, rel=1e-9)


def test_an_untouched_open_psa_group_keeps_its_events(build, run):
    template = template_of(run, write("theirs.xml", theirs("beta-factor")))
    system = build(theirs("beta-factor"), template)
    assert list(system.events) == ["[a]", "[b]", "[c]", "[d]", "[a b c d]"]
    assert shared(system).probability(1e4) == pytest.approx(0.2 * -math.expm1(-1))


def test_a_fixed_probability_stays_with_the_shared_events(build):
    system = build(theirs("beta-factor", 0.05), "component,rate\na,1e-3\n")
    assert shared(system).value == pytest.approx(0.2 * 0.05)
    assert system.events["a"].failure.rate == 1e-3
    assert system.events["b"].failure.value == pytest.approx(0.8 * 0.05)


def test_unequal_members_share_a_part_of_the_smallest_rate(build):
    system = build(ours('beta="0.1"', ['rate="4e-5"', 'scale="5e4" shape="1"'] * 2))
    assert shared(system).rate == pytest.approx(2e-6)
    assert [system.events[m].failure.rate for m in "ab"] == pytest.approx([3.8e-5, 1.8e-5])
    assert "smallest rate, 2e-05" in system.warnings[0].message


def test_a_life_that_wears_out_stays_whole(build):
    lives = ['scale="1000" shape="2"'] * 4
    system = build(ours('beta="0.1"', lives))
    assert shared(system).rate == pytest.approx(0.1 / (1000 * math.gamma(1.5)))
    assert system.events["a"].failure.scale == 1000
    assert "mean life" in system.warnings[0].message
    assert shared(build(ours('beta="0.1" rate="1e-5"', lives))).rate == pytest.approx(1e-6)


def test_detected_failures_have_their_own_factor_in_a_table(build):
    table = (
        "component,rate,repair_rate,common_cause,beta_factor\n"
        "a,1e-4,,G,0.1\nb,1e-4,,G,\nc,2e-4,0.5,G,0.05\nd,2e-4,0.25,G,0.05\n"
    )
    events = build(ours(None), table).events
    assert events["[a b]"].failure.rate == pytest.approx(1e-5)
    detected = events["[c d]"].failure
    assert (detected.rate, detected.repair_rate) == pytest.approx((1e-5, 0.25))


def test_a_slip_in_case_does_not_part_a_group(build):
    table = (
        "component,common_cause,beta_factor,ccf_model\n"
        "a,Pumps,10%,Beta\nb,pumps,0.1,beta-factor\nc,PUMPS,,\nd,none,,\n"
    )
    assert [g.members for g in build(ours(None), table).common_cause_groups] == [("a", "b", "c")]


def test_members_with_periodic_tests_are_tested_parts(build):
    text = theirs("MGL", call("periodic-test", 1e-4, 400, 400, TIME))
    plain = build(theirs("MGL"), TESTS, **TIMES)
    system = build(text, TESTS, **TIMES)
    assert mean(system) == pytest.approx(mean(plain))
    own_tests = check(plain, dict.fromkeys("abcd", 4)).timeline.mean
    assert check(system, {}).timeline.mean == pytest.approx(own_tests)
    assert "every member" in refusal(build, text, "component,pm_cost,repair_cost\na,1,9\n")


def test_analyse_lists_no_cut_sets_that_only_maintenance_brings(build):
    (hazard,) = analyse(build(ours('beta="0.1"'), TESTS, **TIMES)).hazards
    assert hazard.cut_set_count == math.comb(4, 3) + 1


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (ours('beta="1.5"'), "a factor of the group 'Group'"),
        (ours('model="MGL"'), "has no factors"),
        (ours('factors="0.1 0.2"'), "takes one"),
        (ours('model="MLG" factors="0.1"'), "no common-cause model 'MLG'"),
        (ours('model="MGL" beta="0.1"'), "takes no beta"),
        (ours('beta="0.1" factors="0.1"'), "both beta and factors"),
        (ours('beta="0.1"', members='<member name="a"/>'), "under 2 members"),
        (ours('beta="0.1"', members='<member name="a"/>' * 2), "already in the group"),
        (ours('beta="0.1"', members=MEMBERS + '<member name="e"/>'), "not one basic event"),
        (ours('beta="0.1"', ['rate="1"', 'rate="1" repair-rate="2"'] * 2), "a group of their own"),
        (ours('beta="0.1"', ['rate="1"', ""] * 2), "no failure data"),
    ],
    ids=lambda value: "" if "<" in value else value,
)
def test_faulty_groups_in_xml(text, expected):
    message = refusal(load, write("model.xml", text))
    assert expected in message and "model.xml" in message


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ("a,G,0.1,\nb,G,0.2,\n", "0.2 here but 0.1"),
        ("a,G,0.1,\nb,H,0.1,\n", "under 2 members"),
        ("a,G,,\nb,G,,\n", "has no factors"),
        ("a,,0.1,\n", "names no group"),
        ("a,G,0.1,0.01\nb,G,,\n", "would leave out the failures that it shares"),
    ],
)
def test_faulty_groups_in_tables(rows, expected, build):
    table = f"component,common_cause,common_cause_factor,max_unavailability\n{rows}"
    message = refusal(build, ours(None), table)
    assert expected in message and "components.csv" in message
