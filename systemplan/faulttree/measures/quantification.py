"""The evaluators: three ways in which events' probabilities combine into a hazard's."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator

import numpy as np

from systemplan.base.types import Floats
from systemplan.errors import InputError
from systemplan.faulttree.diagrams.diagram import Network
from systemplan.faulttree.measures.cut_sets import CutSets
from systemplan.faulttree.measures.evaluator import EvaluatorName
from systemplan.faulttree.measures.series import esary_proschan_score
from systemplan.faulttree.measures.sums import sum_over

_VALUES_AT_ONCE = 1 << 19


def checked_rows(probabilities: Floats, event_count: int) -> Floats:
    rows = np.asarray(probabilities, dtype=float)
    if rows.ndim != 2 or rows.shape[1] != event_count:
        fix = f"Give rows of {event_count}, in the order of `events`."
        raise InputError(f"the probabilities have the shape {rows.shape}", fix=fix)
    if rows.size and not 0 <= rows.min() <= rows.max() <= 1:
        raise InputError("a probability is not a number from 0 to 1", fix="Correct it.")
    return rows


class _Evaluator(ABC):
    name: EvaluatorName
    monotone = True
    log_convex = True

    def __init__(self, events: tuple[str, ...], network: Network) -> None:
        self.events = events
        self.size = len(network.nodes)
        self._network = network

    def __call__(self, probabilities: Floats) -> Floats:
        return self.unavailability_of(self.score(probabilities))

    def score(self, probabilities: Floats) -> Floats:
        rows = checked_rows(probabilities, len(self.events))
        score = np.empty(len(rows))
        for chunk in self._chunks(rows):
            score[chunk] = self._score(rows[chunk], None)
        return score

    def score_with_gradient(self, probabilities: Floats) -> tuple[Floats, Floats]:
        rows = checked_rows(probabilities, len(self.events))
        score, gradient = np.empty(len(rows)), np.empty(rows.shape)
        for chunk in self._chunks(rows):
            score[chunk] = self._score(rows[chunk], gradient[chunk])
        return score, gradient

    def unavailability_of(self, score: Floats) -> Floats:
        return np.minimum(score, 1.0)

    def score_of(self, unavailability: Floats) -> Floats:
        return np.array(unavailability, dtype=float)

    def _chunks(self, rows: Floats) -> Iterator[slice]:
        size = max(_VALUES_AT_ONCE // (len(self.events) + 1), 32)
        return (slice(start, start + size) for start in range(0, len(rows), size))

    @abstractmethod
    def _score(self, rows: Floats, gradient: Floats | None) -> Floats:
        """Each row's score. Fills `gradient` if it is given."""


class Exact(_Evaluator):
    name = "exact"
    log_convex = False

    def __init__(self, events: tuple[str, ...], bdd: Network, coherent: bool) -> None:
        super().__init__(events, bdd)
        self.monotone = coherent

    def _score(self, rows: Floats, gradient: Floats | None) -> Floats:
        score = sum_over(self._network, rows, of_sets=False, gradient=gradient)
        if gradient is not None and self.monotone:
            np.maximum(gradient, 0.0, out=gradient)  # rounding can leave a trace below zero
        return score


class RareEvent(_Evaluator):
    name = "rare-event"

    def __init__(self, cut_sets: CutSets) -> None:
        super().__init__(cut_sets.events, cut_sets.network)

    def _score(self, rows: Floats, gradient: Floats | None) -> Floats:
        return sum_over(self._network, rows, of_sets=True, gradient=gradient)


class EsaryProschan(_Evaluator):
    name = "esary-proschan"

    def __init__(self, cut_sets: CutSets) -> None:
        super().__init__(cut_sets.events, cut_sets.network)
        self._singles = cut_sets.singles

    def unavailability_of(self, score: Floats) -> Floats:
        return -np.expm1(np.negative(score))

    def score_of(self, unavailability: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return -np.log1p(np.negative(unavailability, dtype=float))

    def _score(self, rows: Floats, gradient: Floats | None) -> Floats:
        return esary_proschan_score(self._network, self._singles, rows, gradient)
