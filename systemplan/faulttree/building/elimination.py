"""Solving a feedback loop by Gaussian elimination, which keeps rings and buses linear in size.

Each member's equation is a sum of products of members, with a gate as each product's coefficient.
In the least fixed point nothing causes itself, so a member's own products are dropped from its
sum, and what remains is put in its place in the others.
"""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from typing import TypeAlias

from systemplan.faulttree.building.propagation import Unknown
from systemplan.model.logic import Logic, Operand, Operator

Leaf: TypeAlias = Callable[[Operand], str | None]
AddGate: TypeAlias = Callable[[Operator, list[str | None]], str | None]
"""With `Leaf`, gives a node of the fault tree, or None for what never occurs."""

_Product: TypeAlias = frozenset[int]
_Sum: TypeAlias = dict[_Product, str]

_NO_MEMBERS: _Product = frozenset()
_ALWAYS = ""
"""The coefficient of a product that needs nothing else."""


class _AbandonedError(Exception):
    """The sums grow past the budget, or the logic is not a sum of products of members."""


def eliminate(
    loop: Mapping[Unknown, Logic], leaf: Leaf, add_gate: AddGate, budget: int
) -> dict[Unknown, str | None] | None:
    """Each member's node in the least fixed point; None if that takes over `budget` products."""
    algebra = _Algebra(add_gate, budget)
    number: dict[Operand, int] = {member: index for index, member in enumerate(loop)}

    def operand_sum(operand: Operand) -> _Sum:
        if operand in number:
            return {frozenset([number[operand]]): _ALWAYS}
        return _sum_of(leaf(operand))

    try:
        sums = [logic.fold(operand_sum, algebra.apply) for logic in loop.values()]
        order = _eliminate_in_turn(sums, algebra)
        solved: dict[int, _Sum] = {}
        for member in reversed(order):
            solved[member] = algebra.substitute(sums[member], solved)
    except _AbandonedError:
        return None
    return {member: solved[number[member]].get(_NO_MEMBERS) for member in loop}


def _eliminate_in_turn(sums: list[_Sum], algebra: _Algebra) -> list[int]:
    """The order taken, cheapest first. Each sum is left with only the members after its own."""
    users: list[set[int]] = [set() for _ in sums]

    def record(member: int) -> None:
        sums[member] = {p: node for p, node in sums[member].items() if member not in p}
        for used in _members(sums[member]):
            users[used].add(member)

    def cost(member: int) -> int:
        return len(users[member]) * len(sums[member])

    for member in range(len(sums)):
        record(member)
    queue = sorted((cost(member), member) for member in range(len(sums)))
    order = []
    while queue:
        queued_cost, member = heapq.heappop(queue)
        if cost(member) > queued_cost:
            heapq.heappush(queue, (cost(member), member))
            continue
        order.append(member)
        for used in _members(sums[member]):
            users[used].discard(member)
        for user in sorted(users[member]):
            sums[user] = algebra.substitute(sums[user], {member: sums[member]})
            record(user)
    return order


def _members(total: _Sum) -> _Product:
    return _NO_MEMBERS.union(*total)


def _sum_of(node: str | None) -> _Sum:
    return {} if node is None else {_NO_MEMBERS: node}


class _Algebra:
    """Arithmetic on sums, which adds the gates that their coefficients need."""

    def __init__(self, add_gate: AddGate, budget: int) -> None:
        self._add_gate = add_gate
        self._budget = budget

    def apply(self, operator: Operator, inputs: list[_Sum]) -> _Sum:
        if not any(map(_members, inputs)):
            return _sum_of(self._add_gate(operator, [total.get(_NO_MEMBERS) for total in inputs]))
        if operator.kind == "or":
            return self._add(inputs)
        if operator.kind == "and":
            return self._multiply(inputs)
        if operator.kind != "atleast" or operator.k < 1:
            raise _AbandonedError
        at_least: list[_Sum] = [{_NO_MEMBERS: _ALWAYS}, *({} for _ in range(operator.k))]
        for total in inputs:
            for k in range(operator.k, 0, -1):
                at_least[k] = self._add([at_least[k], self._multiply([at_least[k - 1], total])])
        return at_least[-1]

    def substitute(self, total: _Sum, values: Mapping[int, _Sum]) -> _Sum:
        parts = []
        for product, node in total.items():
            known = sorted(member for member in product if member in values)
            rest = {product.difference(known): node}
            parts.append(self._multiply([rest, *(values[member] for member in known)]))
        return self._add(parts)

    def _add(self, parts: Iterable[_Sum]) -> _Sum:
        return self._collect(term for part in parts for term in part.items())

    def _multiply(self, factors: list[_Sum]) -> _Sum:
        result = factors[0]
        for factor in factors[1:]:
            result = self._collect(
                (product | other, self._both(node, other_node))
                for product, node in result.items()
                for other, other_node in factor.items()
            )
        return result

    def _collect(self, terms: Iterable[tuple[_Product, str]]) -> _Sum:
        nodes: defaultdict[_Product, list[str]] = defaultdict(list)
        for product, node in terms:
            nodes[product].append(node)
            self._budget -= 1
            if self._budget < 0:
                raise _AbandonedError
        return {product: self._either(each) for product, each in nodes.items()}

    def _either(self, nodes: list[str]) -> str:
        return _ALWAYS if _ALWAYS in nodes else self._join(Operator("or", len(nodes)), nodes)

    def _both(self, one: str, other: str) -> str:
        if _ALWAYS in (one, other):
            return one or other
        return self._join(Operator("and", 2), [one, other])

    def _join(self, operator: Operator, nodes: list[str]) -> str:
        node = nodes[0] if len(nodes) == 1 else self._add_gate(operator, [*nodes])
        assert node is not None
        return node
