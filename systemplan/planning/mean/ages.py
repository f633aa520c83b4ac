"""The ages worth offering to a part that is replaced by age."""

from __future__ import annotations

import numpy as np

from systemplan.maintenance.programme import Programme
from systemplan.model.maintained.options import MaintainedComponent

_MOST_BETWEEN = 200


def shortlisted_ages(part: MaintainedComponent, most: int) -> list[Programme]:
    """Up to `most` of its policy's ages at equal ratios, with the cheapest of those between."""
    ages = [p for p in part.behaviour.programmes(part.modes, part.horizon) if not p.is_none]
    if len(ages) <= most:
        return ages

    def cheapest(rows: list[int]) -> int:
        figures = part.behaviour.evaluate(part.modes, part.horizon, [ages[row] for row in rows])
        return int(np.nan_to_num(figures.cost, nan=np.inf).argmin())

    rows = np.unique(np.geomspace(1, len(ages), most - 1).round().astype(int) - 1).tolist()
    best = cheapest(rows)
    low, high = rows[max(best - 1, 0)], rows[min(best + 1, len(rows) - 1)]
    between = np.unique(np.linspace(low, high, _MOST_BETWEEN).round().astype(int)).tolist()
    return [ages[row] for row in sorted({*rows, between[cheapest(between)]})]
