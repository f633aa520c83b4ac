"""What every life distribution provides."""

from __future__ import annotations

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import ArrayLike

from systemplan.base.types import Floats


class Life(ABC):
    """A life distribution. Subclass it to give a study a life that is not built in.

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
