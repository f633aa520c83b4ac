"""Bringing the other hazards' limits into the relaxation, by putting a price on each.

A schedule within a limit has a ratio of at most 1. Adding price * (ratio - 1) to its cost can then
only lower it, so a lower bound on the surcharged cost is one on the true cost, at any price >= 0.
Each ratio is replaced by a tangent that lies below it, which separates the components.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from systemplan.base.types import Floats
from systemplan.planning.objective import LARGEST_SCORE, log_score
from systemplan.planning.published.bound.relaxation import ARITHMETIC_SLACK, Relaxation
from systemplan.planning.published.space import Space

# A price moves by a stride in its logarithm. The stride grows while the price keeps its direction
# and shrinks when it turns, so the right price is found however strongly the ratio responds.
_GROWTH, _SHRINKAGE = 1.1, 0.5
_SHORTEST_STRIDE, _LONGEST_STRIDE = 0.01, 2.0
_PRICE_RANGE = 1e12


class Surcharge(NamedTuple):
    """What the limits add to the relaxation at one point for each row."""

    cost: Floats
    """(component, row, option)."""
    slope: Floats
    """The size of its derivative by ln u: (component, row, mode)."""
    ratio: Floats
    """(row, limit), at that point."""


class OtherLimits:
    """Prices and strides have a row for each schedule or box, and a column for each limit."""

    def __init__(self, space: Space) -> None:
        self._space = space
        self._relaxations = [Relaxation(space, other) for other in space.limit_evaluators]
        self.convex = np.array([other.log_convex for other in space.limit_evaluators], dtype=bool)
        """The limits whose tangents lie below them. A bound must leave the rest unpriced."""
        self._log_scores: Floats = np.empty(0)
        self._prices: Floats = np.empty((0, len(self)))

    def __len__(self) -> int:
        return len(self._relaxations)

    def surcharge(self, logs: Floats, prices: Floats) -> Surcharge | None:
        if not len(self):
            return None
        cost = np.zeros((*logs.shape[:2], self._space.cost.shape[1]))
        slope, ratio = np.zeros(logs.shape), np.empty(prices.shape)
        for column, limit in enumerate(self._space.limits):
            tangent = self._relaxations[column].tangent(logs)
            price = prices[:, column] / limit.scale
            size = np.abs(tangent.score_terms).max(axis=2).sum(axis=0) + tangent.score + limit.scale
            cost += tangent.score_terms * price[:, None]
            # Every schedule takes one option of the first component, so that carries the constant.
            cost[0] += (price * (tangent.offset - limit.scale - 20 * ARITHMETIC_SLACK * size))[
                :, None
            ]
            slope += np.abs(tangent.slope) * price[:, None]
            ratio[:, column] = tangent.score.clip(max=LARGEST_SCORE) / limit.scale
        return Surcharge(cost, slope, ratio)

    def adjust(self, prices: Floats, strides: Floats, surcharge: Surcharge | None) -> None:
        """Raise, in place, the price of each limit that is exceeded, and lower the others."""
        if surcharge is None:
            return
        direction = np.where(surcharge.ratio > 1, 1.0, -1.0)
        length = np.abs(strides) * np.where(direction * strides > 0, _GROWTH, _SHRINKAGE)
        strides[:] = direction * length.clip(_SHORTEST_STRIDE, _LONGEST_STRIDE)
        span = self._space.cost_span
        prices[:] = (prices * np.exp(strides)).clip(span / _PRICE_RANGE, span * _PRICE_RANGE)

    def remember(self, score: Floats, prices: Floats) -> None:
        """Keep the prices that suit these scores of the front's own hazard."""
        log_scores = np.append(self._log_scores, log_score(score))
        order = np.argsort(log_scores, kind="stable")
        self._log_scores, self._prices = log_scores[order], np.vstack([self._prices, prices])[order]

    def prices_at(self, score: Floats) -> Floats:
        """The remembered prices, interpolated to these scores."""
        prices = np.empty((len(score), len(self)))
        for column, known in enumerate(np.log(self._prices).T):
            prices[:, column] = np.exp(np.interp(log_score(score), self._log_scores, known))
        return prices
