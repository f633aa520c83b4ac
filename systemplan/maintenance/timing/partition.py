"""The cheapest way to cut a row of periods into stretches, for each number of cuts.

`cost[i, j]` is the cost of the stretch from the start of period i to the start of period j. It is
infinite unless i < j.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from systemplan.base.types import Floats


class Partition(NamedTuple):
    cost: float
    cuts: tuple[int, ...]
    """The periods, counted from 0, that open each stretch but the first."""


def stretch_costs(period_costs: Floats) -> Floats:
    """`cost`, from the cost of each period (column) when its stretch opens in a period (row)."""
    cost = np.pad(np.cumsum(np.triu(period_costs), axis=1), ((0, 1), (1, 0)))
    cost[np.tril_indices_from(cost)] = np.inf
    return cost


def cheapest_partitions(cost: Floats) -> list[Partition]:
    """By dynamic programming, fewest cuts first. A number that cannot be met is left out."""
    ending = np.ascontiguousarray(cost.T)
    reached = cost[0, 1:]
    totals = [float(reached[-1])]
    last_cuts: list[list[int]] = []
    for count in range(1, len(cost) - 1):
        # With `count` cuts the last is at `count` or later, and the stretch ends later still.
        candidates = ending[count + 1 :, count:] + reached
        best = candidates.argmin(axis=1)
        reached = candidates[np.arange(len(best)), best]
        totals.append(float(reached[-1]))
        last_cuts.append([0] * (count + 1) + (best + count).tolist())
    partitions = []
    for count in np.flatnonzero(np.isfinite(totals)).tolist():
        cuts = [len(cost) - 1]
        for choices in reversed(last_cuts[:count]):
            cuts.append(choices[cuts[-1]])
        partitions.append(Partition(totals[count], tuple(cuts[:0:-1])))
    return partitions
