"""Bringing schedules that exceed another hazard's limit back within it, a change at a time."""

from __future__ import annotations

import numpy as np

from systemplan.base.batches import batches
from systemplan.base.types import Floats, Ints
from systemplan.planning.objective import PricedObjective, option_counts

# The first changes are the best value for money. Later ones simply remove the most excess.
_THRIFTY_CHANGES = 6
_MOST_CHANGES = 12


def repaired(objective: PricedObjective, genes: Ints, prices: Floats) -> Ints:
    """The schedules, moved towards their limits. `prices` are those of the front's own score."""
    if not objective.limits:
        return genes
    genes = genes.copy()
    counts = option_counts(objective)
    for rows in batches(len(genes), len(counts) * counts.max() * len(objective.limits)):
        over = np.arange(len(genes))[rows]
        for made in range(_MOST_CHANGES):
            changes = objective.price_changes(genes[over])
            now = changes.ratio_now[:, None, None, :]
            gain = _excess(now) - _excess(now + changes.ratio)
            helps = (gain > 0) & (np.arange(gain.shape[2]) < counts[:, None])
            loss = changes.cost + changes.score * prices[over, None, None]
            with np.errstate(all="ignore"):
                rank = np.where(helps, loss / gain if made < _THRIFTY_CHANGES else -gain, np.inf)
            best = rank.reshape(len(over), -1).argmin(axis=1)
            component, option = np.divmod(best, gain.shape[2])
            moves = helps[np.arange(len(over)), component, option]
            over = over[moves]
            genes[over, component[moves]] = option[moves]
            if not len(over):
                break
    return genes


def _excess(ratio: Floats) -> Floats:
    return np.asarray((ratio - 1).clip(min=0).sum(axis=-1))
