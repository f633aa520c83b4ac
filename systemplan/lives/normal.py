"""Normal and lognormal lives, worked in logarithms so that both tails keep their digits."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from systemplan.base.parameters import Parameters, parameter
from systemplan.base.types import Floats
from systemplan.lives.life import Life

_YOUNG = 1e-3
"""In deviations. Below this age, a normal life's H is a difference of nearly equal numbers."""


def _standard_cumulative_hazard(score: ArrayLike) -> Floats:
    from scipy.special import log_ndtr

    return np.asarray(0.0 - log_ndtr(np.negative(score)))


def _standard_hazard(score: ArrayLike) -> Floats:
    from scipy.special import erfcx

    with np.errstate(divide="ignore"):
        return np.asarray(math.sqrt(2 / math.pi) / erfcx(np.divide(score, math.sqrt(2))))


def _standard_score(cumulative_hazard: ArrayLike) -> Floats:
    from scipy.special import ndtri_exp

    return np.asarray(-ndtri_exp(np.negative(cumulative_hazard, dtype=float)))


@dataclass(frozen=True)
class Lognormal(Parameters, Life):
    """A life whose logarithm is normal. Its hazard rate rises to a peak, and then falls.

    Attributes:
        scale: The median life, in the model's time unit: exp(mu) in the usual notation.
        shape: The standard deviation of the life's natural logarithm, from 0.001 to 10.

    Raises:
        InputError: If a value is out of range.

    Examples:
        >>> life = Lognormal(scale=1000, shape=0.5)
        >>> float(life.probability(1000)), round(life.mean, 1)
        (0.5, 1133.1)
    """

    scale: float = parameter(above=0)
    shape: float = parameter(at_least=0.001, at_most=10)

    def _score(self, age: ArrayLike) -> Floats:
        with np.errstate(divide="ignore", over="ignore"):
            return np.asarray(np.log(np.maximum(age, 0.0) / self.scale) / self.shape)

    def cumulative_hazard(self, age: ArrayLike) -> Floats:
        return _standard_cumulative_hazard(self._score(age))

    def hazard(self, age: ArrayLike) -> Floats:
        score = self._score(age)
        with np.errstate(divide="ignore", invalid="ignore"):
            rate = _standard_hazard(score) / np.multiply(self.shape, age)
        return np.where(np.isinf(score), 0.0, rate)

    def age_at(self, cumulative_hazard: ArrayLike) -> Floats:
        with np.errstate(over="ignore"):
            return np.asarray(self.scale * np.exp(self.shape * _standard_score(cumulative_hazard)))

    @property
    def mean(self) -> float:
        return self.scale * math.exp(self.shape**2 / 2)


@dataclass(frozen=True)
class Normal(Parameters, Life):
    """A normal life, truncated at age 0: negative ages are cut off, and the rest is scaled up.

    So a new part always works. The cut raises `mean` above `centre`: by 0.15% where the centre is
    three deviations, and by 29% where it is one.

    Attributes:
        centre: The mean before the cut, in the model's time unit. Files call it `mean`.
        deviation: The standard deviation before the cut, in the same unit.

    Raises:
        InputError: If a value is out of range.

    Examples:
        >>> life = Normal(1000, deviation=100)
        >>> round(float(life.probability(900)), 4), life.mean
        (0.1587, 1000.0)
    """

    centre: float = parameter(above=0)
    deviation: float = parameter(above=0)

    def _uncut(self, age: ArrayLike) -> Floats:
        return _standard_cumulative_hazard(np.subtract(age, self.centre) / self.deviation)

    def cumulative_hazard(self, age: ArrayLike) -> Floats:
        ages = np.asarray(np.maximum(age, 0.0))
        result = np.array(self._uncut(ages) - self._uncut(0.0))
        young = ages < _YOUNG * self.deviation
        early = ages[young]
        result[young] = (
            early * (self.hazard(0) + 4 * self.hazard(early / 2) + self.hazard(early)) / 6
        )
        return result

    def hazard(self, age: ArrayLike) -> Floats:
        score = np.subtract(age, self.centre) / self.deviation
        return np.asarray(_standard_hazard(score) / self.deviation)

    def age_at(self, cumulative_hazard: ArrayLike) -> Floats:
        target = np.asarray(cumulative_hazard, dtype=float)
        score = _standard_score(target + self._uncut(0.0))
        ages = np.where(target > 0, np.maximum(self.centre + self.deviation * score, 0.0), 0.0)
        young = (ages < _YOUNG * self.deviation) & (target > 0)
        for _ in range(2 if young.any() else 0):
            excess = self.cumulative_hazard(ages[young]) - target[young]
            ages[young] -= excess / self.hazard(ages[young]).clip(min=1e-300)
        return ages

    @property
    def mean(self) -> float:
        return self.centre + self.deviation * float(_standard_hazard(-self.centre / self.deviation))
