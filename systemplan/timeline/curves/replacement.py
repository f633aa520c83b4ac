"""The chance that an age-replaced part is out for a PM, whose times are random."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from systemplan.base.types import Floats
from systemplan.maintenance.replacement_course import ReplacementCourse
from systemplan.timeline.curves.renewal import LAG_ERROR, RenewalCurve, outage_lags
from systemplan.timeline.spans import snap


class PlannedCurve:
    """The part is out if its last replacement was a planned one, within the last `duration`."""

    def __init__(self, course: ReplacementCourse, duration: float, risk_time: float) -> None:
        self._course, self._risk_time = course, risk_time
        self._replacements = replacements = course.replacements.refined
        self._new = replacements.part.new
        self._lags = outage_lags(duration, self._new.cumulative_hazard(duration))
        # While nothing has failed, the PMs fall on known dates, and the curve jumps.
        kept = replacements.due_times <= replacements.settled
        self._chances = np.append(0.0, replacements.due_chances[kept])
        due = replacements.due_times[kept]
        self._starts = np.append(-np.inf, snap(due, risk_time))
        self._ends = np.append(-np.inf, snap(due + duration, risk_time))

    @property
    def relative_error(self) -> float:
        return LAG_ERROR + self._replacements.relative_error

    def at(self, times: Floats) -> Floats:
        last = self._starts.searchsorted(times, side="right") - 1
        since = np.minimum(times - self._starts[last], self._lags[-1])
        down = (times < self._ends[last]) * self._chances[last] * self._new.survival(since)
        lasting = self._new.survival((self._lags[1:] + self._lags[:-1]) / 2)
        by_later = self._replacements.smooth_counts(times)[:, -1]
        for lag, survival in zip(self._lags[1:].tolist(), lasting.tolist(), strict=True):
            by_earlier = self._replacements.smooth_counts(np.maximum(times - lag, 0.0))[:, -1]
            down += (by_later - by_earlier) * survival
            by_later = by_earlier
        return np.asarray(down.clip(0.0, 1.0))

    def steps(self) -> Floats:
        return np.append(self._starts[1:], self._ends[1:])

    def bends(self) -> Floats:
        knots = RenewalCurve(self._course, 0, self._risk_time).knots()
        return np.append(knots, knots + self._lags[-1])


def planned_curve(course: ReplacementCourse, risk_time: float) -> PlannedCurve | None:
    """None if the course has no PM at random times, or it takes no time."""
    if course.at_limit and course.at_limit.duration:
        return PlannedCurve(course, course.at_limit.duration, risk_time)
    return None


@dataclass(frozen=True)
class FailedOrPlanned:
    """A mode of an age-replaced part, which is down in its own repairs and in the part's PMs."""

    failed: RenewalCurve
    planned: PlannedCurve

    @property
    def relative_error(self) -> float:
        return self.planned.relative_error

    def at(self, times: Floats) -> Floats:
        return np.minimum(self.failed.at(times) + self.planned.at(times), 1.0)

    def steps(self) -> Floats:
        return self.planned.steps()

    def bends(self) -> Floats:
        return np.append(self.failed.bends(), self.planned.bends())


def replacement_curve(
    course: ReplacementCourse, mode: int, risk_time: float
) -> RenewalCurve | FailedOrPlanned:
    failed, planned = RenewalCurve(course, mode, risk_time), planned_curve(course, risk_time)
    return FailedOrPlanned(failed, planned) if planned else failed
