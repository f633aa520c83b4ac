"""Independent parts of a formula, each of which is solved apart."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from systemplan.faulttree.preprocessing.numbered_gates import Builder, NumberedGate, NumberedTree
from systemplan.faulttree.preprocessing.simplify import rewrite


@dataclass(frozen=True)
class Module:
    """A gate whose descendants are used nowhere else, down to events and other modules.

    A module stands for its gate or the gate's negation, whichever is false while everything works.
    So to the module above it is just like a basic event, even in a tree with NOT gates.
    """

    root: int
    gates: Mapping[int, NumberedGate]
    leaves: Mapping[int, int]
    """For each event or module below, the literal that says it has failed."""
    monotone: bool
    """Whether its form shows that no failure of a leaf can repair it."""


def split(formula: NumberedTree) -> tuple[list[Module], int]:
    """The modules, each after those it uses, and the formula's root as they number it."""
    formula = _gather_independent_inputs(formula)
    visits = _Visits(formula)
    idle = _idle_values(formula)
    heads = {node for node in formula.gates if visits.is_module(node)}
    modules = [_module(formula, node, heads, idle) for node in formula.gates if node in heads]
    return modules, formula.root


class _Visits:
    """When a depth-first walk meets each node (Dutuit and Rauzy's linear-time method)."""

    def __init__(self, formula: NumberedTree) -> None:
        self._gates = gates = formula.gates
        self.entered: dict[int, int] = {}
        self.left: dict[int, int] = {}
        self.last: dict[int, int] = {}
        """The last meeting with a node or anything below it; `first` is the earliest."""
        waiting, clock = [formula.root >> 1], 0
        while waiting:
            node, clock = waiting.pop(), clock + 1
            if node < 0:
                node = ~node
                self.left[node] = clock
            elif node not in self.entered:
                self.entered[node] = clock
                if node in gates:
                    waiting.append(~node)
                    waiting.extend(literal >> 1 for literal in reversed(gates[node].inputs))
            self.last[node] = clock
        self.first = dict(self.entered)
        for node, gate in gates.items():
            self.first[node] = min(self.first[node], *(self.first[i >> 1] for i in gate.inputs))
            self.last[node] = max(self.last[node], *(self.last[i >> 1] for i in gate.inputs))

    def only_below(self, node: int, start: int, end: int) -> bool:
        return self.entered[node] < start and end < self.left[node]

    def is_module(self, node: int) -> bool:
        below = (literal >> 1 for literal in self._gates[node].inputs)
        return all(self.only_below(node, self.first[n], self.last[n]) for n in below)

    def clusters(self, node: int) -> list[tuple[list[int], bool]]:
        """Positions of a gate's inputs, in groups that share nothing, and whether each group is
        also independent of the rest of the tree."""
        inputs = self._gates[node].inputs
        spans = sorted((self.first[i >> 1], self.last[i >> 1], at) for at, i in enumerate(inputs))
        groups: list[list[int]] = []
        extents: list[list[int]] = []
        for start, end, position in spans:
            if not groups or start > extents[-1][1]:
                groups.append([])
                extents.append([start, end])
            groups[-1].append(position)
            extents[-1][1] = max(extents[-1][1], end)
        return [
            (sorted(group), self.only_below(node, *extent))
            for group, extent in zip(groups, extents, strict=True)
        ]


def _gather_independent_inputs(formula: NumberedTree) -> NumberedTree:
    """Give those inputs of an AND that form a module together a gate of their own."""
    visits = _Visits(formula)

    def remake(builder: Builder, node: int, inputs: list[int]) -> int:
        if formula.gates[node].kind != "and":
            return builder.like(formula.gates[node], inputs)
        independent, shared = [], []
        for positions, alone in visits.clusters(node):
            if alone:
                independent.append(builder.all_of(inputs[at] for at in positions))
            else:
                shared += positions
        return builder.all_of([builder.all_of(independent), *(inputs[at] for at in sorted(shared))])

    return rewrite(formula, formula.gates, remake)


def _idle_values(formula: NumberedTree) -> dict[int, int]:
    """Each gate's value while everything works."""
    idle: dict[int, int] = {}
    for node, gate in formula.gates.items():
        true = sum(idle.get(literal >> 1, 0) ^ (literal & 1) for literal in gate.inputs)
        idle[node] = true & 1 if gate.kind == "xor" else int(true >= (gate.k or len(gate.inputs)))
    return idle


def _module(formula: NumberedTree, head: int, heads: set[int], idle: Mapping[int, int]) -> Module:
    root = 2 * head + idle[head]
    inner, leaves, monotone = {head}, {}, True
    seen, waiting = {root}, [root]
    while waiting:
        literal = waiting.pop()
        node = literal >> 1
        if node != head and (node in heads or node not in formula.gates):
            leaves[node] = 2 * node + idle.get(node, 0)
            monotone &= literal == leaves[node]
            continue
        inner.add(node)
        monotone &= formula.gates[node].kind != "xor"
        for child in formula.gates[node].inputs:
            child ^= literal & 1
            if child not in seen:
                seen.add(child)
                waiting.append(child)
    return Module(root, {node: formula.gates[node] for node in sorted(inner)}, leaves, monotone)
