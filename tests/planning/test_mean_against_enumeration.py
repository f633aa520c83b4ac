"""The planner for the time mean, held against an enumeration that shares no code with it."""

import numpy as np
import pytest

from systemplan import load, plan
from tests.planning.small_plants import SmallPlant


@pytest.mark.parametrize("seed", range(12))
def test_small_plants_with_stops_crews_durations_and_common_causes(tmp_path, seed):
    plant = SmallPlant(seed)
    (tmp_path / "plant.xml").write_text(plant.xml)
    costs, means = plant.everything()
    # Every third has no limit; the others' lies between the cheapest schedule and the safest.
    limit = float(np.sqrt(means[costs.argmin()] * means.min())) * 1.002 if seed % 3 else None
    result = plan(load(tmp_path / "plant.xml"), max_unavailability=limit, irregular=plant.irregular)
    assert result.check.passed
    assert result.recommended.cost <= costs[means <= (limit or 1)].min() * 1.002
    for point in result.front:
        times = [point.schedule[name].pm_times(result.check.horizon).tolist() for name in "ABC"]
        assert (point.cost, point.unavailability) == pytest.approx(plant.figures(times), rel=2e-4)
        assert point.cost_lower_bound is None
