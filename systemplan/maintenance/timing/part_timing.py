"""Moving the PM times that a search has found on to the system's stops."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from systemplan.base.pareto import inside_model, undominated
from systemplan.base.types import Bools, Floats, Ints
from systemplan.maintenance.behaviour import Figures, Mode
from systemplan.maintenance.programme import (
    NO_PM,
    ROUNDING,
    Horizon,
    Programme,
    Runs,
    every_comi,
    whole_periods,
)
from systemplan.maintenance.timing.ageing import each_stretch, following, pm_numbers, stretches_of

_MOST_LISTED = 400
"""The most PMs in a programme of listed times, unless the mean life calls for more."""
_SLACK = 1e-6
"""A share of a base interval that covers the rounding error in a long sum of lengths."""


@dataclass(frozen=True)
class PartTiming:
    """How close together and how far apart one part's PMs may be, in whole base intervals."""

    horizon: Horizon
    mean_life: float
    min_interval: float = 0.0

    @property
    def least_comi(self) -> int:
        return max(1, math.ceil(self.min_interval / self.horizon.base_interval * (1 - ROUNDING)))

    @property
    def most_comi(self) -> int:
        """The largest CoMI within the mean life and the risk time (constraint C2)."""
        limit = min(self.mean_life, self.horizon.risk_time)
        return whole_periods(limit, self.horizon.base_interval)

    @property
    def shortest(self) -> float:
        return self.least_comi * self.horizon.base_interval

    @property
    def longest(self) -> float:
        return max(1, self.most_comi) * self.horizon.base_interval

    def stretch_counts(self, cycles: int = 1) -> tuple[int, int]:
        """The fewest and the most stretches in each of `cycles` equal parts of the risk time."""
        length = self.horizon.risk_time / cycles
        fewest = math.ceil(length / self.longest * (1 - ROUNDING))
        listed = max(_MOST_LISTED, 2 * math.ceil(self.horizon.risk_time / self.longest))
        return fewest, min(whole_periods(length, self.shortest), listed // cycles)

    def periodic(self, most_pms: int) -> list[Programme]:
        """No PM, and each CoMI within the limits that makes at most `most_pms` PMs."""
        least = max(self.least_comi, self.horizon.stops // (most_pms + 1) + 1)
        return [NO_PM, *every_comi(self.horizon)[least - 1 : self.most_comi]]

    def need_pm(self, modes: Sequence[Mode]) -> bool:
        """Whether C2 demands PM, and C1 leaves room for it."""
        wears_out = any(mode.life.wears_out for mode in modes)
        return wears_out and self.horizon.base_interval < self.mean_life <= self.horizon.risk_time

    def snap(self, lengths: Floats, counts: Ints) -> list[Runs]:
        """The same programmes with their PMs moved to stops, in each of three ways.

        Rounding each time to the nearest stop moves it least. Rounding up never lengthens the
        time after the last PM. Rounding the lengths keeps their order of size, which matters
        when each is only a few base intervals.
        """
        stretches = stretches_of(lengths / self.horizon.base_interval, counts)
        starts = (
            np.floor(stretches.start + 0.5 + _SLACK),
            np.ceil(stretches.start - _SLACK),
            stretches_of(self._whole_lengths(stretches), counts).start,
        )
        return [self.stretches_from(start, counts) for start in starts]

    def stretches_from(self, stops: Floats, counts: Ints) -> Runs:
        """Stretches that start at the numbered stops."""
        start = np.minimum(stops * self.horizon.base_interval, self.horizon.risk_time)
        end, first = following(start), np.cumsum(counts) - counts
        end[first + counts - 1] = self.horizon.risk_time
        return Runs(start, end - start, first, counts - 1)

    def _whole_lengths(self, stretches: Runs) -> Floats:
        """Round lengths down, then add 1 to those that lost most, until the total is restored."""
        lengths = stretches.length.copy()
        lengths[stretches.tail] -= stretches.total(lengths) - self.horizon.stops
        whole: Floats = np.floor(lengths + _SLACK)
        order = np.lexsort(
            (whole - lengths, each_stretch(stretches, stretches.first.astype(float)))
        )
        whole[order] += pm_numbers(stretches) < each_stretch(
            stretches, self.horizon.stops - stretches.total(whole)
        )
        return whole

    def meet_c2(self, stretches: Runs) -> Bools:
        longest = np.maximum.reduceat(stretches.length, stretches.first)
        return np.asarray(longest <= self.mean_life * (1 + ROUNDING))


def joined(batches: Sequence[Runs]) -> Runs:
    counts = np.concatenate([stretches.pm_count for stretches in batches]) + 1
    start = np.concatenate([stretches.start for stretches in batches])
    length = np.concatenate([stretches.length for stretches in batches])
    return Runs(start, length, np.cumsum(counts) - counts, counts - 1)


def efficient_programmes(
    stretches: Runs, figures: Figures, allowed: Bools, replaced: Bools | None = None
) -> list[Programme]:
    """The allowed programmes that no other beats in cost and in every mode, cheapest first."""
    rows = np.flatnonzero(
        allowed & inside_model(figures.cost, figures.unavailability) & (stretches.pm_count > 0)
    )
    programmes = []
    for row in rows[undominated(figures.cost[rows], figures.unavailability[rows])]:
        pms = slice(stretches.first[row] + 1, stretches.first[row] + 1 + stretches.pm_count[row])
        times = stretches.start[pms]
        replacements = () if replaced is None else tuple(times[replaced[pms]].tolist())
        programmes.append(Programme(times=tuple(times.tolist()), replacements=replacements))
    return programmes
