"""The policy `none`: the part is neither maintained nor repaired."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from systemplan.maintenance.behaviour import Behaviour, Course, Figures, Mode, Stage
from systemplan.maintenance.programme import NO_PM, Horizon, Programme


@dataclass(frozen=True)
class Unmaintained(Behaviour):
    policy: ClassVar[str] = "none"
    repairs: ClassVar[bool] = False
    maintains: ClassVar[bool] = False

    def programmes(self, modes: Sequence[Mode], horizon: Horizon) -> Sequence[Programme]:
        return (NO_PM,)

    def evaluate(
        self, modes: Sequence[Mode], horizon: Horizon, programmes: Sequence[Programme]
    ) -> Figures:
        failed = [float(mode.life.probability(horizon.risk_time)) for mode in modes]
        return Figures(np.zeros(len(programmes)), np.tile(failed, (len(programmes), 1)))

    def course(self, modes: Sequence[Mode], horizon: Horizon, programme: Programme) -> Course:
        return Course(tuple(mode.life for mode in modes), (Stage(0.0),), "stays failed")
