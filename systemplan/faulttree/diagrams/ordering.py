"""Orders in which a diagram may ask about a module's leaves."""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping

import numpy as np

from systemplan.faulttree.preprocessing.modules import Module

_PULLS = 200
# Beyond this many inputs, ranking them afresh after each one would take quadratic time, so
# their order is settled at once.
_MOST_RERANKED = 64


def orders(module: Module) -> Iterator[list[int]]:
    """A few orders that suit different trees. Each is worked out only when it is asked for."""
    weight = dict.fromkeys(module.leaves, 1.0)
    for node, gate in module.gates.items():
        weight[node] = sum(weight[literal >> 1] for literal in gate.inputs)
    lightest_first = _depth_first(module, weight.__getitem__)
    yield lightest_first
    if len(module.gates) > 1:
        heaviest_first = _depth_first(module, lambda node: -weight[node])
        yield _pulled_together(module, heaviest_first)
        yield _most_placed_first(module)
        yield heaviest_first
        yield _pulled_together(module, lightest_first)


def _depth_first(module: Module, key: Callable[[int], float]) -> list[int]:
    """The leaves as a walk meets them that takes each gate's inputs by rising `key`."""
    met: dict[int, None] = {}
    waiting = [module.root >> 1]
    while waiting:
        node = waiting.pop()
        if node not in met:
            met[node] = None
            if node in module.gates:
                waiting += sorted((i >> 1 for i in module.gates[node].inputs), key=key)[::-1]
    return [node for node in met if node in module.leaves]


def _most_placed_first(module: Module) -> list[int]:
    """A walk that next takes the input with the largest share of its leaves already placed."""
    below = {leaf: 1 << bit for bit, leaf in enumerate(module.leaves)}
    for node, gate in module.gates.items():
        below[node] = 0
        for literal in gate.inputs:
            below[node] |= below[literal >> 1]
    placed = 0

    def promise(node: int) -> tuple[float, int]:
        size = below[node].bit_count()
        return (below[node] & placed).bit_count() / size, -size

    met: dict[int, None] = {}
    path = [([module.root >> 1], False)]
    while path:
        waiting, settled = path[-1]
        if not waiting:
            path.pop()
            continue
        if not settled:
            waiting.sort(key=promise)
        node = waiting.pop()
        if node in module.leaves:
            placed |= below[node]
        elif node not in met:
            inputs = [literal >> 1 for literal in module.gates[node].inputs]
            if wide := len(inputs) > _MOST_RERANKED:
                inputs = _linked({n: _bits(below[n] & ~placed) for n in inputs})
            path.append((inputs[::-1], wide))
        met[node] = None
    return [node for node in met if node in module.leaves]


def _bits(mask: int) -> list[int]:
    bits = []
    while mask:
        bits.append(mask.bit_length() - 1)
        mask ^= 1 << bits[-1]
    return bits


def _linked(leaves_of: Mapping[int, list[int]]) -> list[int]:
    """A wide gate's inputs, each as near as may be to those with which it shares leaves.

    The next is the one that shares most with those already placed. A leaf counts for less the more
    inputs hold it, so that a supply common to all does not hide a chain of neighbours.
    """
    holders = defaultdict(list)
    for node, leaves in leaves_of.items():
        for leaf in leaves:
            holders[leaf].append(node)
    drawn = dict.fromkeys(leaves_of, 0.0)
    queue = [(0.0, at, node) for at, node in enumerate(leaves_of)]
    order: dict[int, None] = {}
    while queue:
        node = heapq.heappop(queue)[2]
        if node in order:
            continue
        order[node] = None
        for leaf in leaves_of[node]:
            others = holders.pop(leaf, [])
            for other in others:
                drawn[other] += 1 / len(others)
                heapq.heappush(queue, (-drawn[other], -len(order), other))
    return list(order)


def _pulled_together(module: Module, leaves: list[int]) -> list[int]:
    """The FORCE heuristic: each node moves again and again to the middle of the gates it is in."""
    position = {leaf: float(at) for at, leaf in enumerate(leaves)}
    for node, gate in module.gates.items():
        position[node] = sum(position[i >> 1] for i in gate.inputs) / len(gate.inputs)
    number = {node: index for index, node in enumerate(position)}
    ties = [
        (index, number[literal >> 1])
        for index, (node, gate) in enumerate(module.gates.items())
        for literal in (2 * node, *gate.inputs)
    ]
    gates, members = np.array(ties).T
    gate_sizes, memberships = np.bincount(gates), np.bincount(members)
    ranks = np.array(list(position.values()))
    places = np.arange(len(ranks))
    for _ in range(_PULLS):
        middles = np.bincount(gates, ranks[members]) / gate_sizes
        wanted = np.bincount(members, middles[gates]) / memberships
        order = np.lexsort((ranks, wanted))
        if np.array_equal(ranks[order], places):
            break
        ranks[order] = places
    return sorted(leaves, key=lambda leaf: ranks[number[leaf]])
