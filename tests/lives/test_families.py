"""Lognormal, normal and gamma lives, and the parameters that files give for any life."""

import math

import numpy as np
import pytest
from scipy import integrate, stats

from systemplan.base.parameters import Given
from systemplan.errors import InputError
from systemplan.lives.distributions import (
    ConstantRate,
    FixedProbability,
    Repairable,
    Weibull,
    build_failure,
    failure_parameters,
)
from systemplan.lives.gamma import Gamma
from systemplan.lives.normal import Lognormal, Normal

PEERS = [
    (Lognormal(1000, 0.5), stats.lognorm(0.5, scale=1000)),
    (Lognormal(3, 2.5), stats.lognorm(2.5, scale=3)),
    (Normal(1000, 100), stats.truncnorm(-10, np.inf, 1000, 100)),
    (Normal(100, 100), stats.truncnorm(-1, np.inf, 100, 100)),
    (Gamma(500, 3.5), stats.gamma(3.5, scale=500)),
    (Gamma(500, 0.4), stats.gamma(0.4, scale=500)),
    (Gamma(2, 900), stats.gamma(900, scale=2)),
]
LIVES = [life for life, _ in PEERS]


def built(**values):
    return build_failure({name: Given(value) for name, value in values.items()}, "'Pump'", None)


@pytest.mark.parametrize(("life", "peer"), PEERS)
def test_lives_agree_with_scipy(life, peer):
    ages = peer.ppf([1e-5, 0.01, 0.5, 0.98, 0.999, 1 - 1e-9])
    assert life.probability(ages) == pytest.approx(peer.cdf(ages), rel=1e-9, abs=0)
    assert life.hazard(ages) == pytest.approx(peer.pdf(ages) / peer.sf(ages), rel=1e-9, abs=0)
    assert life.mean == pytest.approx(peer.mean())


@pytest.mark.parametrize("life", LIVES)
def test_both_tails_keep_their_digits(life):
    met = np.array([1e-40, 1e-15, 1e-4, 0.9, 1.1, 40, 499, 501, 5000])
    ages = life.age_at(met)
    assert life.cumulative_hazard(ages) == pytest.approx(met, rel=1e-8, abs=0)
    for low, high in [(0, 1), (6, 7), (7, 8)]:
        gained = integrate.quad(
            lambda u: float(life.hazard(math.exp(u))) * math.exp(u),
            *np.log(ages[[low, high]]),
            epsabs=0,
        )[0]
        assert gained == pytest.approx(met[high] - met[low], rel=1e-6, abs=0)


def test_the_far_tail_of_a_gamma_life_has_its_closed_form():
    ages = np.array([400.0, 600.0, 1e4, 1e9])
    assert Gamma(1, 2).cumulative_hazard(ages) == pytest.approx(ages - np.log1p(ages), rel=1e-13)
    assert Gamma(1, 2).hazard(ages) == pytest.approx(ages / (1 + ages), rel=1e-11)


@pytest.mark.parametrize("life", LIVES)
def test_the_ends_of_the_range(life):
    assert life.probability([0, np.inf]).tolist() == [0, 1]
    assert life.age_at([0, np.inf]).tolist() == [0, np.inf]
    assert not np.isnan(life.hazard([0, np.inf])).any()
    assert life.age_at(1.0).shape == life.hazard(1).shape == life.cumulative_hazard(1).shape == ()


@pytest.mark.parametrize(
    "failure",
    [*LIVES, Weibull(9, 2, 1, 0.1), ConstantRate(0.1), Repairable(1, 2), FixedProbability(0.1)],
)
def test_a_failure_is_rebuilt_from_its_parameters(failure):
    assert built(**failure_parameters(failure)) == failure


def test_a_life_may_be_given_by_its_mean():
    assert built(mean=500) == built(distribution="Exponential", scale=500) == ConstantRate(0.002)
    assert built(mean=500, repair_rate=0.1) == Repairable(0.002, 0.1)
    assert built(mean=500, shape=2).scale == pytest.approx(1000 / math.sqrt(math.pi))
    assert built(mean=500, shape=1, location=100) == Weibull(400, 1, 100)
    assert built(distribution="gamma", mean=500, deviation=250) == Gamma(125, 4)
    life = built(distribution="log-normal", mean=500, deviation=200)
    assert stats.lognorm(life.shape, scale=life.scale).stats() == pytest.approx((500, 200**2))


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"distribution": "beta", "scale": 1}, "must be weibull or exponential or lognormal"),
        ({"mean": 5, "deviation": 1}, "no distribution"),
        ({"mean": 5, "scale": 1}, "both scale and mean"),
        ({"mean": 0}, "mean of 'Pump' is '0'"),
        ({"mean": 5, "shape": 2, "location": 6}, "must be the larger"),
        ({"mean": 5, "shape": 2, "constant_rate": 1}, "both mean and constant_rate"),
        ({"distribution": "normal", "mean": 5}, "lacks deviation"),
        ({"distribution": "gamma", "mean": 5}, "lacks shape"),
        ({"distribution": "gamma", "scale": 5, "shape": 2, "location": 1}, "takes no 'location'"),
        ({"distribution": "gamma", "mean": 5, "shape": 2, "deviation": 1}, "both shape and dev"),
        ({"distribution": "exponential", "rate": 5, "shape": 2}, "takes no 'shape'"),
        ({"distribution": "weibull", "rate": 5}, "takes no 'rate'"),
    ],
)
def test_bad_parameters_are_refused(values, message):
    with pytest.raises(InputError, match=message):
        built(**values)
