"""Sums over a network for many rows of probabilities: one pass up, and one down for the gradient.

Over a BDD the sum is the exact probability. Over a network of sets it is the sum of the sets'
probabilities.
"""

from __future__ import annotations

import numpy as np

from systemplan.base.kernels import Kernel, lanes
from systemplan.base.types import Floats
from systemplan.faulttree.diagrams.diagram import FACTOR, FIRST_EVENT, ONE, ZERO, Network
from systemplan.faulttree.diagrams.store import HIGH, LOW, Table

# Sums over sets are capped at this, since infinity times a probability of 0 would not be a number.
_CEILING = 1e300
_CACHED_VALUES = 1 << 17
_INTERPRETED_VALUES = 1 << 21
_MOST_VALUES = 1 << 24
_FEWEST_LANES = 32


@Kernel
def _upwards(nodes: Table, first: int, of_sets: bool, values: Floats) -> None:
    for node in range(first, len(nodes)):
        factor, high, low = nodes[node, FACTOR], nodes[node, HIGH], nodes[node, LOW]
        p, if_high, if_low, value = values[factor], values[high], values[low], values[node]
        if of_sets:
            for i in lanes(len(value)):
                value[i] = np.minimum(p[i] * if_high[i] + if_low[i], _CEILING)
        else:
            for i in lanes(len(value)):
                value[i] = p[i] * if_high[i] + (1.0 - p[i]) * if_low[i]


@Kernel
def _downwards(nodes: Table, first: int, of_sets: bool, values: Floats, slopes: Floats) -> None:
    for node in range(len(nodes) - 1, first - 1, -1):
        factor, high, low = nodes[node, FACTOR], nodes[node, HIGH], nodes[node, LOW]
        p, if_high, if_low, slope = values[factor], values[high], values[low], slopes[node]
        by_p, by_high, by_low = slopes[factor], slopes[high], slopes[low]
        if of_sets:
            for i in lanes(len(slope)):
                share = np.minimum(slope[i], _CEILING)
                by_p[i] += share * if_high[i]
                by_high[i] += share * p[i]
                by_low[i] += share
        else:
            for i in lanes(len(slope)):
                share = slope[i]
                by_p[i] += share * (if_high[i] - if_low[i])
                by_high[i] += share * p[i]
                by_low[i] += share * (1.0 - p[i])


def sum_over(
    network: Network, rows: Floats, *, of_sets: bool, gradient: Floats | None = None
) -> Floats:
    """Each row's sum. `gradient`, if given, is filled with its derivative by each probability."""
    size, first = len(network.nodes), network.first_node
    width = max(_CACHED_VALUES // size, min(_FEWEST_LANES, _MOST_VALUES // size), 1)

    def seconds_for(count: int, width: int) -> float:
        return (size - first) * (3e-6 + 3e-9 * width) * -(-count // width)

    # Compiled code is quickest within the cache, but the interpreter pays for each call to numpy.
    wide = min(_INTERPRETED_VALUES // size, len(rows))
    if wide > width and Kernel.would_interpret(3 * seconds_for(len(rows), wide)):
        width = wide
    totals = np.empty(len(rows))
    values = np.empty((size, 0))
    for start in range(0, len(rows), width):
        chunk = slice(start, start + width)
        if values.shape[1] != len(rows[chunk]):
            values = np.empty((size, len(rows[chunk])))
            values[ZERO], values[ONE] = 0.0, 1.0
        values[FIRST_EVENT:first] = rows[chunk].T
        seconds = seconds_for(len(rows) - start, width)
        _upwards(network.nodes, first, of_sets, values, seconds=seconds)
        totals[chunk] = values[network.root]
        if gradient is not None:
            slopes = np.zeros_like(values)
            slopes[network.root] = 1.0
            _downwards(network.nodes, first, of_sets, values, slopes, seconds=2 * seconds)
            gradient[chunk] = np.minimum(slopes[FIRST_EVENT:first].T, _CEILING)
    return totals
