"""The curve of a failure mode whose age does not depend on its failures."""

from __future__ import annotations

import math

import numpy as np

from systemplan.base.types import Floats, Ints
from systemplan.maintenance.behaviour import Course
from systemplan.maintenance.timing.hidden import opening_ages
from systemplan.timeline.spans import count_passed

# Keeps differences of an overflowing cumulative hazard finite.
_CERTAIN = 1e200
# A difference below this share of its terms has lost half its digits.
_CANCELLED = 1e-8


class AgeingCurve:
    """A mode whose age does not depend on its failures: never repaired, or minimally repaired."""

    def __init__(self, course: Course, mode: int, risk_time: float) -> None:
        self._life = course.lives[mode]
        repaired = course.on_failure != "stays failed"
        self._repair_time = course.repair_time[mode] if repaired else math.inf
        # Only a repair of a few microseconds is short enough for the rounding of times to tell.
        self.relative_error = math.ulp(risk_time) / (self._repair_time or math.inf)
        conditions = np.array([(s.start, s.usage, s.hazard_factor) for s in course.stages])
        self._starts, self._ageing_rates, self._factors = np.ascontiguousarray(conditions.T)
        gained = self._ageing_rates * np.diff(self._starts, append=risk_time)
        self._opening_ages = opening_ages(course, gained)
        self._closing_ages = self._opening_ages + gained
        self._opening = self._cumulative(self._opening_ages)
        self._closing = self._cumulative(self._closing_ages)
        met = self._factors * (self._closing - self._opening)
        self._met_before = np.append(0.0, np.cumsum(met))

    def at(self, times: Floats) -> Floats:
        stage, age = self._stage_and_age(times)
        cumulative = self._cumulative(age)
        if self._repair_time == math.inf:
            met = self._factors[stage] * (cumulative - self._opening[stage])
            return np.asarray(-np.expm1(-met - self._met_before[stage]))
        return -np.expm1(-self._met_within_a_repair(times, stage, age, cumulative))

    def bends(self) -> Floats:
        bends = [self._starts]
        if wear_starts := getattr(self._life, "location", 0.0):
            reached = (self._opening_ages < wear_starts) & (wear_starts < self._closing_ages)
            wait = (wear_starts - self._opening_ages[reached]) / self._ageing_rates[reached]
            bends.append(self._starts[reached] + wait)
        own = np.concatenate(bends)
        # Each bend is met again when the failures of that moment leave repair.
        return np.append(own, own + self._repair_time)

    def _met_within_a_repair(
        self, times: Floats, stage: Ints, age: Floats, cumulative: Floats
    ) -> Floats:
        """The hazard met over the last repair time.

        It is summed from nearby terms: as a difference of totals since time 0, a short repair in
        a long life would be lost to rounding.
        """
        first, first_age = self._stage_and_age(np.maximum(times - self._repair_time, 0.0))
        first_cumulative = self._cumulative(first_age)
        met = cumulative - first_cumulative
        if len(lost := np.flatnonzero((met < _CANCELLED * cumulative) & (first == stage))):
            gained = self._ageing_rates[stage[lost]] * self._repair_time
            lost, gained = lost[gained > 0], gained[gained > 0]
            middle = np.maximum(age[lost] - gained / 2, age[lost] / 2)
            met[lost] = np.minimum(self._life.hazard(middle), _CERTAIN) * gained
        met *= self._factors[stage]
        if len(across := np.flatnonzero(first != stage)):
            first, last = first[across], stage[across]
            met[across] = (
                self._factors[first] * (self._closing[first] - first_cumulative[across])
                + (self._met_before[last] - self._met_before[first + 1])
                + self._factors[last] * (cumulative[across] - self._opening[last])
            )
        return np.maximum(met, 0.0)

    def _stage_and_age(self, times: Floats) -> tuple[Ints, Floats]:
        stage = count_passed(self._starts[1:], times)
        gained = self._ageing_rates[stage] * (times - self._starts[stage])
        return stage, self._opening_ages[stage] + gained

    def _cumulative(self, age: Floats) -> Floats:
        return np.minimum(self._life.cumulative_hazard(age), _CERTAIN)
