"""How much each event, or group of events, matters to a hazard."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from systemplan.base.types import Floats
from systemplan.faulttree.measures.cut_sets import CutSets
from systemplan.faulttree.measures.evaluator import Evaluator
from systemplan.faulttree.measures.quantification import RareEvent

# A difference this far below its terms has lost too many digits, and is evaluated afresh.
_CANCELLED = 1e-6
_ROWS_AT_ONCE = 64


@dataclass(frozen=True)
class Importance:
    """How much one event or component matters to a hazard.

    P is the hazard's exact probability; P1 and P0 are P given that this has failed, and has not.
    A ratio is None where it is 0/0, and infinite where only its denominator is 0.

    Attributes:
        name: The event or component.
        probability: The chance that it has failed. A component has if any of its events has.
        birnbaum: P1 - P0: how fast P follows its probability.
        criticality: (P - P0) / P: the share of P that would go if it never failed.
        fussell_vesely: The share of the cut sets' summed probability in those that hold it. None
            if the cut sets passed the node budget.
        risk_achievement_worth: P1 / P: how many times worse things are while it is failed.
        risk_reduction_worth: P / P0: how many times better they would be if it never failed.

    Examples:
        >>> (hazard,) = systemplan.analyse(systemplan.load("models/awbs.xml")).hazards
        >>> worst = hazard.importance[0]
        >>> 0 < worst.criticality <= 1 <= worst.risk_achievement_worth
        True
    """

    name: str
    probability: float
    birnbaum: float
    criticality: float | None
    fussell_vesely: float | None
    risk_achievement_worth: float | None
    risk_reduction_worth: float | None


class Ranking:
    """The probability is linear in each event's, so one gradient gives every P0 and P1."""

    def __init__(self, exact: Evaluator, cut_sets: CutSets | None, probabilities: Floats) -> None:
        self._exact, self._probabilities = exact, probabilities
        self._summed = None if cut_sets is None else RareEvent(cut_sets)
        (risk,), (birnbaum,) = exact.score_with_gradient(probabilities[None])
        self.risk = min(float(risk), 1.0)
        self._sum, in_sets = 0.0, np.zeros_like(probabilities)
        if self._summed is not None:
            (self._sum,), (slopes,) = self._summed.score_with_gradient(probabilities[None])
            in_sets = slopes * probabilities
        failed = self._forced(1.0, self.risk + (1 - probabilities) * birnbaum)
        working = self._forced(0.0, self.risk - probabilities * birnbaum)
        figures = np.column_stack((probabilities, birnbaum, failed, working, in_sets)).tolist()
        self._events = {
            name: self._importance(name, *row)
            for name, row in zip(exact.events, figures, strict=True)
        }

    def of_events(self) -> tuple[Importance, ...]:
        return tuple(self._events.values())

    def of_groups(self, groups: Mapping[str, Sequence[str]]) -> tuple[Importance, ...]:
        column = {name: index for index, name in enumerate(self._exact.events)}
        return tuple(
            replace(self._events[members[0]], name=name)
            if len(members) == 1
            else self._of_group(name, [column[member] for member in members])
            for name, members in groups.items()
        )

    def _forced(self, value: float, estimates: Floats) -> Floats:
        """The hazard's probability with each event in turn set to `value`."""
        doubtful = np.flatnonzero(estimates < _CANCELLED * self.risk)
        for start in range(0, len(doubtful), _ROWS_AT_ONCE):
            columns = doubtful[start : start + _ROWS_AT_ONCE]
            rows = np.tile(self._probabilities, (len(columns), 1))
            rows[np.arange(len(columns)), columns] = value
            estimates[columns] = self._exact(rows)
        return estimates

    def _of_group(self, name: str, columns: list[int]) -> Importance:
        """Row i has member i as the first to have failed; in the last row none has."""
        own = self._probabilities[columns]
        rows = np.tile(self._probabilities, (len(own) + 1, 1))
        rows[:, columns] = np.triu(rows[:, columns], 1) + np.eye(len(own) + 1, len(own))
        chances = own * np.cumprod([1.0, *(1 - own[:-1])])
        risks = self._exact(rows)
        failed = float(np.average(risks[:-1], weights=chances if chances.any() else None))
        working, in_sets = float(risks[-1]), 0.0
        if self._summed is not None:
            # Each cut set is counted once, under the first member that it holds.
            slopes = self._summed.score_with_gradient(rows[:-1])[1]
            in_sets = float(own @ slopes[np.arange(len(own)), columns])
        chance = min(float(chances.sum()), 1.0)
        return self._importance(name, chance, failed - working, failed, working, in_sets)

    def _importance(
        self,
        name: str,
        probability: float,
        birnbaum: float,
        failed: float,
        working: float,
        in_sets: float,
    ) -> Importance:
        return Importance(
            name,
            probability,
            birnbaum,
            criticality=_ratio(probability * birnbaum, self.risk),
            fussell_vesely=_ratio(in_sets, float(self._sum)),
            risk_achievement_worth=_ratio(failed, self.risk),
            risk_reduction_worth=_ratio(self.risk, working),
        )


def _ratio(numerator: float, denominator: float) -> float | None:
    if denominator:
        return numerator / denominator
    return math.copysign(math.inf, numerator) if numerator else None
