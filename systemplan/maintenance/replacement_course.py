"""The course of a part that every failure and every PM replaces as a whole."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from systemplan.base.types import Floats
from systemplan.lives.replacements import Replacements
from systemplan.maintenance.behaviour import Action, Course


@dataclass(frozen=True, kw_only=True)
class ReplacementCourse(Course):
    """A course under "renewal" in which the failure of any mode sets every mode's age to 0.

    Its modes are thus never down together: a failure ends the outage of the one before it.
    """

    replacements: Replacements
    """What is expected until the first dated PM. Its `limit` is infinite without `at_limit`."""
    at_limit: Action | None = None
    """The PM that is done whenever the part reaches the age `replacements.limit`."""


def undated_action(course: Course) -> Action | None:
    """The PM that a course has at random times, outside its stages."""
    return course.at_limit if isinstance(course, ReplacementCourse) else None


def expected_pms(course: Course, times: ArrayLike) -> Floats:
    """The number of PMs, dated or not, that any course is expected to have by each of `times`."""
    starts = np.array([stage.start for stage in course.stages if stage.action])
    return starts.searchsorted(np.asarray(times), side="right") + _undated_pms(course, times)


def expected_pm_cost(course: Course, times: ArrayLike) -> Floats:
    """The cost of those PMs."""
    dated = [(stage.start, stage.action.cost) for stage in course.stages if stage.action]
    starts, costs = np.reshape(dated, (-1, 2)).T
    spent = np.append(0.0, np.cumsum(costs))[starts.searchsorted(np.asarray(times), side="right")]
    action = undated_action(course)
    return np.asarray(spent + (action.cost if action else 0.0) * _undated_pms(course, times))


def _undated_pms(course: Course, times: ArrayLike) -> Floats:
    ends = np.asarray(times, dtype=float)
    if isinstance(course, ReplacementCourse) and course.at_limit:
        return course.replacements.planned(ends.ravel()).reshape(ends.shape)
    return np.zeros(ends.shape)
