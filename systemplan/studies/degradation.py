"""Lives that end when degradation crosses a threshold (section 3 of Volf's paper)."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from systemplan.base.parameters import Parameters, parameter, whole_number
from systemplan.base.types import Floats, Ints
from systemplan.errors import InputError
from systemplan.lives.distributions import Weibull


@dataclass(frozen=True, kw_only=True)
class PowerLaw(Parameters):
    """A life for `KijimaStudy` that ends when steady degradation crosses a random threshold.

    Attributes:
        degradation_rate: The degradation at age t is this times t^`degradation_exponent`.
        degradation_exponent: From 0.1 to 10.
        threshold_scale: The Weibull scale of the threshold, in the unit of degradation.
        threshold_shape: Its Weibull shape.

    Raises:
        InputError: If a value is out of range.

    Examples:
        >>> wear = PowerLaw(
        ...     degradation_rate=1, degradation_exponent=2, threshold_scale=100, threshold_shape=3
        ... )
        >>> wear.life().scale, wear.life().shape
        (10.0, 6.0)
    """

    degradation_rate: float = parameter(above=0)
    degradation_exponent: float = parameter(at_least=0.1, at_most=10)
    threshold_scale: float = parameter(above=0)
    threshold_shape: float = parameter(at_least=0.1, at_most=100)

    def __post_init__(self) -> None:
        super().__post_init__()
        self.life()

    def life(self) -> Weibull:
        """Give the distribution of the age at which the threshold is crossed without PM."""
        exponent = self.degradation_exponent
        with np.errstate(over="ignore"):
            scale = np.power(self.threshold_scale / self.degradation_rate, 1 / exponent)
        return Weibull(float(scale), self.threshold_shape * exponent)


@dataclass(frozen=True, kw_only=True)
class CompoundPoisson(Parameters):
    """A life for `KijimaStudy` that ends when the damage from random shocks crosses a threshold.

    Attributes:
        shock_rate: Shocks per unit time.
        shock_mean: The mean damage of one shock, which has a gamma distribution.
        shock_sd: Its standard deviation; by default the mean, which makes it exponential.
        threshold: The damage at which the unit fails.
        threshold_scale: Or the scale of a threshold with a Weibull distribution.
        threshold_shape: The shape of that distribution.
        runs: The lives simulated for each schedule tried.

    Raises:
        InputError: If a value is out of range, or the threshold is incomplete or given twice.

    Examples:
        >>> CompoundPoisson(shock_rate=0.5, shock_mean=2, threshold=18).typical_life
        20.0
    """

    shock_rate: float = parameter(above=0)
    shock_mean: float = parameter(above=0)
    shock_sd: float | None = parameter(None, at_least=0)
    threshold: float | None = parameter(None, above=0)
    threshold_scale: float | None = parameter(None, above=0)
    threshold_shape: float | None = parameter(None, at_least=0.1, at_most=100)
    runs: int = parameter(2000, parse=whole_number, at_least=100, at_most=100_000)

    def __post_init__(self) -> None:
        super().__post_init__()
        given = [
            v is not None for v in (self.threshold, self.threshold_scale, self.threshold_shape)
        ]
        if given not in ([True, False, False], [False, True, True]):
            fix = "Give either threshold, or threshold_scale and threshold_shape."
            raise InputError("the threshold is incomplete, or given twice", fix=fix)

    @property
    def typical_life(self) -> float:
        """Roughly the life without PM, which sets the range of PM ages to search."""
        level = self.threshold or self.threshold_scale or math.nan
        return (level / self.shock_mean + 1) / self.shock_rate

    def thresholds(self, level: Floats, rng: Generator) -> Floats:
        """Draw thresholds for units that are still working.

        Args:
            level: The damage that each unit is known to have survived.
            rng: The source of random numbers.

        Returns:
            A threshold for each unit.
        """
        if self.threshold_scale is None or self.threshold_shape is None:
            return np.full(len(level), self.threshold)
        passed = (level / self.threshold_scale) ** self.threshold_shape
        hazard = passed + rng.standard_exponential(len(level))
        return np.asarray(self.threshold_scale * hazard ** (1 / self.threshold_shape))

    def damage(self, length: Floats, rng: Generator) -> tuple[Ints, Floats]:
        """Draw the shocks in stretches of time.

        Args:
            length: The length of each stretch.
            rng: The source of random numbers.

        Returns:
            For each stretch, the number of shocks and their total damage.
        """
        shocks = rng.poisson(np.minimum(self.shock_rate * length, 1e15))
        shape = self._gamma_shape
        return shocks, rng.standard_gamma(shocks * shape) * (self.shock_mean / shape)

    def crossing(self, shocks: Ints, share: Floats, rng: Generator) -> Floats:
        """Draw the moment in each stretch at which the threshold is crossed.

        The total damage is split by halves, so a million shocks take twenty draws.

        Args:
            shocks: The number of shocks in each stretch.
            share: The share of their total damage that it takes to reach the threshold.
            rng: The source of random numbers.

        Returns:
            How far through each stretch the unit fails, from 0 to 1.
        """
        low, high = np.zeros_like(shocks), shocks
        at_low, at_high = np.zeros(len(shocks)), np.ones(len(shocks))
        while (high - low > 1).any():
            middle = (low + high + 1) // 2
            left, right = middle - low, np.maximum(high - middle, 1)
            split = rng.beta(left * self._gamma_shape, right * self._gamma_shape)
            at_middle = at_low + split * (at_high - at_low)
            crossed = (at_middle > share) | (middle == high)
            low, at_low = np.where(crossed, low, middle), np.where(crossed, at_low, at_middle)
            high, at_high = np.where(crossed, middle, high), np.where(crossed, at_middle, at_high)
        return np.asarray(rng.beta(high, shocks - high + 1))

    @property
    def _gamma_shape(self) -> float:
        spread = 1.0 if self.shock_sd is None else self.shock_sd / self.shock_mean
        return min(max(spread, 1e-9), 1e9) ** -2
