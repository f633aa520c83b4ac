"""Drawing the failures of a maintained failure mode."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from systemplan.base.types import Floats
from systemplan.maintenance.behaviour import Course
from systemplan.simulation.exposure import SteadyAgeing
from systemplan.simulation.failures import Failures
from systemplan.simulation.hidden import HiddenMode
from systemplan.simulation.renewing import Renewing


@dataclass(frozen=True)
class MaintainedMode:
    ageing: SteadyAgeing | Renewing
    repair_time: float
    stage_starts: Floats
    repair_costs: Floats
    """What a failure costs in each stage."""
    until_first_failure: SteadyAgeing

    @staticmethod
    def of(name: str, course: Course, mode: int, end: float) -> MaintainedMode | HiddenMode:
        if course.on_failure == "hidden":
            return HiddenMode.of(name, course, mode, end)
        steady = SteadyAgeing(name, course, mode, end)
        ageing: SteadyAgeing | Renewing = steady
        if course.on_failure == "renewal":
            ageing = Renewing(name, course.lives[mode], course, end)
        starts, downtime_costs = np.array([(s.start, s.downtime_cost) for s in course.stages]).T
        if course.on_failure == "stays failed":
            return MaintainedMode(ageing, math.inf, starts, np.zeros(len(starts)), steady)
        duration = course.repair_time[mode]
        costs = course.repair_cost[mode] + duration * downtime_costs
        return MaintainedMode(ageing, duration, starts, costs, steady)

    def chance_by(self, times: Floats) -> Floats:
        return self.until_first_failure.chance_by(times)

    @property
    def longest_outage(self) -> float:
        return self.repair_time

    def draw(self, random: Generator, lives: int) -> Failures:
        life_index, start = self.ageing.failure_times(random, lives)
        cost = self.repair_costs[self.stage_starts.searchsorted(start, side="right") - 1]
        return Failures(life_index, start, start + self.repair_time, cost)
