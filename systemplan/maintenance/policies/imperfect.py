"""Imperfect PM: each PM takes back a share of the age gained, and failures get minimal repair."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from systemplan.base.parameters import parameter
from systemplan.maintenance.behaviour import (
    Action,
    Behaviour,
    Course,
    Figures,
    Mode,
    downtime_share,
    periodic_stages,
    repair_costs,
    repair_times,
    starting_age,
)
from systemplan.maintenance.programme import Horizon, Programme, Runs
from systemplan.maintenance.timing.ageing import improved_ages


@dataclass(frozen=True)
class Imperfect(Behaviour):
    policy: ClassVar[str] = "imperfect"
    memoryless: ClassVar[bool] = True
    takes_age: ClassVar[bool] = True

    pm_cost: float = parameter(at_least=0)
    improvement: float = parameter(at_least=0, at_most=1)
    pm_time: float = parameter(at_least=0)
    repair_cost: float = parameter(at_least=0)
    repair_time: float = parameter(at_least=0)

    def evaluate(
        self, modes: Sequence[Mode], horizon: Horizon, programmes: Sequence[Programme]
    ) -> Figures:
        stretches = Runs.of(programmes, horizon)
        length = stretches.length.copy()
        if horizon.as_published:
            # The paper's sums stop at the last PM.
            length[stretches.tail[stretches.pm_count > 0]] = 0.0
        age = improved_ages(stretches, starting_age(modes), self.improvement)
        # An overflowing hazard gives NaN, which marks the programme as outside the model.
        with np.errstate(invalid="ignore"):
            failures = np.column_stack(
                [
                    stretches.total(
                        m.life.cumulative_hazard(age + length) - m.life.cumulative_hazard(age)
                    )
                    for m in modes
                ]
            )
            repairs = (failures * repair_costs(modes, self.repair_cost)).sum(axis=1)
            downtime = failures * repair_times(modes, self.repair_time)
        return Figures(
            self.pm_cost * stretches.pm_count + repairs,
            downtime_share(self.pm_time * stretches.pm_count, downtime, stretches.total(length)),
        )

    def course(self, modes: Sequence[Mode], horizon: Horizon, programme: Programme) -> Course:
        action = Action("PM", self.pm_cost, self.pm_time, 1.0, 1 - self.improvement)
        return Course(
            tuple(mode.life for mode in modes),
            periodic_stages(programme.pm_times(horizon), action),
            "minimal repair",
            repair_costs(modes, self.repair_cost),
            repair_times(modes, self.repair_time),
            age=starting_age(modes),
        )
