"""A module's gates as a list of two-input ANDs."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from systemplan.faulttree.diagrams.store import OverBudget, Table
from systemplan.faulttree.preprocessing.modules import Module
from systemplan.faulttree.preprocessing.numbered_gates import FALSE, TRUE


def instructions_of(module: Module, leaves: Sequence[int], node_budget: int) -> tuple[Table, int]:
    """Pairs of literals to AND, and the literal of the module.

    Result 0 is the constant, then come the leaves in the order given, and then the ANDs.
    """
    writer = _Writer(len(leaves) + 1, node_budget)
    results = {leaf: 2 * at + (module.leaves[leaf] & 1) for at, leaf in enumerate(leaves, start=1)}
    depth = {leaf: float(level) for level, leaf in enumerate(leaves)}
    for node, gate in module.gates.items():
        # Joining the deepest inputs first lets each AND put nodes on top of the diagram so far,
        # without rebuilding it.
        ordered = sorted(gate.inputs, key=lambda literal: -depth[literal >> 1])
        depth[node] = sum(depth[literal >> 1] for literal in ordered) / len(ordered)
        inputs = [results[literal >> 1] ^ (literal & 1) for literal in ordered]
        if gate.kind == "atleast":
            results[node] = writer.at_least(gate.k, inputs)
            continue
        join = writer.both if gate.kind == "and" else writer.one_of
        results[node] = inputs[0]
        for literal in inputs[1:]:
            results[node] = join(results[node], literal)
    return writer.table(), results[module.root >> 1] ^ (module.root & 1)


class _Writer:
    def __init__(self, first_result: int, node_budget: int) -> None:
        self._next = first_result
        self._node_budget = node_budget
        self._blocks: list[Table] = []
        self._pairs: list[tuple[int, int]] = []

    def both(self, first: int, second: int) -> int:
        self._pairs.append((first, second))
        self._next += 1
        return 2 * self._next - 2

    def one_of(self, first: int, second: int) -> int:
        return self.both(self.both(first, second) ^ 1, self.both(first ^ 1, second ^ 1) ^ 1)

    def at_least(self, k: int, inputs: Sequence[int]) -> int:
        """After each input, `reached[j]` says that at least j of those so far are true."""
        if self._next + 2 * k * (len(inputs) - k + 1) > self._node_budget:
            raise OverBudget
        reached = np.array([TRUE] + [FALSE] * k, np.int32)
        for seen, literal in enumerate(inputs, start=1):
            useful = np.arange(max(1, k - len(inputs) + seen), min(k, seen) + 1)
            with_this = self._each(np.full(len(useful), literal), reached[useful - 1])
            reached[useful] = self._each(with_this ^ 1, reached[useful] ^ 1) ^ 1
        return int(reached[k])

    def table(self) -> Table:
        self._flush()
        return np.concatenate(self._blocks)

    def _each(self, first: Table, second: Table) -> Table:
        self._flush()
        self._blocks.append(np.column_stack((first, second)).astype(np.int32))
        self._next += len(first)
        return 2 * np.arange(self._next - len(first), self._next)

    def _flush(self) -> None:
        if self._pairs:
            self._blocks.append(np.array(self._pairs, np.int32))
            self._pairs = []
