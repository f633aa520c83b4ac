"""The events of a replaced part, as independent events that give one hazard the same probability.

A fault tree takes its events as independent, but a replaced part is in one state at a time: sound,
in one mode's repair, or in a PM at a random time, which takes all its events out together. Say that
an event *covers* another if the other cannot matter while it is down, as under one OR gate. Then

- the PM is counted only in the events that no other covers, and
- a covered mode gets its chance given that the part is in none of the states that cover it.

This is exact where the events cover one another in turn. What it misses otherwise is measured.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from systemplan.base.types import Bools, Floats
from systemplan.errors import InputError
from systemplan.faulttree.measures.evaluator import Evaluator
from systemplan.maintenance.replacement_course import ReplacementCourse
from systemplan.timeline.curves.modes import ModeCurve, steps_of
from systemplan.timeline.curves.renewal import RenewalCurve
from systemplan.timeline.curves.replacement import planned_curve
from systemplan.timeline.scheduled import ScheduledComponent, ScheduledSystem
from systemplan.timeline.spans import NEVER

_MOST_MISSED = 0.05


class _State:
    """A curve that several events ask for at the same times, and that is worked out once."""

    def __init__(self, curve: ModeCurve) -> None:
        self._curve, self._times, self._values = curve, NEVER, NEVER

    @property
    def relative_error(self) -> float:
        return self._curve.relative_error

    def at(self, times: Floats) -> Floats:
        if not np.array_equal(times, self._times):
            self._times, self._values = times.copy(), self._curve.at(times)
        return self._values

    def steps(self) -> Floats:
        return steps_of(self._curve)

    def bends(self) -> Floats:
        return self._curve.bends()


@dataclass(frozen=True)
class _EventCurve:
    states: Sequence[ModeCurve]
    """The part's states that are counted in this event."""
    covering: Sequence[ModeCurve]
    own: ModeCurve | None
    """The curve of an event that is no mode of the part."""
    missed: float

    @property
    def relative_error(self) -> float:
        return self.missed + max((curve.relative_error for curve in self._curves()), default=0.0)

    def _curves(self) -> list[ModeCurve]:
        return [*self.states, *self.covering, *filter(None, [self.own])]

    def at(self, times: Floats) -> Floats:
        none = np.zeros(len(times))
        down = sum((state.at(times) for state in self.states), none)
        covered = sum((state.at(times) for state in self.covering), none)
        return _combined(down, covered, self.own.at(times) if self.own else none)

    def steps(self) -> Floats:
        return np.concatenate([NEVER, *map(steps_of, self._curves())])

    def bends(self) -> Floats:
        return np.concatenate([NEVER, *(curve.bends() for curve in self._curves())])


def _combined(down: Floats, covered: Floats, own: Floats) -> Floats:
    given = (down / np.maximum(1 - covered, 1e-12)).clip(0.0, 1.0)
    return np.asarray(given + (1 - given) * own)


def replaced_events(
    scheduled: ScheduledSystem, curves: Mapping[str, ModeCurve], exact: Evaluator | None
) -> dict[str, ModeCurve]:
    """Curves to use in place of some `curves`. Without `exact`, each event's own chance."""
    found: dict[str, ModeCurve] = {}
    for owner in scheduled.parts.values():
        if isinstance(owner.course, ReplacementCourse):
            events = [event for event in owner.part.component.events if event in curves]
            found |= _part_curves(scheduled, owner, events, curves, exact) if events else {}
    return found


def _part_curves(
    scheduled: ScheduledSystem,
    owner: ScheduledComponent,
    events: list[str],
    curves: Mapping[str, ModeCurve],
    exact: Evaluator | None,
) -> dict[str, ModeCurve]:
    course, risk_time, modes = owner.course, scheduled.horizon.risk_time, owner.part.events
    assert isinstance(course, ReplacementCourse) and course.expected_failures
    is_mode = np.array([event in modes for event in events])
    present = [modes.index(event) for event in events if event in modes]
    states: list[ModeCurve] = [_State(RenewalCurve(course, mode, risk_time)) for mode in present]
    down = np.eye(len(events), dtype=bool)[is_mode]  # a row a state, and a column an event
    planned = None if scheduled.system.pm_out_of_service else planned_curve(course, risk_time)
    if planned:
        states.append(_State(planned))
        down = np.vstack([down, np.ones(len(events), dtype=bool)])
    counted, covering, missed = down.copy(), np.zeros_like(down), 0.0
    if exact is not None and len(events) > 1 and states:
        columns = [exact.events.index(event) for event in events]
        covers = _covers(exact, columns)
        if planned:
            counted[-1] = ~covers.any(axis=0)
        covering = counted @ covers
        end = np.array([risk_time])
        work = (course.expected_failures(end)[0] * course.repair_time)[present]
        if planned and course.at_limit:
            work = np.append(work, course.replacements.planned(end) * course.at_limit.duration)
        shares = work / max(risk_time, work.sum())
        typical = np.tile(scheduled.planning_probabilities(exact.events), (len(states) + 2, 1))
        own = typical[0, columns] * ~is_mode
        taken = _combined(shares @ counted, shares @ covering, own)
        typical[:, columns] = [taken, own, *np.maximum(down, own)]
        missed = _missed(owner, exact(typical), shares)
    return {
        event: _EventCurve(
            [states[row] for row in np.flatnonzero(counted[:, column])],
            [states[row] for row in np.flatnonzero(covering[:, column])],
            None if is_mode[column] else curves[event],
            missed,
        )
        for column, event in enumerate(events)
    }


def _covers(exact: Evaluator, columns: list[int]) -> Bools:
    """Whether each event (a row) covers each other. Of a mutual pair, the first does."""
    # Chances this small keep a large tree from saturating, and unequal ones cannot cancel.
    chances = np.linspace(0.5, 1.0, len(exact.events)) * min(0.4, 4 / len(exact.events))
    covers = np.empty((len(columns), len(columns)), dtype=bool)
    for row, column in zip(covers, columns, strict=True):
        trials = np.tile(chances, (len(columns) + 1, 1))
        trials[np.arange(len(columns)), columns] = trials[:, column] = 1.0
        results = exact(trials)
        row[:] = np.abs(results[:-1] - results[-1]) <= 1e-13 * results[-1]
    rank = np.argsort(np.argsort(-covers.sum(axis=1), kind="stable"))
    return np.asarray(covers & (rank[:, None] < rank))


def _missed(owner: ScheduledComponent, results: Floats, shares: Floats) -> float:
    """`results` are the hazard's chance as taken, with the part sound, and in each state."""
    taken, true = results[0], results[1:] @ np.append(1 - shares.sum(), shares)
    if true > (1 + _MOST_MISSED) * taken:
        raise InputError(
            f"the hazard needs several events of '{owner.part.name}' at once, which its timeline "
            "cannot follow through PMs at random times",
            owner.part.component.location,
            "Use block-replacement, set its pm_time to 0, or make each event a component.",
        )
    return float(abs(taken - true) / taken) if taken else 0.0
