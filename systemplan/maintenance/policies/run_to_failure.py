"""Run to failure: the part is replaced when it fails, and never before."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

from systemplan.base.parameters import parameter
from systemplan.maintenance.behaviour import Behaviour, Course, Figures, Mode
from systemplan.maintenance.policies.block_replacement import BlockReplacement
from systemplan.maintenance.programme import NO_PM, Horizon, Programme


@dataclass(frozen=True)
class RunToFailure(Behaviour):
    policy: ClassVar[str] = "run-to-failure"
    maintains: ClassVar[bool] = False
    within_mean_life: ClassVar[bool] = False
    takes_age: ClassVar[bool] = True

    repair_cost: float = parameter(0.0, at_least=0)
    repair_time: float = parameter(0.0, at_least=0)

    def programmes(self, modes: Sequence[Mode], horizon: Horizon) -> Sequence[Programme]:
        return (NO_PM,)

    def evaluate(
        self, modes: Sequence[Mode], horizon: Horizon, programmes: Sequence[Programme]
    ) -> Figures:
        return self._replacement.evaluate(modes, horizon, programmes)

    def course(self, modes: Sequence[Mode], horizon: Horizon, programme: Programme) -> Course:
        return self._replacement.course(modes, horizon, programme)

    @property
    def _replacement(self) -> BlockReplacement:
        return BlockReplacement(
            pm_cost=0.0, repair_cost=self.repair_cost, repair_time=self.repair_time
        )
