"""A hazard's logic as numbered gates, with constants folded and equal gates shared.

Node 0 is the constant, nodes 1 to n are the basic events, and gates follow their inputs. A
*literal* is twice a node, plus one if it is negated. An OR is a negated AND of negated inputs.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from systemplan.errors import InputError, suggest
from systemplan.faulttree.building.graph import FaultTree

FALSE, TRUE = 0, 1


class NumberedGate(NamedTuple):
    kind: Literal["and", "xor", "atleast"]
    inputs: tuple[int, ...]
    k: int = 0


@dataclass(frozen=True)
class NumberedTree:
    event_count: int
    gates: dict[int, NumberedGate]
    """Those that the root reaches, each after its inputs."""
    root: int

    def uses(self) -> Counter[int]:
        """How many times each node is an input."""
        return Counter(literal >> 1 for gate in self.gates.values() for literal in gate.inputs)


class Builder:
    """Makes gates, and returns their literals."""

    def __init__(self, event_count: int) -> None:
        self._event_count = event_count
        self._nodes: dict[NumberedGate, int] = {}
        self.gates: dict[int, NumberedGate] = {}

    def all_of(self, inputs: Iterable[int]) -> int:
        distinct = dict.fromkeys(inputs)
        distinct.pop(TRUE, None)
        if FALSE in distinct or any(literal ^ 1 in distinct for literal in distinct):
            return FALSE
        if len(distinct) <= 1:
            return next(iter(distinct), TRUE)
        return self._add(NumberedGate("and", tuple(distinct)))

    def any_of(self, inputs: Iterable[int]) -> int:
        return self.all_of(literal ^ 1 for literal in inputs) ^ 1

    def odd_of(self, inputs: Sequence[int]) -> int:
        negated = sum(inputs) & 1
        counts = Counter(literal & ~1 for literal in inputs if literal > TRUE)
        odd = tuple(literal for literal, count in counts.items() if count & 1)
        return (self._add(NumberedGate("xor", odd)) if len(odd) > 1 else sum(odd)) ^ negated

    def at_least(self, k: int, inputs: Sequence[int]) -> int:
        k -= inputs.count(TRUE)
        unknown = tuple(literal for literal in inputs if literal > TRUE)
        if not 0 < k <= len(unknown):
            return TRUE if k <= 0 else FALSE
        if k == 1:
            return self.any_of(unknown)
        return (
            self.all_of(unknown)
            if k == len(unknown)
            else self._add(NumberedGate("atleast", unknown, k))
        )

    def like(self, gate: NumberedGate, inputs: Sequence[int]) -> int:
        """A gate of the same kind over other inputs."""
        if gate.kind == "atleast":
            return self.at_least(gate.k, inputs)
        return self.all_of(inputs) if gate.kind == "and" else self.odd_of(inputs)

    def finish(self, root: int) -> NumberedTree:
        reached = {root >> 1}
        for node, gate in reversed(self.gates.items()):
            if node in reached:
                reached.update(literal >> 1 for literal in gate.inputs)
        gates = {node: gate for node, gate in self.gates.items() if node in reached}
        return NumberedTree(self._event_count, gates, root)

    def _add(self, gate: NumberedGate) -> int:
        key = NumberedGate(gate.kind, tuple(sorted(gate.inputs)), gate.k)
        node = self._nodes.setdefault(key, self._event_count + 1 + len(self.gates))
        self.gates.setdefault(node, gate)
        return 2 * node


def formula_of(graph: FaultTree, hazard: str) -> tuple[tuple[str, ...], NumberedTree]:
    """The basic events that a hazard reaches, and its logic over them."""
    hazards = graph.graph["hazards"]
    if hazard not in hazards:
        raise InputError(f"the fault tree has no hazard '{hazard}'", fix=suggest(hazard, hazards))
    names = _inputs_first(graph, hazards[hazard])
    events = tuple(name for name in names if graph.nodes[name]["kind"] == "event")
    literals = {name: 2 * node for node, name in enumerate(events, start=1)}
    builder = Builder(len(events))
    for name in names:
        if name in literals:
            continue
        inputs = [literals[child] for child in graph.successors(name)]
        match graph.nodes[name]["kind"]:
            case "and" | "true":
                literals[name] = builder.all_of(inputs)
            case "or" | "false":
                literals[name] = builder.any_of(inputs)
            case "not":
                literals[name] = inputs[0] ^ 1
            case "xor":
                literals[name] = builder.odd_of(inputs)
            case "atleast":
                literals[name] = builder.at_least(graph.nodes[name]["k"], inputs)
            case kind:
                raise InputError(f"node '{name}' of the fault tree has the unknown kind '{kind}'")
    return events, builder.finish(literals[hazards[hazard]])


def _inputs_first(graph: FaultTree, top: str) -> list[str]:
    # networkx's own post-order walk takes ten times as long.
    order, seen, path = [], {top}, [(top, graph.successors(top))]
    while path:
        for child in path[-1][1]:
            if child not in seen:
                seen.add(child)
                path.append((child, graph.successors(child)))
                break
        else:
            order.append(path.pop()[0])
    return order
