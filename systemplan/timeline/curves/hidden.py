"""The curve of a failure mode whose failures stay hidden until a test or an overhaul."""

from __future__ import annotations

import numpy as np

from systemplan.base.types import Floats
from systemplan.maintenance.behaviour import Course
from systemplan.maintenance.timing.hidden import HiddenHazard


class HiddenCurve:
    """It rises between tests, and drops one repair time after each."""

    relative_error = 0.0

    def __init__(self, course: Course, mode: int, risk_time: float) -> None:
        self._hazard = HiddenHazard(course, mode, risk_time)

    def at(self, times: Floats) -> Floats:
        return -np.expm1(-self._hazard.uncleared(times))

    def steps(self) -> Floats:
        return np.concatenate([clearing.cleared for clearing in self._hazard.clearings])

    def bends(self) -> Floats:
        return np.append(self._hazard.starts, self._hazard.onsets_of_wear()).clip(min=0.0)
