"""The renewal equation of a part that is replaced on failure and at an age limit.

A *cycle* runs from one replacement to the next. Counts have a column for each mode's failures and
a last one for the planned replacements. Each is the sum of up to three terms:

- what happens up to the first failure, and the planned replacements between it and the second.
  These hold every jump and sharp bend, and have closed forms;
- the smooth remainder, solved by FFT on a grid whose step divides the limit;
- once the process has forgotten its start, a straight line (the renewal-reward theorem).
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from systemplan.base.batches import batches
from systemplan.base.types import Floats, Ints
from systemplan.lives.part_life import PartLife

_FORGOTTEN = 20.0
"""A chance of exp(-this) counts as none."""
_ROUNDING = 1e-9


@dataclass(frozen=True)
class AgeLimits:
    """One part under several limits. Arrays of times have a row for each limit."""

    new: PartLife
    first: PartLife
    """The life of the part that is fitted at time 0."""
    limit: Floats
    """A column of ages, all within the span of `new`."""

    def take(self, rows: Ints | slice) -> AgeLimits:
        return AgeLimits(self.new, self.first, self.limit[rows])

    @cached_property
    def due(self) -> Floats:
        """When the first part reaches the limit."""
        return (self.limit - self.first.age).clip(min=0.0)

    @cached_property
    def _hazard(self) -> Floats:
        return np.maximum(self.new.cumulative_hazard(self.limit), 1e-200)

    def _lasting(self, cycles: Floats) -> Floats:
        """The chance that so many new parts in a row reach the limit."""
        return np.exp(-cycles * self._hazard)

    def _begun(self, cycles: Floats) -> Floats:
        """How many of so many cycles are expected to begin before the first failure."""
        return np.expm1(-cycles * self._hazard) / np.expm1(-self._hazard)

    def _cycles(self, times: Floats) -> tuple[Floats, Floats]:
        """The whole cycles since `due`, and the age in the next, if nothing has failed."""
        return np.divmod(np.maximum(times - self.due, 0.0), self.limit)

    def on_time(self, times: Floats) -> Floats:
        """The planned replacements expected before any failure. They come in jumps."""
        passed = np.floor((times * (1 + _ROUNDING) - self.due) / self.limit) + 1
        return self.first.survival(self.due) * self._begun(passed.clip(min=0.0))

    def first_failure(self, times: Floats) -> Floats:
        """The chance that the first failure has come, and was of each mode."""
        early = self.first.failed(np.minimum(times, self.due))
        if (times <= self.due).all():
            return early
        cycles, age = self._cycles(times)
        whole = self._begun(cycles)[..., None] * self.new.failed(self.limit)
        late = whole + self._lasting(cycles)[..., None] * self.new.failed(age)
        return early + self.first.survival(self.due)[..., None] * late

    def after_first_failure(self, times: Floats) -> Floats:
        """The planned replacements expected between the first failure and the second."""
        if (times <= self.limit).all():
            return np.zeros(times.shape)
        cycles, age = self._cycles(times)
        unfailed = self.first.survival(self.due) * self.new.survival(age) * self._lasting(cycles)
        in_first = np.maximum(self.due + age - self.limit, 0.0)
        early = self._lasting(cycles + 1) * -np.expm1(-self.first.cumulative_hazard(in_first))
        return np.exp(-self._hazard) * self._begun(cycles) - cycles * unfailed + early

    def closed_forms(self, times: Floats) -> Floats:
        """The counts that need no grid, without the jumps of `on_time`."""
        planned = self.after_first_failure(times)[..., None]
        return np.concatenate([self.first_failure(times), planned], axis=-1)

    def _failure_weights(self, step: Floats, points: int) -> Floats:
        """The first failure's distribution, moved on to the grid so that its mean is kept."""
        times = step * np.arange(points + 1)
        total = self.first.time_survived(np.minimum(times, self.due))
        if (times > self.due).any():
            cycles, age = self._cycles(times)
            survived = self.new.time_survived
            whole = self._begun(cycles) * survived(self.limit)
            total += self.first.survival(self.due) * (whole + self._lasting(cycles) * survived(age))
        return -np.diff(np.diff(total) / step, prepend=1.0)

    def remainder(self, span: Floats, cells: int) -> tuple[Floats, Floats]:
        """A grid that covers `span`, and the counts on it that `closed_forms` leaves out."""
        per_cycle = np.floor(cells * self.limit / span).clip(min=1.0)
        step, index = self.limit / per_cycle, np.arange(cells + 1)
        # The FFT convolves in a circle. Damping keeps late terms from wrapping on to early ones.
        size = 4 * cells
        damping = np.exp(index * (np.log(1e-12) / size))

        def transform(series: Floats) -> np.ndarray:
            return np.fft.rfft(series * damping, size)

        renewed = AgeLimits(self.new, self.new, self.limit)
        weights = first = transform(renewed._failure_weights(step, cells + 1))
        if self.first.age:
            first = transform(self._failure_weights(step, cells + 1))
        by_mode = np.moveaxis(renewed.first_failure(step * index), -1, 0)
        failures = transform(by_mode) * (first / (1 - weights))
        # After a failure comes a PM at each multiple of the limit, until the next failure.
        counts = np.zeros((len(failures) + 1, len(step), cells + 1))
        if (per_cycle <= cells).any():
            cycles, within = np.divmod(index, per_cycle)
            follow = transform(np.where((within == 0) & (cycles > 0), self._lasting(cycles), 0.0))
            failures = np.concatenate([failures, [failures.sum(axis=0) * follow]])
        solved = np.fft.irfft(failures, size)[..., : cells + 1]
        counts[: len(solved)] = np.maximum(solved / damping, 0.0)
        counts[..., 0] = 0.0
        counts[-1][index < per_cycle] = 0.0
        return step * index, np.moveaxis(counts, 0, -1)

    def cells(self, span: Floats, fineness: int, most: int) -> Ints:
        """A power of two that puts `fineness` cells in a cycle and in the life's spread.

        Beyond `most`, it settles for four.
        """
        features = span / np.minimum(self.limit, self.new.spread)
        least = np.maximum(4 * span / self.limit, np.minimum(4 * features, 8 * most))
        # The density of early failures is unbounded at age 0, and needs all the cells it can get.
        is_steep = self.new.cumulative_hazard(1e-4 * span / features) > 5e-4
        wanted = np.where(is_steep, most, np.minimum(fineness * np.maximum(features, 2), most))
        wanted = np.maximum(wanted, least)
        return np.asarray(2 ** np.ceil(np.log2(wanted)), dtype=np.int64)

    def _endings(self, life: PartLife, limit: Floats) -> Floats:
        """The chance that a cycle ends in each way."""
        return np.concatenate([life.failed(limit), life.survival(limit)[..., None]], axis=-1)

    @cached_property
    def rates(self) -> Floats:
        """The counts in a unit of time, in the long run."""
        return self._endings(self.new, self.limit) / self.new.time_survived(self.limit)[..., None]

    @cached_property
    def soonest_settled(self) -> Floats:
        """A part of `settled` that is quick to find."""
        return 8 * np.minimum(self.limit, self.new.time_at(_FORGOTTEN))

    @cached_property
    def settled(self) -> Floats:
        """The time after which the counts grow at `rates`."""
        mean = self.new.time_survived(self.limit)
        variance = 2 * self.new.half_square_survived(self.limit) - mean**2
        # The nth wave of replacements has the height exp(-2 pi^2 n variance / mean^2).
        waves = 3 * mean / np.maximum(variance / mean**2, 1e-12)
        longest = np.minimum(self.limit, self.new.time_at(_FORGOTTEN))
        jumps = longest * np.minimum(_FORGOTTEN / self._hazard, 1e12)
        start = np.minimum(self.due, self.first.time_at(_FORGOTTEN))
        return np.asarray(start + np.maximum(waves, jumps) + self.soonest_settled)

    def _long_run(self, time: float) -> Floats:
        limit, mean = self.limit[..., None], self.new.time_survived(self.limit)[..., None]
        lost = np.insert(self.new.time_failed(self.limit), len(self.new.lives), 0.0, axis=-1)
        # For each ending, its chance times the mean length of the cycles that end so.
        lengths = limit * self._endings(self.new, self.limit) - lost
        delay = self.first.time_survived(self.due)[..., None]
        lead = self.new.half_square_survived(self.limit)[..., None] / mean
        later = self.rates * (time - delay + lead) - lengths / mean
        return self._endings(self.first, self.due) + later

    def counts_by(self, time: float) -> Floats:
        """The counts by one time, with a row for each limit."""
        counts = self._long_run(time)[:, 0]
        spans = np.full(self.limit.shape, time)
        cells = np.where(self.settled > time, self.cells(spans, 32, 512), 0)[:, 0]
        for size in np.unique(cells[cells > 0]).tolist():
            rows = np.flatnonzero(cells == size)
            for batch in batches(len(rows), 32 * size * counts.shape[1]):
                counts[rows[batch]] = self.take(rows[batch])._solved(spans[rows[batch]], size)
        return counts

    def _solved(self, times: Floats, cells: int) -> Floats:
        grid, remainder = self.remainder(times, cells)
        place = times / grid[:, 1:2]
        left = place[:, 0].astype(np.int64).clip(max=cells - 1)
        before, after = (remainder[np.arange(len(left)), at] for at in (left, left + 1))
        counts = (
            self.closed_forms(times)[:, 0] + before + (place - left[:, None]) * (after - before)
        )
        counts[:, -1] += self.on_time(times)[:, 0]
        return np.asarray(counts)
