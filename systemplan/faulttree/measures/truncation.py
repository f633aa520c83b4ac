"""Keeping only the sets within a weight: a limit on order, or a probability cut-off.

A node's answer holds for every limit from the heaviest set that it keeps to the lightest that it
drops, and is remembered for that whole interval. So the sets are never listed.
"""

from __future__ import annotations

from bisect import bisect_right, insort
from collections import defaultdict
from collections.abc import Generator
from typing import TypeAlias

import numpy as np

from systemplan.base.types import Ints
from systemplan.faulttree.diagrams.diagram import ONE, ZERO, Network, pruned
from systemplan.faulttree.diagrams.store import OverBudget
from systemplan.faulttree.measures.weights import NO_SET, weight_range

_Answer: TypeAlias = tuple[int, int]
"""The node that holds the sets kept, and the weight of the lightest set dropped."""
_Search: TypeAlias = Generator[tuple[int, int], _Answer, _Answer]

# Python objects take about this many times the memory of a node in a table.
_NODES_FOR_EACH_ENTRY = 8


def within(network: Network, weights: Ints, limit: int, node_budget: int) -> Network:
    """The sets whose events' `weights` add up to at most `limit`."""
    lightest, heaviest = weight_range(network, weights)
    if heaviest[network.root] <= limit:
        return network
    entries = node_budget // _NODES_FOR_EACH_ENTRY
    if len(network.nodes) - network.first_node > entries:
        raise OverBudget
    truncation = _Truncator(network, lightest.tolist(), heaviest.tolist())
    root = truncation.run(network.root, limit, entries + network.first_node)
    return pruned(Network(np.array(truncation.nodes, np.int32), root, network.event_count))


class _Truncator:
    def __init__(self, network: Network, lightest: list[int], heaviest: list[int]) -> None:
        self.nodes: list[tuple[int, ...]] = list(map(tuple, network.nodes.tolist()))
        self._rows = {node: row for row, node in enumerate(self.nodes)}
        self._lightest, self._heaviest = lightest, heaviest
        self._answers: defaultdict[int, list[tuple[int, int, int]]] = defaultdict(list)

    def run(self, root: int, limit: int, entries: int) -> int:
        """Drive the searches, each of which yields the questions that recursion would ask."""
        searches: list[_Search] = []
        question = root, limit
        while True:
            answer = self._known(*question)
            if answer is None:
                entries -= 1
                if len(self.nodes) > entries:
                    raise OverBudget
                searches.append(self._search(*question))
                question = next(searches[-1])
                continue
            while searches:
                try:
                    question = searches[-1].send(answer)
                    break
                except StopIteration as finished:
                    searches.pop()
                    answer = finished.value
            else:
                return answer[0]

    def _known(self, node: int, limit: int) -> _Answer | None:
        if self._lightest[node] > limit:
            return ZERO, self._lightest[node]
        if self._heaviest[node] <= limit:
            return node, NO_SET
        answers = self._answers[node]
        place = bisect_right(answers, (limit + 1,))
        if place and limit < answers[place - 1][2]:
            return answers[place - 1][1:]
        return None

    def _search(self, node: int, limit: int) -> _Search:
        factor, high, low = self.nodes[node]
        # The limit can be lowered only by one known weight, so a factor whose sets differ in
        # weight is multiplied out until its first part has a single weight.
        while self._lightest[factor] != self._heaviest[factor]:
            factor, inner_high, inner_low = self.nodes[factor]
            high, low = self._node(inner_high, high, ZERO), self._node(inner_low, high, low)
        weight = self._lightest[factor]
        high, high_dropped = yield high, limit - weight
        low, low_dropped = yield low, limit
        kept, dropped = self._node(factor, high, low), min(high_dropped + weight, low_dropped)
        insort(self._answers[node], (self._heaviest[kept], kept, dropped))
        return kept, dropped

    def _node(self, factor: int, high: int, low: int) -> int:
        if ZERO in (factor, high):
            return low
        if low == ZERO and ONE in (factor, high):
            return max(factor, high)
        node = (factor, high, low)
        row = self._rows.setdefault(node, len(self.nodes))
        if row == len(self.nodes):
            self.nodes.append(node)
            lightest, heaviest = self._lightest, self._heaviest
            lightest.append(min(lightest[factor] + lightest[high], lightest[low]))
            heaviest.append(max(heaviest[factor] + heaviest[high], heaviest[low]))
        return row
