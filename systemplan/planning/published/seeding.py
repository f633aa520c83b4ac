"""A first front, from the relaxation's solutions over a range of prices."""

from __future__ import annotations

import numpy as np

from systemplan.base.batches import batches
from systemplan.base.types import Floats
from systemplan.planning.archive import Archive
from systemplan.planning.objective import PricedObjective, log_score
from systemplan.planning.published.bound.other_limits import OtherLimits
from systemplan.planning.published.bound.relaxation import Relaxation
from systemplan.planning.search.repair import repaired

_FIRST_PRICES = 36
_FIRST_STEPS = 12
_REFINEMENTS = 3
_PRICES_A_REFINEMENT = 32
_REFINING_STEPS = 4
# Other hazards' limits have prices of their own, which take this many more steps to settle.
_STEPS_FOR_LIMITS = 32


def seed(archive: Archive[PricedObjective], relaxation: Relaxation, others: OtherLimits) -> None:
    """Fill the archive, and leave `others` knowing the limits' prices along the front."""
    space = relaxation.space
    cheapest = np.zeros(len(space.counts), dtype=np.int64)
    safest = space.unavailability.sum(axis=2).argmin(axis=1)
    archive.add(np.array([cheapest, safest]))

    # Prices are per unit of ln(score), which puts them on the scale of the costs.
    log_prices = np.log(space.cost_span) + np.linspace(-11, 18, _FIRST_PRICES)
    start = (np.linspace(0, 1, _FIRST_PRICES) * safest[:, None]).astype(np.int64)
    logs = relaxation.logs_of(start)
    places = _descend(archive, relaxation, others, log_prices, logs, _FIRST_STEPS)
    for _ in range(_REFINEMENTS):
        widest = np.argsort(-np.abs(np.diff(places)), kind="stable")[:_PRICES_A_REFINEMENT]
        between = (log_prices[widest] + log_prices[widest + 1]) / 2
        halfway = (logs[:, widest] + logs[:, widest + 1]) / 2
        new_places = _descend(archive, relaxation, others, between, halfway, _REFINING_STEPS)
        log_prices = np.insert(log_prices, widest + 1, between)
        logs = np.insert(logs, widest + 1, halfway, axis=1)
        places = np.insert(places, widest + 1, new_places)


def _descend(
    archive: Archive[PricedObjective],
    relaxation: Relaxation,
    others: OtherLimits,
    log_prices: Floats,
    logs: Floats,
    steps: int,
) -> Floats:
    """Improve one mixture for each price, in `logs`. Gives where each lies along the front."""
    space = relaxation.space
    places = np.empty(len(log_prices))
    for rows in batches(len(log_prices), space.cost.size):
        # A limit has to outbid both the costs and the front's own hazard.
        first_price = space.cost_span / 30 + np.exp(log_prices[rows])
        limit_prices = np.repeat(first_price[:, None], len(others), axis=1)
        strides = np.ones(limit_prices.shape)
        for _ in range(steps + _STEPS_FOR_LIMITS * bool(others)):
            tangent = relaxation.tangent(logs[:, rows])
            price = np.exp(log_prices[rows] - log_score(tangent.score))
            cost, extra_slope = space.cost[:, None, :], None
            if surcharge := others.surcharge(logs[:, rows], limit_prices):
                cost, extra_slope = cost + surcharge.cost, surcharge.slope
                others.adjust(limit_prices, strides, surcharge)
            mixture = relaxation.step(tangent, cost, price, extra_slope)
            logs[:, rows] = relaxation.logs_between(mixture)
        others.remember(tangent.score, limit_prices)
        found = archive.add(repaired(space, mixture.near.T, price))
        places[rows] = np.log(archive.spending(found.cost)) - 0.5 * log_score(found.score)
    return places
