"""What a maintenance policy must provide for planning, checking and simulation."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import ClassVar, Literal, TypeAlias

import numpy as np

from systemplan.common import Floats, Ints
from systemplan.maintenance.life import Life
from systemplan.maintenance.parameters import Parameters
from systemplan.maintenance.programme import NO_PM, Horizon, Programme, every_comi

OnFailure: TypeAlias = Literal["stays failed", "minimal repair", "renewal"]
"""What follows a failure: see `Course.on_failure`."""


@dataclass(frozen=True)
class Mode:
    """A failure mode that maintenance acts on. Its own repair figures override the behaviour's."""

    life: Life
    repair_cost: float | None = None
    repair_time: float | None = None


@dataclass(frozen=True)
class Figures:
    """What each of a list of programmes gives over the risk time."""

    cost: Floats
    """Expected maintenance cost, without the unit cost: one value a programme."""
    unavailability: Floats
    """A row a programme and a column a mode. NaN marks a programme outside the model."""


@dataclass(frozen=True)
class Action:
    """One PM or planned replacement."""

    name: str = "PM"
    cost: float = 0.0
    duration: float = 0.0
    keeps_old_age: float = 0.0
    """The share that survives of the age left by the previous action or renewal."""
    keeps_new_age: float = 0.0
    """The share that survives of the age gained since then."""


@dataclass(frozen=True)
class Stage:
    """A stretch of steady conditions. It opens with `action`, and lasts until the next stage."""

    start: float
    action: Action | None = None
    hazard_factor: float = 1.0
    usage: float = 1.0
    """Age gained in a unit of calendar time."""
    downtime_cost: float = 0.0
    """Cost of a unit of repair time, on top of the repair's own cost."""


@dataclass(frozen=True)
class Course:
    """What physically happens under one programme, for the timeline and the simulation.

    Age runs on calendar time: it does not pause for a PM or a repair.
    """

    lives: tuple[Life, ...]
    stages: tuple[Stage, ...]
    """In order of time; the first starts at 0 with a new part."""
    on_failure: OnFailure
    """A minimal repair leaves the age as it was; a renewal sets the failed mode's age to 0."""
    repair_cost: tuple[float, ...] = ()
    repair_time: tuple[float, ...] = ()
    """One value a mode, as for `repair_cost`, unless the part stays failed."""
    fixed_cost: float = 0.0
    """Any cost that depends on neither actions nor failures."""
    expected_failures: Callable[[Floats], Floats] | None = None
    """Needed under renewal, where age is random: failures up to each time, a column a mode."""


@dataclass(frozen=True)
class Behaviour(Parameters, ABC):
    """A maintenance policy: a frozen dataclass whose `parameter` fields are what files give."""

    policy: ClassVar[str]
    settings: ClassVar[tuple[str, ...]] = ()
    """The names that its programmes may carry in `Programme.settings`."""
    replaces: ClassVar[bool] = False
    """Whether its programmes may carry `Programme.replacements`."""
    repairs: ClassVar[bool] = True
    """Whether failures are repaired, so that a mode may have repair figures of its own."""
    maintains: ClassVar[bool] = True
    """Whether it has PMs at all, and so falls under constraints C1 and C2."""

    def programmes(self, modes: Sequence[Mode], horizon: Horizon) -> Sequence[Programme]:
        """The choices offered to the planner, which drops those that break C2."""
        return (*every_comi(horizon), NO_PM)

    def mean_life(self, modes: Sequence[Mode], horizon: Horizon) -> float:
        """The mean life in calendar time that C1 and C2 refer to."""
        return min((mode.life.mean for mode in modes), default=math.inf)

    @abstractmethod
    def evaluate(
        self, modes: Sequence[Mode], horizon: Horizon, programmes: Sequence[Programme]
    ) -> Figures:
        """The figures of any programmes, whether offered or a user's own."""

    @abstractmethod
    def course(self, modes: Sequence[Mode], horizon: Horizon, programme: Programme) -> Course:
        """The process whose expectations `evaluate` gives."""


def repair_costs(modes: Sequence[Mode], default: float) -> tuple[float, ...]:
    return tuple(default if mode.repair_cost is None else mode.repair_cost for mode in modes)


def repair_times(modes: Sequence[Mode], default: float) -> tuple[float, ...]:
    return tuple(default if mode.repair_time is None else mode.repair_time for mode in modes)


def periodic_stages(times: Floats, action: Action) -> tuple[Stage, ...]:
    """The stages of a part that gets the same action at each of `times`."""
    return (Stage(0.0), *(Stage(time, action) for time in times.tolist()))


def downtime_share(
    pm_downtime: Floats | Ints, repair_downtime: Floats, running_time: float | Floats
) -> Floats:
    """Downtime over total time for each programme (row) and mode (column).

    A PM takes every mode out. Where repairs outlast the running time the row is NaN.
    """
    share = (pm_downtime[:, None] + repair_downtime) / (running_time + pm_downtime)[:, None]
    return np.where((repair_downtime.sum(axis=1) <= running_time)[:, None], share, np.nan)
