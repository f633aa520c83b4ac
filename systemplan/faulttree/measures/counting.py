"""Counting a network's sets exactly, in integers of any size."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from systemplan.faulttree.diagrams.diagram import Network

_T = TypeVar("_T")
_BLOCK = 1024


def count_by_order(network: Network) -> dict[int, int]:
    """How many sets there are of each size, smallest first."""
    total = _fold(network, (0, 1, 1), lambda factor, high, low: factor * high + low)
    width = total.bit_length()

    # A polynomial in the size is its least power and its coefficients, packed `width` bits apart
    # in one integer. None can exceed the total, so integer arithmetic never mixes them.
    def combine(
        factor: tuple[int, int], high: tuple[int, int], low: tuple[int, int]
    ) -> tuple[int, int]:
        least, packed = factor[0] + high[0], factor[1] * high[1]
        if not low[1]:
            return least, packed
        if least <= low[0]:
            return least, packed + (low[1] << width * (low[0] - least))
        return low[0], low[1] + (packed << width * (least - low[0]))

    order, packed = _fold(network, ((0, 0), (0, 1), (1, 1)), combine)
    counts = {}
    while packed:
        if count := packed & ((1 << width) - 1):
            counts[order] = count
        order, packed = order + 1, packed >> width
    return counts


def _fold(network: Network, leaves: tuple[_T, _T, _T], combine: Callable[[_T, _T, _T], _T]) -> _T:
    """The root's value, from those of no set, the empty set and an event."""
    nothing, empty, event = leaves
    values = [nothing, empty, *[event] * network.event_count]
    nodes = network.nodes[: network.root + 1]
    # Values can be huge, so each is dropped after the last block of rows that uses it.
    last_block = np.zeros(len(nodes), np.int32)
    starts = range(network.first_node, len(nodes), _BLOCK)
    for start in starts:
        last_block[nodes[start : start + _BLOCK]] = start
    for start in starts:
        block = nodes[start : start + _BLOCK]
        for factor, high, low in block.tolist():
            values.append(combine(values[factor], values[high], values[low]))
        for row in block[last_block[block] == start].tolist():
            values[row] = nothing
    return values[network.root]
