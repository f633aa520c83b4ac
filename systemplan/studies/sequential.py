"""The best number and times of sequential PMs between replacements."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from systemplan.base.parameters import parameter, whole_number
from systemplan.errors import InputError, Problem
from systemplan.studies.sequential_search import CycleSearch, CycleTerms
from systemplan.studies.study import Curve, Study, StudyResult, floats

_MOST_INTERVALS = 500
_OBJECTIVE = "mean cost per unit time"


@dataclass(frozen=True, kw_only=True)
class SequentialResult(StudyResult):
    """The best cycle: `n` intervals, each ended by a PM but the last, which a replacement ends.

    Attributes:
        n: The number of intervals.
        intervals: Their lengths; empty if the unit is best never replaced.
        pm_times: The time of each PM, from the start of the cycle.
        replacement_time: The length of the cycle; infinite if the unit is best never replaced.
        expected_failures: The failures expected in one cycle.
        cost_by_n: Pairs of a number of intervals that was tried and its least mean cost.
        unpolished_objective: What the method "direct" reached before a gradient search refined it.
    """

    n: int
    intervals: tuple[float, ...] = ()
    pm_times: tuple[float, ...] = ()
    replacement_time: float = math.inf
    expected_failures: float | None = None
    cost_by_n: tuple[tuple[int, float], ...] = ()
    unpolished_objective: float | None = None


@dataclass(frozen=True, kw_only=True)
class SequentialStudy(CycleTerms, Study[SequentialResult]):
    """How many PMs to do between replacements, and when, for the least cost per unit time.

    Each PM lowers the age but steepens the hazard rate, and failures get minimal repair. The
    methods are "gradient" and "direct". All times are in the unit of the life.

    Attributes:
        life: The life distribution of a new unit.
        pm_cost: The cost of one PM.
        repair_cost: The cost of one repair.
        replacement_cost: The cost of one replacement.
        age_factor: What PM k multiplies the age by, from 0 to 1: a number, a list or a formula
            in k.
        hazard_factor: What PM k multiplies the hazard rate by, at least 1; given likewise.
        min_interval: The shortest interval allowed.
        min_interval_fraction: Or the shortest as a share of the first interval.
        intervals: Fixes the number of intervals in a cycle, which is one more than its PMs.
        max_intervals: Or the most to try; 500 by default.

    Raises:
        InputError: If a value is out of range, or two values conflict.

    Examples:
        With no PM, the best cycle is 1000 times the root of 100 / 400:

        >>> study = SequentialStudy(
        ...     life=systemplan.Weibull(1000, 2), age_factor=0.5, intervals=1,
        ...     pm_cost=10, repair_cost=400, replacement_cost=100,
        ... )
        >>> round(systemplan.solve_study(study).replacement_time)
        500
    """

    model: ClassVar[str] = "sequential"

    intervals: int | None = parameter(None, parse=whole_number, at_least=1, at_most=2000)
    max_intervals: int | None = parameter(None, parse=whole_number, at_least=1, at_most=2000)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.min_interval and self.min_interval_fraction:
            message = "both min_interval and min_interval_fraction are given"
            raise InputError(message, fix="Keep one.")
        if self.intervals and self.max_intervals:
            raise InputError("both intervals and max_intervals are given", fix="Keep one.")
        for factors in self.factors:
            factors.first((self.intervals or 1) - 1)

    @property
    def methods(self) -> tuple[str, ...]:
        return ("gradient", "direct")

    def _solve(self, method: str, seed: int) -> SequentialResult:
        left_alone = self._cost_left_alone()
        if not (self.life.wears_out and self.repair_cost):
            return self._never_replace(method, left_alone)
        most = self.intervals or self.most_pms((self.max_intervals or _MOST_INTERVALS) - 1) + 1
        search = CycleSearch(self, self.intervals or 1, most)
        n, unpolished = search.by_direct() if method == "direct" else (search.by_gradient(), None)
        cost, lengths = search.found[n]
        if left_alone <= cost * (1 + 1e-12):
            return self._never_replace(method, left_alone)
        ageing = search.ageing(lengths)
        cost_by_n = tuple((count, found.cost) for count, found in sorted(search.found.items()))
        return SequentialResult(
            model=self.model,
            method=method,
            objective=cost,
            objective_name=_OBJECTIVE,
            n=n,
            intervals=floats(lengths),
            pm_times=floats(ageing.stretches.start[1:]),
            replacement_time=float(lengths.sum()),
            expected_failures=float(ageing.failures([self.life])[0, 0]),
            cost_by_n=cost_by_n,
            unpolished_objective=unpolished,
            curves=(
                Curve.of("Effective age", "time", "effective age", *ageing.sawtooth()),
                Curve.of("Cost against n", "intervals", _OBJECTIVE, *zip(*cost_by_n, strict=True)),
            ),
            warnings=(*self._edge_warnings(n, most), *self._interval_warnings(floats(lengths))),
        )

    def _cost_left_alone(self) -> float:
        """The limit of the mean cost as the only interval grows."""
        rate = float(self.life.hazard(np.inf))
        if math.isnan(rate):
            # A life of the user's own need not be defined at infinity.
            rate = float(self.life.hazard(self.life.age_at(500.0)))
        return self.repair_cost * rate if self.repair_cost else 0.0

    def _never_replace(self, method: str, limit: float) -> SequentialResult:
        warning = Problem(
            "no optimum exists: the mean cost falls for as long as the unit is left alone",
            fix="Do not maintain or replace it; the cost shown is the limit.",
        )
        return SequentialResult(
            model=self.model,
            method=method,
            objective=limit,
            objective_name=_OBJECTIVE,
            n=1,
            warnings=(warning,),
        )

    def _edge_warnings(self, n: int, most: int) -> list[Problem]:
        if self.intervals or n < most:
            return []
        message = f"the best number of intervals, {n}, is at the edge of the search range"
        if most < (self.max_intervals or _MOST_INTERVALS):
            ended = next(factors for factors in self.factors if len(factors.up_to(n)) < n)
            return [Problem(f"{message}: {ended.end(n - 1)}", fix=ended.fix)]
        fix = "Raise max_intervals. If that never helps, no optimum exists: PM beats replacement."
        return [Problem(message, fix=fix)]

    def _interval_warnings(self, lengths: tuple[float, ...]) -> list[Problem]:
        shortest = self.min_interval + self.min_interval_fraction * lengths[0]
        held = sum(length <= shortest + 1e-9 * sum(lengths) for length in lengths)
        if not held:
            return []
        message = f"{held} of the intervals are at the edge of their range, {shortest:.6g}"
        return [Problem(message, fix="" if shortest else "Set min_interval to keep PMs apart.")]
