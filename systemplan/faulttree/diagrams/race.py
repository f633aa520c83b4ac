"""No one variable order suits every tree, so a few race and the first to finish wins."""

from __future__ import annotations

from contextlib import suppress
from itertools import islice

from systemplan.faulttree.diagrams.bdd import Attempt
from systemplan.faulttree.diagrams.diagram import Diagram
from systemplan.faulttree.diagrams.ordering import orders
from systemplan.faulttree.diagrams.store import OverBudget, Report
from systemplan.faulttree.preprocessing.modules import Module

# The first order runs alone for this many steps an instruction, which is enough for most modules.
_HEAD_START = 12
# The attempt that has got furthest may take this many times the steps of each other.
_LEADER_SHARE = 4


def race(module: Module, max_order: int, node_budget: int, report: Report) -> Diagram:
    """The module's BDD. The attempts share the budget, and the last-placed drops out first.

    Turns are counted in steps, not time, so the same tree always gets the same diagram.
    """
    entrants = (Attempt(module, order, max_order, node_budget) for order in orders(module))
    attempts = [next(entrants)]
    with suppress(OverBudget):
        if attempts[0].advance(_HEAD_START * attempts[0].length, node_budget, report):
            return attempts[0].diagram()
    # Each attempt holds its own instructions, which take as much memory as nodes. A large vote
    # has so many that only some attempts fit in the budget.
    attempts += islice(entrants, max(node_budget // attempts[0].length - 1, 0))
    while attempts:
        attempt = _next_to_run(attempts)
        others = sum(len(other.store) for other in attempts if other is not attempt)
        try:
            if attempt.advance(max(2000, attempt.store.steps // 8), node_budget - others, report):
                attempts.clear()
                return attempt.diagram()
        except OverBudget:
            attempts.remove(min(attempts, key=_standing))
    raise OverBudget


def _standing(attempt: Attempt) -> tuple[int, int]:
    return attempt.store.position, -len(attempt.store)


def _next_to_run(attempts: list[Attempt]) -> Attempt:
    leader = max(attempts, key=_standing)
    return min(attempts, key=lambda a: a.store.steps * (1 if a is leader else _LEADER_SHARE))
