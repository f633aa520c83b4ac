"""Drawing the failures of a maintained failure mode."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.random import Generator

from systemplan.base.types import Floats, Ints
from systemplan.lives.distributions import Life
from systemplan.maintenance.behaviour import Action, Course, Stage
from systemplan.simulation.failures import Failures, refuse_too_many

_Age = TypeVar("_Age", float, Floats)


def _after(action: Action, age: _Age, old_age: _Age) -> _Age:
    return action.keeps_old_age * old_age + action.keeps_new_age * (age - old_age)


def _with_ends(stages: tuple[Stage, ...], end: float) -> list[tuple[Stage, float]]:
    return list(zip(stages, [*(stage.start for stage in stages[1:]), end], strict=True))


def _exposures(life: Life, course: Course, end: float) -> tuple[Floats, float]:
    """A row for each stage in which the mode can fail, and its exposure over the whole life.

    Exposure is the hazard rate summed over time, where no failure changes the mode's age.
    """
    age = old_age = exposure = 0.0
    rows = []
    for stage, stop in _with_ends(course.stages, end):
        if stage.action:
            age = old_age = _after(stage.action, age, old_age)
        aged = age + stage.usage * (stop - stage.start)
        opening, closing = life.cumulative_hazard([age, aged]).tolist()
        if stage.hazard_factor and closing > opening:
            rows.append(
                (exposure, age, opening, stage.start, stop, stage.usage, stage.hazard_factor)
            )
            exposure += stage.hazard_factor * (closing - opening)
        age = aged
    return np.reshape(rows, (-1, 7)), exposure


class _SteadyAgeing:
    """A mode whose failures leave its age alone, so that every life ages alike."""

    def __init__(
        self, name: str, life: Life, course: Course, stages: Floats, exposure: float
    ) -> None:
        self._life, self._once = life, course.on_failure == "stays failed"
        self._stages, self._exposure = stages, exposure
        if not self._once:
            refuse_too_many(name, self._exposure)

    def failure_times(self, random: Generator, lives: int) -> tuple[Ints, Floats]:
        """Failures are a Poisson process of rate 1 in exposure, mapped back on to the calendar."""
        if self._once:
            exposure = random.standard_exponential(lives)
            life_index = np.flatnonzero(exposure < self._exposure)
            exposure = exposure[life_index]
        else:
            life_index = np.repeat(np.arange(lives), random.poisson(self._exposure, lives))
            exposure = self._exposure * random.random(len(life_index))
        stage = self._stages[:, 0].searchsorted(exposure, side="right") - 1
        before, age, opening, start, stop, usage, factor = self._stages[stage].T
        failing_age = self._life.age_at(opening + (exposure - before) / factor)
        return life_index, (start + (failing_age - age) / usage).clip(start, stop)


class _Renewing:
    """A mode that each failure makes new, so that every life has its own age."""

    def __init__(self, name: str, life: Life, course: Course, end: float) -> None:
        self._name, self._life, self._stages = name, life, _with_ends(course.stages, end)

    def failure_times(self, random: Generator, lives: int) -> tuple[Ints, Floats]:
        age: Floats = np.zeros(lives)
        old_age: Floats = np.zeros(lives)
        failed, times = [], []
        for stage, stop in self._stages:
            if stage.action:
                age = _after(stage.action, age, old_age)
                old_age = age.copy()
            life_index, now = np.arange(lives), np.full(lives, stage.start)
            while len(life_index):
                wait = self._wait(random, stage, age[life_index], stop - now)
                age[life_index] += stage.usage * (stop - now)
                fails = now + wait < stop
                life_index, now = life_index[fails], (now + wait)[fails]
                age[life_index] = old_age[life_index] = 0.0
                failed.append(life_index)
                times.append(now)
                refuse_too_many(self._name, len(times) - len(self._stages))
        return np.concatenate(failed), np.concatenate(times)

    def _wait(self, random: Generator, stage: Stage, age: Floats, left: Floats) -> Floats:
        """The time to each next failure; infinite where it is beyond the time `left`."""
        wait = np.full(len(age), np.inf)
        if stage.usage and stage.hazard_factor:
            strength = random.standard_exponential(len(age)) / stage.hazard_factor
            fatal = self._life.cumulative_hazard(age) + strength
            due = fatal <= self._life.cumulative_hazard(age + stage.usage * left)
            wait[due] = (self._life.age_at(fatal[due]) - age[due]).clip(min=0.0) / stage.usage
        return wait


@dataclass(frozen=True)
class MaintainedMode:
    ageing: _SteadyAgeing | _Renewing
    repair_time: float
    stage_starts: Floats
    repair_costs: Floats
    """What a failure costs in each stage."""
    life: Life
    exposures: Floats
    """The rows of `_exposures`, which hold for every kind of repair until the first failure."""

    @staticmethod
    def of(name: str, course: Course, mode: int, end: float) -> MaintainedMode:
        life = course.lives[mode]
        exposures, total = _exposures(life, course, end)
        ageing: _SteadyAgeing | _Renewing
        if course.on_failure == "renewal":
            ageing = _Renewing(name, life, course, end)
        else:
            ageing = _SteadyAgeing(name, life, course, exposures, total)
        starts, downtime_costs = np.array([(s.start, s.downtime_cost) for s in course.stages]).T
        if course.on_failure == "stays failed":
            return MaintainedMode(ageing, math.inf, starts, np.zeros(len(starts)), life, exposures)
        duration = course.repair_time[mode]
        costs = course.repair_cost[mode] + duration * downtime_costs
        return MaintainedMode(ageing, duration, starts, costs, life, exposures)

    def chance_by(self, times: Floats) -> Floats:
        if not len(self.exposures):
            return np.zeros(len(times))
        stage = (self.exposures[:, 3].searchsorted(times, side="right") - 1).clip(min=0)
        before, age, opening, start, stop, usage, factor = self.exposures[stage].T
        aged = age + usage * (times.clip(start, stop) - start)
        return np.asarray(
            -np.expm1(-before - factor * (self.life.cumulative_hazard(aged) - opening))
        )

    @property
    def longest_outage(self) -> float:
        return self.repair_time

    def draw(self, random: Generator, lives: int) -> Failures:
        life_index, start = self.ageing.failure_times(random, lives)
        cost = self.repair_costs[self.stage_starts.searchsorted(start, side="right") - 1]
        return Failures(life_index, start, start + self.repair_time, cost)
