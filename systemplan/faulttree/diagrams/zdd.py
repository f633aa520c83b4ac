"""A module's minimal cut sets as a zero-suppressed diagram, from its BDD (Rauzy's method).

The minimal sets of "if x then high else low" are those of low, and x joined to each minimal set of
high that contains none of them. In a monotone function a minimal set of high can contain one of
low's only by being equal to it, so the cheaper set difference will do.
"""

from __future__ import annotations

import sys

import numpy as np

from systemplan.base.kernels import Kernel, helper
from systemplan.faulttree.diagrams.diagram import ONE, ZERO, Diagram, reachable_part
from systemplan.faulttree.diagrams.store import (
    ANSWERS,
    BOTTOM,
    COUNT,
    HIGH,
    LEVEL,
    LOW,
    POSITION,
    TASKS,
    Report,
    Store,
    Table,
    find_or_add,
    put,
    recall,
    remember,
)

_OPEN, _OPEN_ON_ANSWER, _JOIN = range(3)


@helper
def _node(nodes: Table, buckets: Table, state: Table, level: int, high: int, low: int) -> int:
    return low if high == ZERO else find_or_add(nodes, buckets, state, level, high, low)


@helper
def _known(cache: Table, p: int, q: int, monotone: bool) -> int:
    """What is left of p once q is taken out, where that takes no work; otherwise -1."""
    if p == q or (q == ONE and not monotone):
        return ZERO
    # No set of a family contains another, so only ONE itself holds the empty set.
    return p if p <= ONE or q <= ONE else recall(cache, p, q, 0)


@helper
def _open(nodes: Table, tasks: Table, pending: int, p: int, q: int, monotone: bool) -> int:
    """Push the tasks that answer (p, q), where q does not start above p."""
    q_high, q_low = ZERO, q
    if nodes[q, LEVEL] == nodes[p, LEVEL]:
        q_high, q_low = nodes[q, HIGH], nodes[q, LOW]
    pending = put(tasks, pending, p, q, _JOIN, 0)
    if not monotone:
        pending = put(tasks, pending, 0, q_low, _OPEN_ON_ANSWER, 0)
    pending = put(tasks, pending, nodes[p, HIGH], q_high, _OPEN, 0)
    return put(tasks, pending, nodes[p, LOW], q_low, _OPEN, 0)


@Kernel
def _minimise(
    nodes: Table,
    buckets: Table,
    cache: Table,
    tasks: Table,
    answers: Table,
    state: Table,
    node_limit: int,
    steps: int,
    bdd: Table,
    results: Table,
    monotone: bool,
) -> int:
    """Fill `results` with the minimal sets of each BDD node. A task takes family q out of p."""
    pending, answered, position = state[TASKS], state[ANSWERS], max(state[POSITION], 2)
    while steps > 0 and state[COUNT] < node_limit:
        steps -= 1
        if pending == 0:
            if position == len(bdd):
                return -1
            low = results[bdd[position, LOW]]
            if answered:
                level = bdd[position, LEVEL]
                results[position] = _node(nodes, buckets, state, level, answers[0], low)
                answered = 0
                position += 1
                continue
            pending = put(tasks, 0, results[bdd[position, HIGH]], low, _OPEN, 0)
        pending -= 1
        p, q, stage = tasks[pending, 0], tasks[pending, 1], tasks[pending, 2]
        if stage == _JOIN:
            answered -= 2
            low, high = answers[answered], answers[answered + 1]
            answer = p
            if high != nodes[p, HIGH] or low != nodes[p, LOW]:
                answer = _node(nodes, buckets, state, nodes[p, LEVEL], high, low)
            remember(cache, p, q, 0, answer)
        else:
            if stage == _OPEN_ON_ANSWER:
                answered -= 1
                p = answers[answered]
            while p > ONE and nodes[q, LEVEL] < nodes[p, LEVEL]:
                q = nodes[q, LOW]
            answer = _known(cache, p, q, monotone)
            if answer < 0:
                pending = _open(nodes, tasks, pending, p, q, monotone)
                continue
        answers[answered] = answer
        answered += 1
    state[TASKS], state[ANSWERS], state[POSITION] = pending, answered, position
    return steps


def minimal_sets(bdd: Diagram, monotone: bool, node_budget: int, report: Report) -> Diagram:
    store = Store(np.array([(BOTTOM, ZERO, ZERO), (BOTTOM, ONE, ONE)]), len(bdd.leaves))
    results = np.arange(len(bdd.nodes), dtype=np.int32)
    store.run(_minimise, sys.maxsize, node_budget, report, bdd.nodes, results, monotone)
    return reachable_part(store, int(results[bdd.root]), bdd.leaves, signed=False)
