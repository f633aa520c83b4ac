"""Each basic event's chance of being down, against time."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol, runtime_checkable

import numpy as np

from systemplan.base.types import Floats
from systemplan.errors import Location, located
from systemplan.faulttree.measures.evaluator import Evaluator
from systemplan.lives.distributions import FailureModel, FixedProbability
from systemplan.model.probability.expression import Call, Expression
from systemplan.timeline.curves.modes import ModeCurve, mode_curve, steps_of
from systemplan.timeline.replaced_events import replaced_events
from systemplan.timeline.scheduled import ScheduledSystem
from systemplan.timeline.spans import NEVER, count_passed

# Functions of time that can open a brief window, or repeat, at times that `jumps` does not give.
_ERRATIC = {"eq", "df", "lt", "gt", "leq", "geq", "mod", "floor", "ceil", "sin", "cos", "tan"}
_ERRATIC |= {"abs", "min", "max"}
_SCAN = 20_011  # a prime, so that the scan does not beat with a periodic curve


@runtime_checkable
class _Jumping(Protocol):
    def jumps(self, until: float) -> Floats:
        """The times at which a failure model's curve is not smooth."""


def jumps_of(failure: FailureModel | None, until: float) -> Floats:
    return failure.jumps(until) if isinstance(failure, _Jumping) else NEVER


@dataclass(frozen=True)
class _OwnCurve:
    """The curve of an event that no policy acts on."""

    failure: FailureModel
    location: Location | None
    risk_time: float
    relative_error = 0.0

    def at(self, times: Floats) -> Floats:
        with located(self.location):
            return self.failure.probability(times)

    def steps(self) -> Floats:
        return np.append(jumps_of(self.failure, self.risk_time), self._thresholds())

    def bends(self) -> Floats:
        if len(self._thresholds()):
            return np.linspace(0.0, self.risk_time, _SCAN + 1)
        return np.array([getattr(self.failure, "location", 0.0)])

    def _thresholds(self) -> Floats:
        """The numbers in an erratic expression, any of which the time may be compared with."""
        terms = self.failure.terms if isinstance(self.failure, Expression) else ()
        if not any(isinstance(term, Call) and term.name in _ERRATIC for term in terms):
            return NEVER
        return np.array([0.0, *(term for term in terms if not isinstance(term, Call))])


class EventCurves:
    """Some basic events' probabilities at any times, PM included."""

    def __init__(
        self, scheduled: ScheduledSystem, events: Sequence[str], exact: Evaluator | None = None
    ) -> None:
        self.risk_time = scheduled.horizon.risk_time
        curves = {event: _curve(scheduled, event) for event in events}
        curves |= replaced_events(scheduled, curves, exact)
        self._curves = [curves[event] for event in events]
        self._in_pm = [scheduled.taken_out.get(event, NEVER) for event in events]

    def __len__(self) -> int:
        return len(self._curves)

    @property
    def relative_error(self) -> float:
        """How far the least exact of the curves may be out."""
        return max((curve.relative_error for curve in self._curves), default=0.0)

    def steps(self) -> Floats:
        """The times at which a probability may jump."""
        own = (steps_of(curve) for curve in self._curves)
        return np.unique(np.concatenate([NEVER, *self._in_pm, *own]))

    def bends(self) -> Floats:
        """Further times, between which every curve is smooth."""
        return np.unique(np.concatenate([NEVER, *(curve.bends() for curve in self._curves)]))

    def at(self, times: Floats) -> Floats:
        """A row for each of `times`, which must not fall, and a column for each event."""
        by_event = np.empty((len(self), len(times)))
        for values, curve, in_pm in zip(by_event, self._curves, self._in_pm, strict=True):
            values[:] = curve.at(times)
            if len(in_pm):
                values[count_passed(in_pm, times) & 1 == 1] = 1.0
        return by_event.T


def _curve(scheduled: ScheduledSystem, name: str) -> ModeCurve:
    risk_time = scheduled.horizon.risk_time
    if name in scheduled.modes:
        owner, mode = scheduled.modes[name]
        with located(owner.part.component.location, f"'{owner.part.name}': "):
            return mode_curve(owner.course, mode, risk_time)
    if name in scheduled.shared:
        return scheduled.shared[name]
    event = scheduled.system.events[name]
    # Only an event that cannot affect the hazard gets this far without data.
    return _OwnCurve(event.failure or FixedProbability(0.0), event.location, risk_time)
