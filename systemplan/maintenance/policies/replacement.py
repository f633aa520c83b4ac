"""What block and age replacement share: a PM or a failure replaces the whole part."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from systemplan.base.parameters import parameter
from systemplan.base.types import Floats
from systemplan.lives.replacements import ReplacedPart, replaced_part
from systemplan.maintenance.behaviour import (
    Action,
    Behaviour,
    Figures,
    Mode,
    repair_costs,
    repair_times,
    starting_age,
)
from systemplan.maintenance.programme import Horizon


@dataclass(frozen=True, kw_only=True)
class Replacement(Behaviour):
    within_mean_life: ClassVar[bool] = False
    takes_age: ClassVar[bool] = True

    pm_cost: float = parameter(at_least=0)
    repair_cost: float = parameter(at_least=0)
    """The whole cost of a replacement after a failure, not what it adds to `pm_cost`."""
    pm_time: float = parameter(0.0, at_least=0)
    repair_time: float = parameter(0.0, at_least=0)

    @property
    def _action(self) -> Action:
        return Action("replacement", self.pm_cost, self.pm_time)

    def _part(self, modes: Sequence[Mode], horizon: Horizon, *, new: bool = False) -> ReplacedPart:
        lives = tuple(mode.life for mode in modes)
        return replaced_part(lives, 0.0 if new else starting_age(modes), horizon.risk_time)

    def _figures(
        self, modes: Sequence[Mode], horizon: Horizon, pms: Floats, failures: Floats
    ) -> Figures:
        """The planning figure is the share of the risk time that the work adds up to."""
        cost = self.pm_cost * pms + failures @ np.array(repair_costs(modes, self.repair_cost))
        work = failures * repair_times(modes, self.repair_time) + self.pm_time * pms[:, None]
        return Figures(cost, np.minimum(work / horizon.risk_time, 1.0))
