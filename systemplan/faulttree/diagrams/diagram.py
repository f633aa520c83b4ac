"""Finished diagrams: one module's, and all modules' joined into one."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from systemplan.base.kernels import Kernel
from systemplan.base.types import Bools
from systemplan.faulttree.diagrams.store import HIGH, LEVEL, LOW, NEXT, Store, Table

ZERO, ONE = 0, 1
"""False and true in a BDD. In a diagram of sets, no set and only the empty set."""
FIRST_EVENT = 2
FACTOR = LEVEL


@dataclass(frozen=True)
class Diagram:
    """One module's BDD or ZDD.

    Each row of `nodes` is (level, high, low) and follows its children; rows 0 and 1 stand for the
    constants. `leaves` has the formula's node for each level.
    """

    nodes: Table
    root: int
    leaves: Sequence[int]


@dataclass(frozen=True)
class Network:
    """The diagrams of all modules as one.

    Rows 0 and 1 stand for the constants and the next `event_count` for the events. Each further
    row is (factor, high, low), all earlier rows; the factor is an event or a module's root.

    In a network of sets, a row holds every union of a set of `factor` with a set of `high`, and
    the sets of `low`. Otherwise it is `high` if `factor` is true and `low` if not.
    """

    nodes: Table
    root: int
    event_count: int

    @property
    def first_node(self) -> int:
        return FIRST_EVENT + self.event_count


@Kernel
def _mark(nodes: Table, reached: Table, signed: int) -> None:
    for edge in range(len(reached) - 1, ONE, -1):
        if reached[edge]:
            node, negated = edge >> signed, edge & signed
            reached[nodes[node, HIGH] ^ negated] = 1
            reached[nodes[node, LOW] ^ negated] = 1


def reachable_part(store: Store, root: int, leaves: Sequence[int], *, signed: bool) -> Diagram:
    """What `root` reaches. Where edges are `signed` literals, each sign gets its own node."""
    reached = np.zeros(max(root | signed, ONE) + 1, np.uint8)
    reached[[ZERO, ONE, root]] = 1
    _mark(store.nodes, reached, int(signed), seconds=len(reached) * 1e-7)
    edges = np.flatnonzero(reached).astype(np.int32)
    nodes = np.ascontiguousarray(store.nodes[edges >> signed, :NEXT])
    renumbered = np.empty(len(reached), np.int32)
    renumbered[edges] = np.arange(len(edges), dtype=np.int32)
    nodes[:, HIGH:] = renumbered[nodes[:, HIGH:] ^ (edges & signed)[:, None]]
    return Diagram(nodes, int(renumbered[root]), leaves)


@Kernel
def _mark_rows(nodes: Table, first: int, reached: Table) -> None:
    for node in range(len(reached) - 1, first - 1, -1):
        if reached[node]:
            for column in range(3):
                reached[nodes[node, column]] = 1


def pruned(network: Network) -> Network:
    """The network without the nodes that its root does not reach."""
    reached = np.zeros(len(network.nodes), np.uint8)
    reached[: network.first_node] = reached[network.root] = 1
    _mark_rows(network.nodes, network.first_node, reached, seconds=len(reached) * 2e-7)
    renumbered = np.cumsum(reached, dtype=np.int32) - 1
    nodes = renumbered[network.nodes[reached > 0]]
    return Network(nodes, int(renumbered[network.root]), network.event_count)


def used_events(network: Network) -> Bools:
    """Which events the network's root depends on."""
    network = pruned(network)
    used = np.zeros(len(network.nodes), bool)
    used[network.nodes[network.first_node :]] = used[network.root] = True
    return used[FIRST_EVENT : network.first_node]


def join(diagrams: Mapping[int, Diagram], root: int, event_count: int) -> Network:
    """One network from each module's diagram, given inner modules first. `root` is a node."""
    rows = {0: ZERO} | {node: node - 1 + FIRST_EVENT for node in range(1, event_count + 1)}
    size = FIRST_EVENT + event_count
    blocks = [np.zeros((size, 3), np.int32)]
    for node, diagram in diagrams.items():
        place = np.arange(size - 2, size - 2 + len(diagram.nodes), dtype=np.int32)
        place[:2] = ZERO, ONE
        factors = np.array([rows[leaf] for leaf in diagram.leaves], np.int32)
        block = np.empty((len(diagram.nodes) - 2, 3), np.int32)
        block[:, FACTOR] = factors[diagram.nodes[2:, LEVEL]]
        block[:, HIGH:] = place[diagram.nodes[2:, HIGH:]]
        blocks.append(block)
        rows[node] = int(place[diagram.root])
        size += len(block)
    return Network(np.concatenate(blocks), rows[root], event_count)
