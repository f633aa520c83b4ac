"""Additive weights of cut sets, by which they are ranked and truncated.

Weights are whole numbers, so a set's weight does not depend on the order in which it is summed.
"""

from __future__ import annotations

import math

import numpy as np

from systemplan.base.kernels import Kernel
from systemplan.base.types import Floats, Ints
from systemplan.faulttree.diagrams.diagram import FACTOR, FIRST_EVENT, ZERO, Network
from systemplan.faulttree.diagrams.store import HIGH, LOW, Table

NO_SET = 2**61
"""The least weight in a family without sets."""
_SCALE = 2.0**36
# The weight of a probability of 0, in place of infinity. No other probability weighs as much.
_IMPOSSIBLE = 750.0


def improbability(probabilities: Floats) -> Ints:
    """-ln p in fixed point, and one more, so that the smaller of two equally likely sets leads."""
    with np.errstate(divide="ignore"):
        logs = np.minimum(-np.log(probabilities), _IMPOSSIBLE)
    weights: Ints = np.rint(logs * _SCALE).astype(np.int64) + 1
    return weights


def improbability_limit(cut_off: float) -> int:
    """The greatest weight of a set as likely as `cut_off`, allowing for rounding."""
    return int((1e-8 - math.log(cut_off)) * _SCALE) if cut_off else NO_SET - 1


@Kernel
def _weigh(nodes: Table, first: int, lightest: Table, heaviest: Table) -> None:
    for node in range(first, len(nodes)):
        factor, high, low = nodes[node, FACTOR], nodes[node, HIGH], nodes[node, LOW]
        lightest[node] = min(lightest[factor] + lightest[high], lightest[low])
        heaviest[node] = max(heaviest[factor] + heaviest[high], heaviest[low])


def weight_range(network: Network, weights: Ints) -> tuple[Ints, Ints]:
    """The weights of each row's lightest and heaviest set."""
    lightest = np.zeros(len(network.nodes), np.int64)
    lightest[FIRST_EVENT : network.first_node] = weights
    heaviest = lightest.copy()
    lightest[ZERO], heaviest[ZERO] = NO_SET, -NO_SET
    _weigh(network.nodes, network.first_node, lightest, heaviest, seconds=len(lightest) * 1e-6)
    return lightest, heaviest
