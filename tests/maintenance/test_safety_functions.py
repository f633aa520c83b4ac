import math
import pickle
import subprocess

import pytest
from lxml import etree

import systemplan
from systemplan.errors import InputError
from systemplan.maintenance.programme import Programme
from systemplan.model.maintained.constraints import ceiling
from systemplan.model.sil import SafetyIntegrity, as_written, unavailability_limit

COSTS = "component,pm_cost,repair_cost\nA,10,500\nB,10,500\nC,10,500\n"
STAGGERED = [(2e-5, 4380, 1460), (3e-5, 4380, 2920), (1e-5, 8760, 0)]
REPAIRED = [(2e-5, 0.05, 4380, 1460), (3e-5, 0.1, 4380, 2920), (1e-5, 0.02, 8760, 8760)]
FULL = [(r, r, mu, every, first, 0, 12, 0, 1, 0) for r, mu, every, first in REPAIRED]


def two_of_three(tests):
    events = "".join(
        f'<define-basic-event name="{name}"><periodic-test>'
        + "".join(f'<float value="{number}"/>' for number in numbers)
        + "<system-mission-time/></periodic-test></define-basic-event>"
        for name, numbers in zip("ABC", tests, strict=True)
    )
    return (
        '<opsa-mef><define-fault-tree name="T"><define-gate name="Top"><atleast min="2">'
        '<basic-event name="A"/><basic-event name="B"/><basic-event name="C"/></atleast>'
        f"</define-gate>{events}</define-fault-tree></opsa-mef>"
    )


@pytest.mark.parametrize(("tests", "as_policy"), [(STAGGERED, 1e-3), (REPAIRED, 5e-3)])
def test_the_time_mean_is_scrams_pfd_avg(build, tmp_path, scram, tests, as_policy):
    bare = build(two_of_three(tests), risk_time=43800)
    options = ["--probability", "true", "--sil", "true", "--mission-time", "43800"]
    command = [scram, *options, "--time-step", "0.5", "-o", "report.xml", "model.xml"]
    subprocess.run(command, cwd=tmp_path, check=True)
    theirs = float(etree.parse(tmp_path / "report.xml").xpath("//@PFD-avg")[0])
    assert systemplan.check(bare, {}).timeline.mean == pytest.approx(theirs, rel=1e-3)
    costed = build(two_of_three(tests), COSTS, risk_time=43800, base_interval=730)
    assert systemplan.check(costed, {}).timeline.mean == pytest.approx(theirs, rel=as_policy)


def test_a_row_with_costs_keeps_the_durations_of_a_test(build):
    bare = build(two_of_three(FULL), risk_time=43800)
    costed = build(two_of_three(FULL), COSTS, risk_time=43800, base_interval=730)
    expected = systemplan.check(bare, {}).timeline.mean
    # Under Open-PSA a test also finds the failures of its own 12 h, in each of two channels.
    assert 1 < systemplan.check(costed, {}).timeline.mean / expected < (1 + 12 / 2190) ** 2
    assert not costed.warnings
    ours, theirs = (systemplan.analyse(system).hazards[0] for system in (costed, bare))
    assert ours.probability == theirs.probability


def test_a_schedule_replaces_the_models_own_tests(build):
    system = build(two_of_three([(1e-8, 99, 5)] * 3), COSTS, risk_time=8760, base_interval=730)
    result = systemplan.check(system, dict.fromkeys("ABC", Programme(comi=3)))
    assert result.timeline.mean == pytest.approx((1e-8 * 2190) ** 2, rel=1e-3, abs=0)
    assert result.cost == pytest.approx(12 * (10 - 500 * math.expm1(-2190e-8)))


def test_a_test_beyond_the_policy_is_refused(build):
    leaky = [(*numbers[:8], 0.9, 0) for numbers in FULL]
    system = build(two_of_three(leaky), COSTS, risk_time=8760, base_interval=730)
    with pytest.raises(InputError, match=r"cannot express the test coverage of 0\.9"):
        systemplan.check(system, {})


@pytest.mark.parametrize(
    ("pfd", "sil"),
    [(0.5, 0), (0.1, 0), (0.0999, 1), (1e-2, 1), (9.99e-3, 2), (1e-3, 2), (5e-4, 3), (1e-7, 4)],
)
def test_a_band_leaves_out_its_upper_edge(pfd, sil):
    assert SafetyIntegrity(pfd).sil == sil
    for level in range(1, 5):
        assert (pfd <= ceiling(unavailability_limit(f"SIL {level}"))) == (level <= sil)


def test_a_limit_may_be_a_sil():
    for text in ("SIL 2", "sil2", " SIL-2 "):
        limit = pickle.loads(pickle.dumps(unavailability_limit(unavailability_limit(text))))
        assert (limit, as_written(limit)) == (0.01, "SIL 2")
    assert as_written(unavailability_limit("0.01")) == 0.01
    for bad in ("SIL 5", "SIL 0", "SIL", "2"):
        with pytest.raises(ValueError, match="SIL 1 to SIL 4"):
            unavailability_limit(bad)
