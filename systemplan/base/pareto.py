"""The Pareto filter: which options, or whole schedules, are worth having."""

import numpy as np

from systemplan.base.types import Bools, Floats, Ints

HIGHEST_COST = 1e100
"""Leaves room in a float for sums, squares and prices."""

_MOST_COLUMNS = 255  # moocore's limit


def inside_model(cost: Floats, unavailability: Floats) -> Bools:
    """The rows whose figures mean something. A behaviour marks the others with NaN."""
    are_chances = ((unavailability >= 0) & (unavailability <= 1)).all(axis=1)
    return np.asarray((np.abs(cost) <= HIGHEST_COST) & are_chances)


def undominated(cost: Floats, figures: Floats) -> Ints:
    """The rows that no other matches or beats in cost and in every figure, cheapest first.

    `figures` has a value or a row for each cost, and lower is better. Of equal rows the first
    stays. With more figures than moocore can compare, every row stays.
    """
    import moocore

    points = np.column_stack([cost, figures])
    if len(points) < 2 or points.shape[1] > _MOST_COLUMNS:
        return np.argsort(cost, kind="stable")
    if points.shape[1] == 1:
        return np.array([cost.argmin()])
    # moocore marks the ends of its lists with the extreme floats.
    kept = np.flatnonzero(moocore.is_nondominated(points.clip(-1e300, 1e300)))
    return kept[np.argsort(cost[kept], kind="stable")]
