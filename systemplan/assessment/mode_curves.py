"""The chance that a failure holds one maintained failure mode down, against time."""

from __future__ import annotations

import math
from typing import Protocol

import numpy as np

from systemplan.assessment.spans import NEVER, count_passed
from systemplan.common import Floats, Ints
from systemplan.errors import InputError
from systemplan.maintenance.behaviour import Course

# Keeps differences of an overflowing cumulative hazard finite.
_CERTAIN = 1e200
# A difference below this share of its terms has lost half its digits.
_CANCELLED = 1e-8
_MOST_LAGS = 96
_MOST_RIPPLE_KNOTS = 2_000_000


class ModeCurve(Protocol):
    """A curve without jumps. Time in PM is not part of it."""

    @property
    def relative_error(self) -> float:
        """How far its values may be out, as a share of them."""

    def at(self, times: Floats) -> Floats:
        """The probability at each of `times`, which must not fall."""

    def bends(self) -> Floats:
        """Times between which the curve is smooth, and hides no narrow bump."""


def mode_curve(course: Course, mode: int, risk_time: float) -> ModeCurve:
    kind = _Renewed if course.on_failure == "renewal" else _Ageing
    return kind(course, mode, risk_time)


class _Ageing:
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
        self._opening_ages = _opening_ages(course, gained)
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


def _opening_ages(course: Course, gained: Floats) -> Floats:
    ages, old, new = [], 0.0, 0.0
    for stage, gain in zip(course.stages, gained.tolist(), strict=True):
        if stage.action:
            old, new = stage.action.keeps_old_age * old + stage.action.keeps_new_age * new, 0.0
        ages.append(old + new)
        new += gain
    return np.array(ages)


class _Renewed:
    """A mode that each failure makes new.

    It is down if its last failure fell within the last repair time. So the curve sums, over that
    time, the chance of a failure that no other has followed.
    """

    relative_error = 2e-4

    def __init__(self, course: Course, mode: int, risk_time: float) -> None:
        if course.expected_failures is None:
            fix = "Make its policy's course give expected_failures."
            raise InputError("it renews on failure, but its failures cannot be counted", fix=fix)
        self._expected, self._mode, self._life = course.expected_failures, mode, course.lives[mode]
        starts, rates = np.array([(stage.start, stage.usage) for stage in course.stages]).T
        self._edges = np.append(starts, max(risk_time, starts[-1]))
        self._used = np.append(0.0, np.cumsum(rates * np.diff(self._edges)))
        renewing = [
            stage.start
            for stage in course.stages[1:]
            if stage.action and not (stage.action.keeps_old_age or stage.action.keeps_new_age)
        ]
        self._renewals = np.array([0.0, *renewing])
        self._used_at_renewal = self._used_by(self._renewals)
        whole = np.minimum(self._life.cumulative_hazard(np.diff(self._used_at_renewal)), 1e3)
        self._hazard_by_renewal = np.append(0.0, np.cumsum(whole))
        repair_time = course.repair_time[mode]
        # The likelier a second failure within a repair, the more the survival varies over it.
        second = float(self._life.probability(repair_time * rates.max()))
        steps = min(1 + int(200 * math.sqrt(second)), _MOST_LAGS)
        # Short steps first, where a falling hazard changes fastest.
        self._lags = repair_time * np.linspace(0.0, 1.0, steps + 1) ** 2

    def at(self, times: Floats) -> Floats:
        down = np.zeros(len(times))
        later, by_later = times, self._expected(times)[:, self._mode]
        for lag in self._lags[1:].tolist():
            earlier = np.maximum(times - lag, 0.0)
            by_earlier = self._expected(earlier)[:, self._mode]
            down += (by_later - by_earlier) * self._survival((earlier + later) / 2, times)
            later, by_later = earlier, by_earlier
        return down.clip(0.0, 1.0)

    def bends(self) -> Floats:
        own = np.append(self._edges, self._ripples())
        return np.append(own, own + self._lags[-1])

    def _ripples(self) -> Floats:
        """Knots for a life of narrow spread, whose failures come in waves after each renewal."""
        # A normal life's quantiles, one standard deviation either side of its median.
        early, typical, late = self._life.age_at([0.173, 0.693, 1.84]).tolist()
        spread = (late - early) / 2
        if not 0 < spread < typical / 2:
            return NEVER
        # The nth wave has the height exp(-2 (pi spread / typical)^2 n).
        lasting = typical * (1 + 0.5 * (typical / spread) ** 2)
        lengths = np.diff(self._used_at_renewal, append=self._used[-1]).clip(max=lasting)
        step = max(spread, float(lengths.sum()) / _MOST_RIPPLE_KNOTS)
        counts = (lengths / step).astype(np.int64)
        within = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts) + 1
        used = np.repeat(self._used_at_renewal, counts) + step * within
        return np.asarray(np.interp(used, self._used, self._edges))

    def _survival(self, failed: Floats, times: Floats) -> Floats:
        """The chance that a part made new at `failed` lasts until `times`, through any PMs."""
        cumulative = self._life.cumulative_hazard
        used_then, used_now = self._used_by(failed), self._used_by(times)
        hazard = cumulative(np.maximum(used_now - used_then, 0.0))
        first = count_passed(self._renewals, failed)
        last = count_passed(self._renewals, times) - 1
        if len(across := np.flatnonzero(first <= last)):
            first, last = first[across], last[across]
            hazard[across] = (
                cumulative(np.maximum(self._used_at_renewal[first] - used_then[across], 0.0))
                + (self._hazard_by_renewal[last] - self._hazard_by_renewal[first])
                + cumulative(np.maximum(used_now[across] - self._used_at_renewal[last], 0.0))
            )
        return np.exp(-hazard)

    def _used_by(self, times: Floats) -> Floats:
        return np.asarray(np.interp(times, self._edges, self._used))
