"""When the hidden failures of a course are found and cleared, and how much hazard they gather."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from systemplan.base.types import Floats
from systemplan.lives.distributions import Life
from systemplan.maintenance.behaviour import Course

# A cumulative hazard this high makes failure certain. Capping it keeps differences accurate.
_CERTAIN = 1e6


@dataclass(frozen=True)
class Clearing:
    """How one share of a mode's hidden hazard is cleared."""

    share: float
    found: Floats
    """The tests or overhauls that find these failures, in rising order."""
    repair_time: float
    origin: float
    """When the first of these failures can have arisen: time 0 or before."""

    @property
    def cleared(self) -> Floats:
        """When the failures found at each of `found` are mended."""
        return self.found + self.repair_time

    def since(self, times: Floats) -> Floats:
        """For each time, when the failures that still hold then began to build up."""
        return np.append(self.origin, self.found)[self.cleared.searchsorted(times, side="right")]


def clearings(course: Course, mode: int) -> tuple[Clearing, ...]:
    """The share that tests find, and the share that only overhauls find. Shares sum to 1."""
    overhauls = np.array(course.overhauls, dtype=float)
    tests = np.union1d([stage.start for stage in course.stages if stage.action], overhauls)
    shares = ((course.coverage, tests), (1 - course.coverage, overhauls))
    repair_time, origin = course.repair_time[mode], -course.last_test
    return tuple(Clearing(share, found, repair_time, origin) for share, found in shares if share)


def hazard_between(life: Life, younger: Floats, older: Floats) -> Floats:
    """The hazard met between two ages, capped where failure is certain."""
    with np.errstate(invalid="ignore", over="ignore"):
        met = life.cumulative_hazard(older) - life.cumulative_hazard(younger)
    # An overflow at both ages gives NaN, which `fmin` replaces with the cap.
    return np.where(older > younger, np.fmin(met, _CERTAIN).clip(min=0.0), 0.0)


def opening_ages(course: Course, gained: Floats) -> Floats:
    """The effective age at the start of each stage, given the age `gained` in each."""
    ages, old, new = [], 0.0, course.age
    for stage, gain in zip(course.stages, gained.tolist(), strict=True):
        if stage.action:
            old, new = stage.action.keeps_old_age * old + stage.action.keeps_new_age * new, 0.0
        ages.append(old + new)
        new += gain
    return np.array(ages)


class HiddenHazard:
    """The hazard that one mode of a hidden course has met since its last test before time 0."""

    def __init__(self, course: Course, mode: int, risk_time: float) -> None:
        self._life = course.lives[mode]
        self.clearings = clearings(course, mode)
        starts, usage, factor = np.array(
            [(s.start, s.usage, s.hazard_factor) for s in course.stages]
        ).T
        ages = opening_ages(course, usage * np.diff(starts, append=risk_time))
        # Cut at overhauls too, so that every build-up starts where a piece does. Before time 0,
        # the first stage's conditions hold.
        self.starts = np.union1d(starts, [-course.last_test, *course.overhauls])
        stage = (starts.searchsorted(self.starts, side="right") - 1).clip(min=0)
        self._usage, self._factor = usage[stage], factor[stage]
        self._ages = (ages[stage] + self._usage * (self.starts - starts[stage])).clip(min=0.0)
        self._closing = self._ages + self._usage * np.diff(self.starts, append=risk_time)
        met = self._factor * hazard_between(self._life, self._ages, self._closing)
        self._before = np.append(0.0, np.cumsum(met))

    def by(self, times: Floats) -> Floats:
        """The total by each time, from `Clearing.origin` on."""
        piece = (self.starts.searchsorted(times, side="right") - 1).clip(min=0)
        age = self._ages[piece]
        aged = age + self._usage[piece] * (times - self.starts[piece])
        met = self._factor[piece] * hazard_between(self._life, age, aged)
        return np.asarray(self._before[piece] + met)

    def uncleared(self, times: Floats) -> Floats:
        """The part of the total whose failures still hold at each time."""
        total, held = self.by(times), np.zeros(len(times))
        for clearing in self.clearings:
            earlier = self._before[self.starts.searchsorted(clearing.since(times))]
            held += clearing.share * (total - earlier).clip(min=0.0)
        return held

    def expected_repairs(self) -> tuple[Floats, Floats]:
        """The times of the tests and overhauls, and the chance that each finds a failure."""
        times = self.clearings[0].found
        met = np.zeros(len(times))
        for clearing in self.clearings:
            gathered = np.diff(self.by(clearing.found), prepend=0.0)
            met[times.searchsorted(clearing.found)] += clearing.share * gathered
        return times, -np.expm1(-met)

    def onsets_of_wear(self) -> Floats:
        """The times at which the age passes the life's `location`."""
        location = getattr(self._life, "location", 0.0)
        passes = (self._ages < location) & (location < self._closing)
        return np.asarray(
            self.starts[passes] + (location - self._ages[passes]) / self._usage[passes]
        )
