"""The tables in which a decision diagram is built, and the state of the kernel that builds it.

Such a kernel keeps explicit stacks of tasks and answers here, and stops after a set number of
steps. Between runs the tables can grow, progress is shown, and Ctrl-C is heard.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from systemplan.base.kernels import Kernel, helper

Table: TypeAlias = NDArray[Any]
Report: TypeAlias = Callable[[int, int], None]
"""Told the instructions done, and how many there are."""

DEFAULT_NODE_BUDGET = 30_000_000
"""About 1 GB of tables."""
MAX_NODE_BUDGET = 1_000_000_000
"""Twice a node's number must fit in 32 bits."""

LEVEL, HIGH, LOW, NEXT = range(4)
"""Columns of `Store.nodes`. NEXT chains the nodes that share a bucket."""
COUNT, TASKS, ANSWERS, POSITION = range(4)
"""Entries of `Store.state`: nodes made, the heights of both stacks, and instructions begun."""
BOTTOM = 2**31 - 1
"""The level of a constant, below every variable."""

_STEP_SECONDS = 2e-6
# To decide when to compile, the steps still to come are guessed as this many times those so far.
_GROWTH_EXPECTED = 16
_STEPS_BETWEEN_REPORTS = 2_000_000
_SMALLEST = 256


class OverBudget(Exception):
    """A diagram needs more nodes than it may have."""


@helper
def scatter(first: int, second: int, third: int) -> int:
    """A hash that stays within 63 bits, so that it is the same interpreted and compiled."""
    mixed = first * 506_952_113 + second * 1_779_033_703 + third * 1_359_893_119
    return mixed ^ (mixed >> 29)


@helper
def find_or_add(nodes: Table, buckets: Table, state: Table, level: int, high: int, low: int) -> int:
    bucket = scatter(level, high, low) & (len(buckets) - 1)
    node: int = buckets[bucket]
    while node:
        if nodes[node, HIGH] == high and nodes[node, LOW] == low and nodes[node, LEVEL] == level:
            return node
        node = nodes[node, NEXT]
    added: int = state[COUNT]
    state[COUNT] = put(nodes, added, level, high, low, buckets[bucket])
    buckets[bucket] = added
    return added


@helper
def put(table: Table, row: int, first: int, second: int, third: int, fourth: int) -> int:
    """Fill a row, and return the next: a push, where the table is a stack."""
    table[row, 0] = first
    table[row, 1] = second
    table[row, 2] = third
    table[row, 3] = fourth
    return row + 1


@helper
def recall(cache: Table, first: int, second: int, third: int) -> int:
    """The remembered answer, or -1. `first` is never 0, which marks an empty row."""
    row = scatter(first, second, third) & (len(cache) - 1)
    if cache[row, 0] == first and cache[row, 1] == second and cache[row, 2] == third:
        answer: int = cache[row, 3]
        return answer
    return -1


@helper
def remember(cache: Table, first: int, second: int, third: int, answer: int) -> None:
    put(cache, scatter(first, second, third) & (len(cache) - 1), first, second, third, answer)


@Kernel
def _rehash(nodes: Table, count: int, buckets: Table, old_cache: Table, cache: Table) -> None:
    for node in range(1, count):
        bucket = scatter(nodes[node, LEVEL], nodes[node, HIGH], nodes[node, LOW])
        bucket &= len(buckets) - 1
        nodes[node, NEXT] = buckets[bucket]
        buckets[bucket] = node
    for row in range(len(old_cache)):
        first = old_cache[row, 0]
        if first:
            remember(cache, first, old_cache[row, 1], old_cache[row, 2], old_cache[row, 3])


class Store:
    """Unique nodes, each after its children, and a cache of answers that may forget."""

    def __init__(self, first_nodes: Table, depth: int) -> None:
        self.nodes = np.zeros((len(first_nodes), 4), np.int32)
        self.nodes[:, :NEXT] = first_nodes
        self.state = np.array([len(first_nodes), 0, 0, 0], np.int64)
        self.steps = 0
        self._cache = np.zeros((1, 4), np.int32)
        self._tasks = np.zeros((3 * depth + 8, 4), np.int32)
        self._answers = np.zeros(2 * depth + 8, np.int32)
        self._grow()

    def __len__(self) -> int:
        return int(self.state[COUNT])

    @property
    def position(self) -> int:
        return int(self.state[POSITION])

    def run(
        self,
        kernel: Kernel,
        steps: int,
        node_budget: int,
        report: Report,
        program: Table,
        *arguments: Any,
    ) -> bool:
        """Run up to `steps` steps over the rows of `program`, and say whether all are done.

        A kernel stops early at the node limit it is given, and returns the steps that it has left,
        or -1 once it has finished.
        """
        while steps > 0:
            if len(self) >= node_budget:
                raise OverBudget
            # Many steps for each node mean that answers are being evicted and worked out again,
            # which a larger cache cures.
            cache_too_small = (
                self.steps > 32 * len(self.nodes) and len(self.nodes) < node_budget // 2
            )
            if len(self) == len(self.nodes) or cache_too_small:
                self._grow()
            limit = min(len(self.nodes), node_budget)
            allowed = min(steps, 8 * len(self.nodes), _STEPS_BETWEEN_REPORTS)
            tables = (self.nodes, self._buckets, self._cache, self._tasks, self._answers)
            seconds = (allowed + _GROWTH_EXPECTED * self.steps) * _STEP_SECONDS
            left = kernel(*tables, self.state, limit, allowed, program, *arguments, seconds=seconds)
            if left < 0:
                return True
            steps -= allowed - left
            self.steps += allowed - left
            report(self.position, len(program))
        return False

    def _grow(self) -> None:
        count = len(self)
        capacity = max(_SMALLEST, 1 << len(self.nodes).bit_length())
        nodes = np.empty((capacity, 4), np.int32)
        nodes[:count] = self.nodes[:count]
        self.nodes = nodes
        self._buckets = np.zeros(capacity, np.int32)
        old_cache, self._cache = self._cache, np.zeros((capacity // 2, 4), np.int32)
        _rehash(nodes, count, self._buckets, old_cache, self._cache, seconds=count * _STEP_SECONDS)
