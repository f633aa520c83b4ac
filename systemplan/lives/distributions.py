"""How basic events fail: life distributions, and failure models that maintenance cannot move."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from systemplan.base.parameters import (
    Given,
    Parameters,
    convert,
    declared,
    field_name,
    fill,
    fraction,
    one_of,
    parameter,
    positive,
)
from systemplan.base.types import Floats
from systemplan.errors import InputError, Location
from systemplan.lives.gamma import Gamma
from systemplan.lives.life import Life as Life
from systemplan.lives.normal import Lognormal, Normal


class FailureModel(Protocol):
    def probability(self, time: ArrayLike) -> Floats:
        """The chance of being failed at each time, without preventive maintenance."""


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
    "distribution",
    "scale",
    "shape",
    "mean",
    "deviation",
    "location",
    "constant_rate",
    "rate",
    "repair_rate",
    "probability",
)

DISTRIBUTIONS: dict[str, type[Life]] = {
    "weibull": Weibull,
    "exponential": ConstantRate,
    "lognormal": Lognormal,
    "normal": Normal,
    "gamma": Gamma,
}
"""The lives that the parameter `distribution` names."""

_SPELLINGS = {"log_normal": "lognormal", "gaussian": "normal"}


def build_failure(
    values: Mapping[str, Given], subject: str, location: Location | None
) -> FailureModel | None:
    """The failure model that a file's `FAILURE_PARAMETERS` describe; None if there are none."""
    named = {field_name(spelling): given for spelling, given in values.items()}
    kinds = [kind for kind in ("scale", "mean", "rate", "probability") if kind in named]
    if len(kinds) > 1:
        fix = "Give one of: scale and shape, mean, rate, or probability."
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
    kind = _distribution(named, subject, location)
    if "distribution" in named:
        subject = f"{subject} ({_name_of(kind)})"
    rest = {key: given for key, given in values.items() if field_name(key) != "distribution"}
    if kind is Normal:
        normal = fill(_NormalInFiles, rest, subject, location)
        return Normal(normal.mean, normal.deviation)
    if "mean" in named or (kind is ConstantRate and "scale" in named):
        rest = _from_mean(kind, rest, subject, location)
    if kind is ConstantRate and "repair_rate" in named:
        return fill(Repairable, rest, subject, location)
    return fill(kind, rest, subject, location, also_valid=("rate", "probability"))


def failure_parameters(failure: FailureModel | None) -> dict[str, object]:
    """What `build_failure` would rebuild `failure` from, without defaults; empty if it cannot."""
    if isinstance(failure, FixedProbability):
        return {"probability": failure.value}
    if isinstance(failure, Normal):
        return {"distribution": "normal", "mean": failure.centre, "deviation": failure.deviation}
    if not isinstance(failure, Weibull | ConstantRate | Repairable | Lognormal | Gamma):
        return {}
    kind: type = type(failure)
    values: dict[str, object] = {}
    if isinstance(failure, Lognormal | Gamma):
        values["distribution"] = _name_of(kind)
    for name, field in declared(kind).items():
        if getattr(failure, name) != field.default:
            values[name] = getattr(failure, name)
    return values


@dataclass(frozen=True)
class _NormalInFiles(Parameters):
    mean: float = parameter(above=0)
    deviation: float = parameter(above=0)


def _name_of(kind: type) -> str:
    return next(name for name, known in DISTRIBUTIONS.items() if issubclass(kind, known))


def _distribution(
    named: Mapping[str, Given], subject: str, location: Location | None
) -> type[Life]:
    if given := named.get("distribution"):
        name = _SPELLINGS.get(field_name(str(given.value)), given.value)
        place = given.location or location
        chosen = convert(f"distribution of {subject}", name, one_of(*DISTRIBUTIONS), place)
        return DISTRIBUTIONS[chosen]
    if "deviation" in named:
        fix = "Add distribution: normal, lognormal or gamma."
        raise InputError(f"{subject} has a deviation, but no distribution", location, fix)
    is_constant = "rate" in named or ("mean" in named and "shape" not in named)
    return ConstantRate if is_constant else Weibull


def _from_mean(
    kind: type[Life], values: Mapping[str, Given], subject: str, location: Location | None
) -> dict[str, Given]:
    """`values`, with the mean and any deviation put as the distribution's own parameters."""
    rest = {field_name(spelling): given for spelling, given in values.items()}

    def take(name: str) -> float:
        given = rest.pop(name)
        place = given.location or location
        return float(convert(f"{name} of {subject}", given.value, positive, place))

    mean = take("mean" if "mean" in rest else "scale")
    if kind is ConstantRate:
        return rest | {"rate": Given(1 / mean)}
    if "constant_rate" in rest:
        fix = "Give the scale of the wear in place of the mean."
        raise InputError(f"{subject} has both mean and constant_rate", location, fix)
    if kind is not Weibull and "deviation" in rest:
        if "shape" in rest:
            raise InputError(f"{subject} has both shape and deviation", location, "Keep one.")
        spread = min(max(take("deviation") / mean, 1e-100), 1e100)
        rest["shape"] = Given(spread**-2 if kind is Gamma else math.sqrt(math.log1p(spread**2)))
    unit = fill(kind, rest | {"scale": Given(1.0)}, subject, location)
    start = 0.0
    if isinstance(unit, Weibull):
        start, unit = unit.location, Weibull(1.0, unit.shape)
    if mean <= start:
        fix = "The mean counts from age 0, so it must be the larger."
        raise InputError(f"{subject} has the mean {mean:g} and location {start:g}", location, fix)
    return rest | {"scale": Given((mean - start) / unit.mean)}
