import math

import numpy as np
import pytest
from scipy import integrate, stats

from systemplan import InputError
from systemplan.lives.distributions import ConstantRate, Weibull
from systemplan.maintenance.behaviour import Mode
from systemplan.maintenance.policies.imperfect import Imperfect
from systemplan.maintenance.policies.perfect import Perfect
from systemplan.maintenance.programme import Horizon, Programme

MODES = [Mode(Weibull(100, 2))]
IMPERFECT = Imperfect(pm_cost=10, improvement=0.5, pm_time=2, repair_cost=100, repair_time=5)


def figures(behaviour, programme, risk_time=100, as_published=False, modes=MODES):
    result = behaviour.evaluate(modes, Horizon(risk_time, 10, as_published), [programme])
    return result.cost[0], *result.unavailability[0]


@pytest.mark.parametrize("as_published", [False, True])
def test_perfect_pm_counts_its_tail(as_published):
    # PMs at 40 and 80, then a tail of 20. The paper's own equation has the tail too.
    found = figures(Perfect(pm_cost=10), Programme(comi=4), as_published=as_published)
    assert found == pytest.approx((20, 1 - math.exp(-0.16 - 0.16 - 0.04)))


def test_imperfect_pm_by_hand():
    # Ages run from 0 to 40, from 20 to 60, and in the tail from 40 to 60.
    failures = 0.16 + (0.36 - 0.04) + (0.36 - 0.16)
    expected = (20 + 100 * failures, (4 + 5 * failures) / 104)
    assert figures(IMPERFECT, Programme(comi=4)) == pytest.approx(expected)
    assert figures(IMPERFECT, Programme(times=(40, 80))) == pytest.approx(expected)


def test_as_published_drops_the_tail_of_imperfect_pm():
    failures = 0.16 + (0.36 - 0.04)
    expected = (20 + 100 * failures, (4 + 5 * failures) / 84)
    assert figures(IMPERFECT, Programme(comi=4), as_published=True) == pytest.approx(expected)
    assert figures(IMPERFECT, Programme(comi=4), risk_time=80) == pytest.approx(expected)


def test_a_mode_may_have_its_own_repair_figures():
    modes = [*MODES, Mode(ConstantRate(0.02), repair_cost=7, repair_time=1)]
    assert figures(IMPERFECT, Programme(), modes=modes) == pytest.approx((114, 0.05, 0.02))


def test_rounding_loses_no_pm():
    assert len(Programme(comi=1).pm_times(Horizon(0.3, 0.1))) == 3


@pytest.mark.parametrize("shape", [0.5, 1, 3])
def test_weibull_matches_scipy(shape):
    life, peer = Weibull(50, shape, location=5), stats.weibull_min(shape, loc=5, scale=50)
    ages = np.array([1.0, 6, 40, 90])
    assert life.probability(ages) == pytest.approx(peer.cdf(ages))
    assert life.hazard(ages) == pytest.approx(peer.pdf(ages) / peer.sf(ages))
    assert life.mean == pytest.approx(peer.mean())


def test_a_life_without_closed_forms():
    life = Weibull(50, 2.5, constant_rate=0.01)
    mean, _ = integrate.quad(lambda t: math.exp(-((t / 50) ** 2.5) - 0.01 * t), 0, math.inf)
    assert life.mean == pytest.approx(mean, rel=1e-8)
    assert life.age_at(1 + 0.5) == pytest.approx(50)


def test_objects_built_in_python_are_range_checked():
    with pytest.raises(InputError, match="pm_cost is '-1'"):
        Perfect(pm_cost=-1)
    with pytest.raises(InputError, match="rising order"):
        Programme(times=(5, 3))
