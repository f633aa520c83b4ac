import numpy as np
import pytest

from systemplan.base.pareto import undominated


@pytest.mark.parametrize("columns", [0, 1, 2, 3, 6, 254])
@pytest.mark.parametrize("rows", [0, 1, 2, 40, 300])
def test_the_filter_agrees_with_comparing_every_pair(rows, columns):
    random = np.random.default_rng(rows + columns)
    for _ in range(4):
        points = random.choice([0, 1, 2, 3, np.inf], size=(rows, 1 + columns))
        as_good = (points[:, None] <= points).all(axis=2)
        beats = as_good & (~as_good.T | (np.arange(rows)[:, None] < np.arange(rows)))
        kept = undominated(points[:, 0], points[:, 1:])
        assert sorted(kept) == np.flatnonzero(~beats.any(axis=0)).tolist()
        assert points[kept, 0].tolist() == sorted(points[kept, 0])


def test_too_many_figures_lose_no_row():
    assert undominated(np.array([2.0, 1.0]), np.zeros((2, 300))).tolist() == [1, 0]
