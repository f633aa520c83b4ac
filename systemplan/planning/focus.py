"""The part of a front that the user asked about."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from systemplan.base.types import Ints
from systemplan.model.maintained.constraints import ceiling
from systemplan.planning.archive import Archive
from systemplan.planning.objective import Objective


def first_as_safe(archive: Archive[Objective], unavailability: float) -> int:
    """The cheapest point that is at least this safe; past the end if there is none."""
    return int(np.count_nonzero(archive.unavailability > ceiling(unavailability)))


def last_as_cheap(archive: Archive[Objective], cost: float) -> int:
    """The safest point that costs no more; -1 if there is none."""
    return int(np.count_nonzero(archive.cost <= ceiling(cost))) - 1


@dataclass(frozen=True)
class Focus:
    """The *bracket* (a limit and a budget), and a baseline's cost and unavailability."""

    max_unavailability: float | None = None
    max_cost: float | None = None
    baseline: tuple[float, float] | None = None

    def edges(self, archive: Archive[Objective]) -> tuple[int, int]:
        """The first and last point inside the bracket; the wrong way round if it is empty."""
        limit, budget = self.max_unavailability, self.max_cost
        return (
            0 if limit is None else first_as_safe(archive, limit),
            len(archive) - 1 if budget is None else last_as_cheap(archive, budget),
        )

    def points(self, archive: Archive[Objective]) -> Ints:
        """The points inside the bracket, and one more on each side."""
        first, last = sorted(self.edges(archive))
        return np.arange(max(first - 1, 0), min(last + 2, len(archive)))

    def key_points(self, archive: Archive[Objective]) -> Ints:
        """The *key* points, which users act on: those that will be recommended or compared."""
        cost, unavailability = self.baseline or (None, None)
        limits = [u for u in (self.max_unavailability, unavailability) if u is not None]
        budgets = [c for c in (self.max_cost, cost) if c is not None]
        points = [first_as_safe(archive, limit) for limit in limits]
        points += [last_as_cheap(archive, budget) for budget in budgets]
        return np.unique(np.array(points, dtype=np.int64).clip(0, len(archive) - 1))
