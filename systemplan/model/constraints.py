"""Constraints C1 (the base interval) and C2 (each component's interval), and users' limits."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from systemplan.base.types import Floats
from systemplan.maintenance.behaviour import Behaviour, Mode
from systemplan.maintenance.programme import ROUNDING, Horizon, Programme
from systemplan.model.plant import ObjectiveName
from systemplan.model.sil import SilLimit
from systemplan.model.system import Component

_Figure = TypeVar("_Figure", float, Floats)


def ceiling(limit: _Figure) -> _Figure:
    """The highest figure that meets `limit`: the same sum in another order must meet it too.

    A SIL is met only below its value.
    """
    if isinstance(limit, SilLimit):
        return limit.highest
    return limit * (1 + 1e-12)


def longest_gap(programme: Programme, horizon: Horizon) -> float:
    """The period, or else the longest time that the part goes without a PM."""
    period = programme.period(horizon)
    if period is not None and programme.first is None:
        return period
    return float(np.diff(programme.pm_times(horizon), prepend=0, append=horizon.risk_time).max())


@dataclass(frozen=True)
class Constraints:
    """C1 and C2 for one component. Each check gives the breach in words, or None."""

    horizon: Horizon
    mean_life: float
    wears_out: bool
    apply: bool
    max_interval: float | None = None
    head_start: float = 0.0
    """How long the part has already gone without a PM at time 0."""

    @staticmethod
    def of(
        behaviour: Behaviour,
        modes: Sequence[Mode],
        horizon: Horizon,
        component: Component,
        objective: ObjectiveName | None,
    ) -> Constraints:
        wears_out = any(mode.life.wears_out for mode in modes)
        mean_life = behaviour.mean_life(modes, horizon)
        apply = behaviour.maintains and behaviour.within_mean_life and objective != "mean"
        head_start = component.last_test if behaviour.takes_last_test else component.age
        return Constraints(horizon, mean_life, wears_out, apply, component.max_interval, head_start)

    def max_interval_breach(self, programme: Programme) -> str | None:
        if self.max_interval is None:
            return None
        times = programme.pm_times(self.horizon)
        gap = np.diff(times, prepend=-self.head_start, append=self.horizon.risk_time).max()
        if gap <= self.max_interval * (1 + ROUNDING):
            return None
        return f"it goes {gap:,.6g} without a PM, and its max_interval is {self.max_interval:,.6g}"

    def c1_breach(self) -> str | None:
        if not self.apply or self.horizon.base_interval < self.mean_life:
            return None
        return (
            f"the base interval {self.horizon.base_interval:g} is not below its mean life "
            f"{self.mean_life:.6g}"
        )

    def c2_breach(self, programme: Programme) -> str | None:
        horizon = self.horizon
        if not self.apply:
            return None
        if programme.is_none:
            if horizon.as_published:
                return "it has no PM, and the published model needs at least one"
            if self.wears_out and self.mean_life <= horizon.risk_time:
                return f"it has no PM, yet wears out with a mean life of {self.mean_life:.6g}"
            return None
        gap = longest_gap(programme, horizon)
        limit = min(self.mean_life, horizon.risk_time)
        if gap > limit * (1 + ROUNDING):
            name = "the risk time" if limit == horizon.risk_time else "its mean life"
            return f"its interval {gap:g} is longer than {name}, {limit:.6g}"
        if programme.interval is not None and gap < horizon.base_interval * (1 - ROUNDING):
            return f"its interval {gap:g} is shorter than the base interval"
        return None
