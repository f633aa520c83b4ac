"""What was observed of one group of like parts."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from systemplan.base.types import Floats


@dataclass(frozen=True)
class Sample:
    """Stretches over which a part was watched as it aged, each in the time since it was new.

    A stretch holds no PM and ends at its only failure, if it has one.
    """

    start: Floats
    end: Floats
    failed: Floats
    """1 or 0."""
    count: Floats
    """How many parts had just this stretch."""
    last_pm: Floats
    """When the last PM before the stretch was done, or 0 if there was none."""
    suspensions: int
    """The lives that did not end in a failure."""
    repaired: bool = False
    """Whether a life goes on after a failure."""

    @property
    def failures(self) -> int:
        return round(float(self.failed @ self.count))

    @property
    def has_pms(self) -> bool:
        """Whether any part was watched after a PM, so that its effect can show."""
        return bool(self.last_pm[self.end > self.start].any())

    def effective_ages(self, improvement: float) -> tuple[Floats, Floats]:
        """At the start and the end of each stretch, as the policy `imperfect` reckons them."""
        taken_back = improvement * self.last_pm
        return np.maximum(self.start - taken_back, 0.0), self.end - taken_back
