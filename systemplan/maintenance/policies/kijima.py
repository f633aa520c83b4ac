"""Kijima's virtual age, with PM cost that grows with the age removed (Volf).

Type I removes the share `depth` of the age gained since the last PM; type II, of the whole age.
"""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, TypeAlias

import numpy as np

from systemplan.base.parameters import (
    Converted,
    Parameters,
    convert,
    fraction,
    numbers,
    parameter,
    whole_number,
)
from systemplan.base.types import Floats
from systemplan.errors import InputError
from systemplan.maintenance.behaviour import (
    Behaviour,
    Course,
    Figures,
    Mode,
    downtime_share,
    repair_costs,
    repair_times,
    starting_age,
)
from systemplan.maintenance.programme import NO_PM, Horizon, Programme, Runs
from systemplan.maintenance.timing.ageing import Ageing, each_stretch, previous
from systemplan.maintenance.timing.part_timing import PartTiming

_TYPES = {"i": "I", "1": "I", "1.0": "I", "ii": "II", "2": "II", "2.0": "II"}
_DEPTH_STEPS = 5

Range: TypeAlias = Converted[float | Sequence[float], tuple[float, float]]
OptionalRange: TypeAlias = Converted[float | Sequence[float] | None, tuple[float, float] | None]


def search_range(value: object) -> tuple[float, float]:
    """The two ends of a range; one number is a range with equal ends."""
    ends = numbers(value)
    if len(ends) not in (1, 2) or ends[0] > ends[-1]:
        raise ValueError("one number, or the low and the high end of a range")
    return ends[0], ends[-1]


def _type_name(value: object) -> str:
    name = _TYPES.get(str(value).strip().casefold())
    if name is None:
        raise ValueError("I or II")
    return name


@dataclass(frozen=True, kw_only=True)
class KijimaTerms(Parameters):
    """What the behaviour and the study share."""

    pm_cost: float = parameter(at_least=0)
    depth_cost: float = parameter(0.0, at_least=0)
    depth_exponent: float = parameter(1.0, at_least=0, at_most=20)
    depth: Range = parameter((0.05, 1.0), parse=search_range, at_least=0, at_most=1)
    kijima_type: str = parameter("II", parse=_type_name)

    @property
    def depth_range(self) -> tuple[float, float]:
        """The lowest and the highest `depth`; they are equal if it is one number."""
        return self.depth

    def cost_of_pm(self, removed: Floats) -> Floats:
        """Give the cost of a PM.

        Args:
            removed: The age, or the degradation, that each PM removes.

        Returns:
            The cost of each.
        """
        return self.pm_cost + self.depth_cost * removed**self.depth_exponent


@dataclass(frozen=True, kw_only=True)
class Kijima(KijimaTerms, Behaviour):
    policy: ClassVar[str] = "kijima"
    settings: ClassVar[tuple[str, ...]] = ("depth",)
    takes_age: ClassVar[bool] = True

    repair_time: float = parameter(at_least=0)
    pm_time: float = parameter(0.0, at_least=0)
    repair_cost: float | None = parameter(None, at_least=0)
    replacement_cost: float | None = parameter(None, at_least=0)
    """The study's name for the cost of a failure, which `repair_cost` also gives."""
    depth_steps: int | None = parameter(None, parse=whole_number, at_least=2, at_most=100)

    def __post_init__(self) -> None:
        super().__post_init__()
        if (self.repair_cost is None) == (self.replacement_cost is None):
            fix = "Give it once, as repair_cost or as replacement_cost."
            raise InputError("policy kijima needs one cost of a failure", fix=fix)
        if self.depth_steps is not None and self.depth_range[0] == self.depth_range[1]:
            fix = "Remove it, or give depth a range."
            raise InputError("depth_steps is given, but depth is one number", fix=fix)

    def programmes(self, modes: Sequence[Mode], horizon: Horizon) -> Sequence[Programme]:
        most_comi = PartTiming(horizon, self.mean_life(modes, horizon)).most_comi
        depths = np.linspace(*self.depth_range, self.depth_steps or _DEPTH_STEPS).tolist()
        distinct = dict.fromkeys(float(f"{depth:.12g}") for depth in depths)
        comis = range(1, max(most_comi, 1) + 1)  # a life may be shorter than the base interval
        return [NO_PM, *(_at_depth(comi, depth) for comi in comis for depth in distinct)]

    def evaluate(
        self, modes: Sequence[Mode], horizon: Horizon, programmes: Sequence[Programme]
    ) -> Figures:
        ageing = self._ageing(modes, horizon, programmes)
        stretches, failures = ageing.stretches, ageing.failures([mode.life for mode in modes])
        with np.errstate(invalid="ignore", over="ignore"):
            repairs = failures @ np.array(self._repair_costs(modes))
            downtime = failures * repair_times(modes, self.repair_time)
        return Figures(
            stretches.total(self._pm_costs(ageing)) + repairs,
            downtime_share(self.pm_time * stretches.pm_count, downtime, horizon.risk_time),
        )

    def course(self, modes: Sequence[Mode], horizon: Horizon, programme: Programme) -> Course:
        ageing = self._ageing(modes, horizon, [programme])
        return Course(
            tuple(mode.life for mode in modes),
            ageing.stages(self._pm_costs(ageing), self.pm_time),
            "minimal repair",
            self._repair_costs(modes),
            repair_times(modes, self.repair_time),
            age=starting_age(modes),
        )

    def _repair_costs(self, modes: Sequence[Mode]) -> tuple[float, ...]:
        return repair_costs(modes, self.repair_cost or self.replacement_cost or 0.0)

    def _depth_of(self, programme: Programme) -> float:
        depth = dict(programme.settings).get("depth")
        if depth is not None:
            return depth if 0 <= depth <= 1 else float(convert("depth", depth, fraction))
        low, high = self.depth_range
        if low != high and not programme.is_none:
            raise InputError(
                f"the model leaves its depth open, from {low:g} to {high:g}",
                fix="Give the schedule a depth, or the model a single one.",
            )
        return low

    def _ageing(
        self, modes: Sequence[Mode], horizon: Horizon, programmes: Sequence[Programme]
    ) -> Ageing:
        stretches = Runs.of(programmes, horizon)
        keeps_new = 1 - each_stretch(stretches, np.array([self._depth_of(p) for p in programmes]))
        keeps_old = keeps_new if self.kijima_type == "II" else np.ones(len(keeps_new))
        keeps_new[stretches.first] = keeps_old[stretches.first] = 0.0
        return Ageing(stretches, keeps_old, keeps_new, age=starting_age(modes))

    def _pm_costs(self, ageing: Ageing) -> Floats:
        """The cost of the PM that opens each stretch."""
        from_old = (1 - ageing.keeps_old) * previous(ageing.old_age)
        cost = self.cost_of_pm(from_old + (1 - ageing.keeps_new) * previous(ageing.new_age))
        cost[ageing.stretches.first] = 0.0
        return cost


@functools.lru_cache(maxsize=1 << 16)
def _at_depth(comi: int, depth: float) -> Programme:
    return Programme(comi=comi, settings=(("depth", depth),))
