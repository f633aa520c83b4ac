"""How basic events fail: life distributions, and failure models that maintenance cannot move."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from systemplan.base.parameters import (
    Given,
    Parameters,
    convert,
    field_name,
    fill,
    fraction,
    parameter,
)
from systemplan.base.types import Floats
from systemplan.errors import InputError, Location


class FailureModel(Protocol):
    def probability(self, time: ArrayLike) -> Floats:
        """The chance of being failed at each time, without preventive maintenance."""


class Life(ABC):
    """A life distribution. Subclass it to give a study a life that is not Weibull.

    A subclass defines `cumulative_hazard` and `hazard`, each for arrays of any shape. The rest is
    worked out from those, and may be overridden where there is a closed form.

    Examples:
        >>> class Rayleigh(Life):
        ...     def cumulative_hazard(self, age):
        ...         return np.square(age) / 100**2
        ...
        ...     def hazard(self, age):
        ...         return 2 * np.asarray(age) / 100**2
        >>> round(float(Rayleigh().age_at(4.0)), 6)
        200.0
        >>> round(Rayleigh().mean, 2)  # 50 times the root of pi
        88.62
    """

    @abstractmethod
    def cumulative_hazard(self, age: ArrayLike) -> Floats:
        """Give H, the integral of the hazard rate from age 0. The chance of surviving is exp(-H).

        Args:
            age: One age or an array of them, in the model's time unit.

        Returns:
            H at each age: 0 at age 0, and never falling.
        """

    @abstractmethod
    def hazard(self, age: ArrayLike) -> Floats:
        """Give the hazard rate: the rate of failure among parts that have survived so far.

        Args:
            age: One age or an array of them, in the model's time unit.

        Returns:
            Failures per unit time at each age.
        """

    @property
    def wears_out(self) -> bool:
        """Whether the hazard rate ever rises with age, so that PM can help. True by default."""
        return True

    def probability(self, time: ArrayLike) -> Floats:
        """Give the chance that a new part has failed by a time, without PM or repair.

        Args:
            time: One time or an array of them, in the model's time unit.

        Returns:
            The chance at each time.
        """
        return -np.expm1(-self.cumulative_hazard(time))

    def age_at(self, cumulative_hazard: ArrayLike) -> Floats:
        """Give the age at which the cumulative hazard reaches a value.

        Args:
            cumulative_hazard: One value of H or an array of them.

        Returns:
            The age for each value, or infinity where H never gets so high.
        """
        # Bisection on the logarithm of age. scipy's elementwise `find_root` is no faster here, and
        # takes 0.4 s of CPU to import.
        target = np.asarray(cumulative_hazard, dtype=float)
        low, high = np.full(target.shape, -80.0), np.full(target.shape, 80.0)
        for _ in range(60):
            middle = (low + high) / 2
            reached = self.cumulative_hazard(np.exp(middle)) >= target
            low, high = np.where(reached, low, middle), np.where(reached, middle, high)
        return np.where(high < 80.0, np.exp(high), np.inf)

    @property
    def mean(self) -> float:
        """The mean time to failure, in the model's time unit."""
        # The mean of age_at(E) over a unit exponential E, integrated in ln E.
        log_hazard = np.linspace(-30.0, 4.5, 1400)
        hazard = np.exp(log_hazard)
        return float(np.trapezoid(self.age_at(hazard) * hazard * np.exp(-hazard), log_hazard))


@dataclass(frozen=True)
class Weibull(Parameters, Life):
    """A Weibull life: H(t) = ((t - location) / scale)^shape + constant_rate t.

    Attributes:
        scale: The characteristic life, in the model's time unit: 63.2% have worn out by this age
            beyond `location`.
        shape: From 0.01 to 100. The hazard rate rises with age above 1, and falls below 1.
        location: The age before which there is no wear.
        constant_rate: Random failures per unit time, on top of the wear.

    Raises:
        InputError: If a value is out of range.

    Examples:
        >>> life = Weibull(scale=1000, shape=2)
        >>> float(life.cumulative_hazard(500))
        0.25
        >>> round(float(life.probability(1000)), 3)
        0.632
    """

    scale: float = parameter(above=0)
    shape: float = parameter(at_least=0.01, at_most=100)
    location: float = parameter(0.0, at_least=0)
    constant_rate: float = parameter(0.0, at_least=0)

    def _reduced(self, age: ArrayLike) -> Floats:
        return np.asarray(np.maximum(np.subtract(age, self.location), 0.0) / self.scale)

    def cumulative_hazard(self, age: ArrayLike) -> Floats:
        with np.errstate(over="ignore"):
            wear: Floats = self._reduced(age) ** self.shape
        return wear + self.constant_rate * np.asarray(age) if self.constant_rate else wear

    def hazard(self, age: ArrayLike) -> Floats:
        with np.errstate(divide="ignore", over="ignore"):
            wear = self.shape / self.scale * self._reduced(age) ** (self.shape - 1)
        return np.where(np.asarray(age) < self.location, 0.0, wear) + self.constant_rate

    def age_at(self, cumulative_hazard: ArrayLike) -> Floats:
        if self.constant_rate:
            return super().age_at(cumulative_hazard)
        reduced = np.asarray(cumulative_hazard, dtype=float) ** (1 / self.shape)
        return np.asarray(self.location + self.scale * reduced)

    @property
    def wears_out(self) -> bool:
        return self.shape > 1 or self.location > 0

    @property
    def mean(self) -> float:
        if self.constant_rate:
            return super().mean
        return self.location + self.scale * math.gamma(1 + 1 / self.shape)


@dataclass(frozen=True)
class ConstantRate(Parameters, Life):
    """An exponential life."""

    rate: float = parameter(at_least=0)

    def cumulative_hazard(self, age: ArrayLike) -> Floats:
        with np.errstate(over="ignore"):
            return np.asarray(np.multiply(self.rate, age))

    def hazard(self, age: ArrayLike) -> Floats:
        return np.full(np.shape(age), self.rate)

    def age_at(self, cumulative_hazard: ArrayLike) -> Floats:
        target = np.asarray(cumulative_hazard, dtype=float)
        return target / self.rate if self.rate else np.full(target.shape, np.inf)

    @property
    def wears_out(self) -> bool:
        return False

    @property
    def mean(self) -> float:
        return 1 / self.rate if self.rate else math.inf


@dataclass(frozen=True)
class FixedProbability(Parameters):
    """Failed with the same chance at every time."""

    value: float = parameter(at_least=0, at_most=1)

    def probability(self, time: ArrayLike) -> Floats:
        return np.full(np.shape(time), self.value)


@dataclass(frozen=True)
class Repairable(Parameters):
    """Fails and is repaired at constant rates, starting in working order."""

    rate: float = parameter(at_least=0)
    repair_rate: float = parameter(above=0)

    def probability(self, time: ArrayLike) -> Floats:
        steady = 1 / (1 + self.repair_rate / self.rate) if self.rate else 0.0
        with np.errstate(over="ignore"):
            changes = np.multiply(self.rate, time) + np.multiply(self.repair_rate, time)
        return np.asarray(steady * -np.expm1(-changes))


FAILURE_PARAMETERS = (
    "scale",
    "shape",
    "location",
    "constant_rate",
    "rate",
    "repair_rate",
    "probability",
)


def build_failure(
    values: Mapping[str, Given], subject: str, location: Location | None
) -> FailureModel | None:
    """The failure model that a file's `FAILURE_PARAMETERS` describe; None if there are none."""
    named = {field_name(spelling): given for spelling, given in values.items()}
    kinds = [kind for kind in ("scale", "rate", "probability") if kind in named]
    if len(kinds) > 1:
        fix = "Give one of: scale and shape, rate, or probability."
        raise InputError(f"{subject} has both {kinds[0]} and {kinds[1]}", location, fix)
    if not named:
        return None
    if kinds == ["probability"]:
        if len(named) > 1:
            other = next(name for name in named if name != "probability")
            raise InputError(f"{subject} has both probability and {other}", location, "Keep one.")
        given = named["probability"]
        place = given.location or location
        return FixedProbability(convert(f"probability of {subject}", given.value, fraction, place))
    kind: type[FailureModel] = Weibull
    if kinds == ["rate"]:
        kind = Repairable if "repair_rate" in named else ConstantRate
    return fill(kind, values, subject, location, also_valid=("rate", "probability"))
