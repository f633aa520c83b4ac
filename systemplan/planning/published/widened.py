"""Letting several hazards' evaluators read the same rows of probabilities."""

from __future__ import annotations

import numpy as np

from systemplan.base.types import Floats
from systemplan.faulttree.measures.evaluator import Evaluator


def widened(evaluator: Evaluator, events: tuple[str, ...]) -> Evaluator:
    """The same evaluator, on rows with a column for each of `events`, which include its own."""
    return evaluator if evaluator.events == events else _Widened(evaluator, events)


class _Widened:
    def __init__(self, inner: Evaluator, events: tuple[str, ...]) -> None:
        column_of = {name: column for column, name in enumerate(events)}
        self._columns = np.array([column_of[name] for name in inner.events], dtype=np.int64)
        self._inner, self.events = inner, events
        self.name, self.size = inner.name, inner.size
        self.monotone, self.log_convex = inner.monotone, inner.log_convex

    def __call__(self, probabilities: Floats) -> Floats:
        return self.unavailability_of(self.score(probabilities))

    def score(self, probabilities: Floats) -> Floats:
        return self._inner.score(probabilities.take(self._columns, axis=1))

    def score_with_gradient(self, probabilities: Floats) -> tuple[Floats, Floats]:
        score, own = self._inner.score_with_gradient(probabilities.take(self._columns, axis=1))
        gradient = np.zeros(probabilities.shape)
        gradient[:, self._columns] = own
        return score, gradient

    def unavailability_of(self, score: Floats) -> Floats:
        return self._inner.unavailability_of(score)

    def score_of(self, unavailability: Floats) -> Floats:
        return self._inner.score_of(unavailability)
