"""The chance that a failure holds one maintained failure mode down, against time."""

from __future__ import annotations

from typing import Protocol, runtime_checkable

from systemplan.base.types import Floats
from systemplan.maintenance.behaviour import Course
from systemplan.maintenance.replacement_course import ReplacementCourse
from systemplan.timeline.curves.ageing import AgeingCurve
from systemplan.timeline.curves.hidden import HiddenCurve
from systemplan.timeline.curves.renewal import RenewalCurve
from systemplan.timeline.curves.replacement import replacement_curve
from systemplan.timeline.spans import NEVER


class ModeCurve(Protocol):
    """It jumps only at its `steps_of`. Time in a dated PM is not part of it."""

    @property
    def relative_error(self) -> float:
        """How far its values may be out, as a share of them."""

    def at(self, times: Floats) -> Floats:
        """The probability at each of `times`, which must not fall."""

    def bends(self) -> Floats:
        """Times between which the curve is smooth, and hides no narrow bump."""


@runtime_checkable
class _Stepping(Protocol):
    def steps(self) -> Floats: ...


def steps_of(curve: ModeCurve) -> Floats:
    """The times at which a curve may jump. Only a curve that does has `steps`."""
    return curve.steps() if isinstance(curve, _Stepping) else NEVER


def mode_curve(course: Course, mode: int, risk_time: float) -> ModeCurve:
    if course.on_failure == "hidden":
        return HiddenCurve(course, mode, risk_time)
    if isinstance(course, ReplacementCourse):
        return replacement_curve(course, mode, risk_time)
    kind = RenewalCurve if course.on_failure == "renewal" else AgeingCurve
    return kind(course, mode, risk_time)
