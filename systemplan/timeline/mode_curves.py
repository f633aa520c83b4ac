"""The chance that a failure holds one maintained failure mode down, against time."""

from __future__ import annotations

from typing import Protocol

from systemplan.base.types import Floats
from systemplan.maintenance.behaviour import Course
from systemplan.timeline.ageing_curve import AgeingCurve
from systemplan.timeline.renewal_curve import RenewalCurve


class ModeCurve(Protocol):
    """A curve without jumps. Time in PM is not part of it."""

    @property
    def relative_error(self) -> float:
        """How far its values may be out, as a share of them."""

    def at(self, times: Floats) -> Floats:
        """The probability at each of `times`, which must not fall."""

    def bends(self) -> Floats:
        """Times between which the curve is smooth, and hides no narrow bump."""


def mode_curve(course: Course, mode: int, risk_time: float) -> ModeCurve:
    kind = RenewalCurve if course.on_failure == "renewal" else AgeingCurve
    return kind(course, mode, risk_time)
