import itertools
import math

import numpy as np
import pytest

from systemplan import analyse, load
from systemplan.lives.distributions import ConstantRate, Repairable, Weibull
from tests.formats.writing import (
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

CHANCES = {"a": 0.1, "b": 0.25, "c": 0.4, "d": 0.7}


def with_formula(formula):
    return open_psa(define("gate", "Top", formula), events(**CHANCES))


def with_expression(expression, *definitions):
    return open_psa(define("gate", "Top", "a"), events(a=expression), *definitions)


def parameter(name):
    return f'<parameter name="{name}"/>'


def failure_of(expression):
    return load(write("model.xml", with_expression(expression))).events["a"].failure


@pytest.mark.parametrize(
    ("formula", "truth"),
    [
        (call("nand", *"abc"), lambda a, b, c, d: not (a and b and c)),
        (call("nor", *"abc"), lambda a, b, c, d: not (a or b or c)),
        (call("xor", *"abc"), lambda a, b, c, d: a ^ b ^ c),
        (call("iff", *"ab"), lambda a, b, c, d: a == b),
        (call("iff", *"abc"), lambda a, b, c, d: (a == b) == c),
        (call("imply", call("and", *"cd"), "a"), lambda a, b, c, d: not (c and d) or a),
        (call("cardinality", *"abcd", min=2, max=3), lambda *states: 2 <= sum(states) <= 3),
        (call("cardinality", *"abcd", min=0, max=1), lambda *states: sum(states) <= 1),
        (call("cardinality", *"abcd", min=3, max=4), lambda *states: sum(states) >= 3),
        (
            call("cardinality", call("cardinality", *"abc", min=1, max=1), "d", min=1, max=1),
            lambda a, b, c, d: (a + b + c == 1) != d,
        ),
        (call("or", *"aab"), lambda a, b, c, d: a or b),
        (call("atleast", *"aabc", min=2), lambda a, b, c, d: 2 * a + b + c >= 2),
        (call("and", "a", '<constant value="true"/>'), lambda a, b, c, d: a),
    ],
)
def test_connectives_follow_their_truth_tables(formula, truth, top):
    expected = sum(
        math.prod(p if state else 1 - p for p, state in zip(CHANCES.values(), states, strict=True))
        for states in itertools.product([False, True], repeat=4)
        if truth(*states)
    )
    assert top(with_formula(formula)).probability == pytest.approx(expected)


def test_plain_lives_become_lives():
    assert failure_of(call("exponential", call("mul", 2, 1e-4), TIME)) == ConstantRate(2e-4)
    assert failure_of(call("Weibull", 900, 2, 50, TIME)) == Weibull(900, 2, 50)
    assert failure_of(call("GLM", 0, 1e-3, 0.1, TIME)) == Repairable(1e-3, 0.1)


def test_mission_time_is_a_year_unless_given(top):
    model = with_expression(call("mul", 1e-5, TIME))
    assert top(model).probability == pytest.approx(0.0876)
    assert top(model, risk_time=100).probability == pytest.approx(0.001)
    assert "gives 2 at time 200000" in refusal(top, model, risk_time=2e5)


def test_periodic_tests_over_many_times():
    failure = failure_of(call("periodic-test", 1e-3, 100, 30, TIME))
    since_test = np.array([0, 30, 1, 100, 20])
    assert failure.probability([0, 30, 31, 130, 250]) == pytest.approx(
        1 - np.exp(-1e-3 * since_test)
    )
    assert failure.jumps(250).tolist() == [30, 130, 230]
    full = failure_of(call("periodic-test", 1e-3, 0, 0.1, 100, 30, 0, 5, 0, 1, 0, TIME))
    assert full.jumps(132).tolist() == [30, 35, 130]
    assert full.probability([[10, 32], [133, 234]]).ravel() == pytest.approx(
        [-math.expm1(-0.01), 1, 1, 1], rel=1e-4
    )


def test_included_files_are_sources_and_locate_their_own_problems():
    write("parts/more.xml", f"<opsa-mef>{events(b=0.2)}</opsa-mef>")
    write("parts/data.xml", f'<model-data>{events(a=0.1)}<include file="more.xml"/></model-data>')
    tree = define("gate", "Top", call("and", "a", "b"))
    path = write("model.xml", open_psa(tree, outside='<include file="parts/data.xml"/>'))
    system = load(path)
    assert analyse(system).hazards[0].probability == pytest.approx(0.02)
    assert len(system.sources) == 3
    write("parts/more.xml", f"<opsa-mef>\n\n{events(b=2)}</opsa-mef>")
    assert "more.xml, line 3" in refusal(load, path)


@pytest.mark.parametrize(
    "include",
    [
        '<xi:include href="data.xml" xpointer="element(/1/2)" {}/>',
        '<xi:include href="data.xml" xpointer="xpointer(/opsa-mef/model-data)" {}/>',
        '<xi:include href="data.xml" {}><xi:fallback><xi:include href="gone.xml"/></xi:fallback>'
        "</xi:include>",
    ],
)
def test_forms_of_xinclude(include, top):
    write(
        "data.xml", f"<opsa-mef><label>x</label><model-data>{events(a=0.1)}</model-data></opsa-mef>"
    )
    include = include.format('xmlns:xi="http://www.w3.org/2001/XInclude"')
    assert top(open_psa(define("gate", "Top", "a"), outside=include)).probability == 0.1
    assert "does not exist" in refusal(top, open_psa(outside=include.replace("data.", "lost.")))


def test_a_stray_attribute_is_one_error(top):
    model = open_psa(define("gate", "Top", "a"), define("basic-event", "a", 0.1, unit="demands"))
    (error,) = refusal(top, model).splitlines()
    assert "takes no 'unit'" in error


def test_a_file_both_named_and_included_is_read_once():
    data = write("data.xml", f"<opsa-mef><model-data>{events(a=0.1)}</model-data></opsa-mef>")
    path = write(
        "model.xml", open_psa(define("gate", "Top", "a"), outside='<include file="data.xml"/>')
    )
    assert list(load(path, data).events) == ["a"]


def test_a_tree_without_data_gives_cut_sets(top):
    hazard = top(
        open_psa(
            define("gate", "Top", call("or", '<basic-event name="a"/>', '<basic-event name="b"/>'))
        )
    )
    assert (hazard.probability, hazard.cut_set_count) == (None, 2)


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        (with_formula(call("andd", "a", "b")), "Did you mean 'and'?"),
        (with_formula(call("not", "a", "b")), "<not> has 2 arguments"),
        (with_formula(call("or")), "<or> has 0 arguments"),
        (with_formula(call("atleast", "a", "b", min=3)), "at most 2"),
        (with_formula(call("atleast", "a", "b", mn=1)), "Did you mean 'min'?"),
        (with_formula('<gate name="a"/>'), "'a' is a basic event, not a gate"),
        (with_formula('<basic-event name="aa"/>'), "Did you mean 'a'?"),
        (with_formula(call("or", "a", "Top")), "cycle: Top -> Top"),
        (with_expression(1.5), "at most 1"),
        (with_expression(call("div", 0, 0)), "a finite number"),
        (with_expression(call("exponential", -1, TIME)), "the failure rate in <exponential>"),
        (with_expression(call("periodic-test", 1, TIME)), "Give it 4 or 5 or 11"),
        (with_expression(call("switch", 1, 0.1, 0.2)), "<switch> is malformed"),
        (with_expression('<extern-function name="f"/>'), "external functions"),
        (with_expression('<system-mission-time unit="years"/>'), "in years is not supported"),
        (with_expression(parameter("p"), define("parameter", "p", parameter("p"))), "cycle"),
        (with_expression(0.1, events(a=0.2)), "'a' is defined twice"),
        (with_expression(0.1, define("gate", "G", "a", role="privat")), "Did you mean 'private'?"),
        (open_psa(events(a=0.1)), "no fault tree with a gate"),
        (open_psa(common_cause("phi-factor", "ab", 0.1, {1: 0.5, 2: 0.1})), "sum to 0.6"),
        (open_psa(common_cause("MGL", "abc", 0.1, {3: 0.5})), "no factor for level 2"),
        (open_psa(common_cause("MGL", "aa", 0.1, {2: 0.5})), "already in the group"),
    ],
    ids=lambda value: "" if value.startswith("<opsa") else value,
)
def test_refusals_name_the_line_and_the_fault(model, expected):
    message = refusal(load, write("model.xml", model))
    assert message.startswith("model.xml, line ")
    assert expected in message


def test_doubtful_parameters_give_warnings():
    yearly = define("parameter", "rate", 0.1, unit="years-1")
    model = with_expression(parameter("rate"), yearly, define("parameter", "spare", 1))
    units, unused = map(str, load(write("model.xml", model)).warnings)
    assert "'rate' is in years-1" in units
    assert "'spare' is never used" in unused


@pytest.mark.parametrize(
    ("declared", "encoding", "name"),
    [
        (None, "utf-8-sig", "насос"),
        (None, "utf-16", "ポンプ"),
        (None, "cp1252", "Förder"),
        ("UTF-8", "utf-16", "مضخة"),
        ("UTF-16", "utf-8", "泵"),
        ("UTF-16", "utf-16-be", "泵"),
        ("ISO-8859-1", "latin-1", "Förder"),
        ("windows-1251", "cp1251", "насос"),
        ("Shift_JIS", "shift_jis", "ポンプ"),
    ],
)
def test_encodings_comments_and_namespaces(declared, encoding, name, top):
    text = TREE.replace('"a"', f'"{name}"').replace("<or>", "<or><!-- either --><?editor fold?>")
    text = text.replace("<opsa-mef>", '<!DOCTYPE opsa-mef><opsa-mef xmlns="urn:example:mef">')
    declaration = f'<?xml version="1.0" encoding="{declared}"?>' if declared else ""
    hazard = top((declaration + text).encode(encoding))
    assert hazard.single_points_of_failure == (name,)
    assert hazard.probability == pytest.approx(1 - 0.9 * 0.94)
