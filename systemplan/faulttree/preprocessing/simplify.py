"""Rewrites that keep a formula's function and make its diagrams smaller."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Mapping

from systemplan.faulttree.preprocessing.numbered_gates import (
    FALSE,
    TRUE,
    Builder,
    NumberedGate,
    NumberedTree,
)

# Each round takes about linear time, and the later ones find little.
_MAX_ROUNDS = 8


def simplify(formula: NumberedTree) -> NumberedTree:
    formula = _merge_like_gates(formula)
    for _ in range(_MAX_ROUNDS):
        before = _size(formula)
        formula = _factor_common_inputs(_assume_context(formula))
        formula = _group_companions(_merge_like_gates(formula))
        if _size(formula) >= before:
            break
    return formula


def _size(formula: NumberedTree) -> int:
    return sum(len(gate.inputs) for gate in formula.gates.values())


def rewrite(
    formula: NumberedTree,
    gates: Mapping[int, NumberedGate],
    remake: Callable[[Builder, int, list[int]], int],
) -> NumberedTree:
    """Rebuild `gates` from the bottom. `remake` gets each one's node and its rebuilt inputs."""
    builder = Builder(formula.event_count)
    rebuilt = {node: 2 * node for node in range(formula.event_count + 1)}
    for node, gate in gates.items():
        rebuilt[node] = remake(builder, node, [rebuilt[i >> 1] ^ (i & 1) for i in gate.inputs])
    return builder.finish(rebuilt[formula.root >> 1] ^ (formula.root & 1))


def _merge_like_gates(formula: NumberedTree) -> NumberedTree:
    """(a AND b) AND c becomes a AND b AND c, where nothing else uses the inner gate."""
    uses = formula.uses()
    inner = {2 * n for n, gate in formula.gates.items() if gate.kind == "and" and uses[n] == 1}
    absorbed = set()
    merged = {}
    for node, gate in reversed(formula.gates.items()):
        if node in absorbed:
            continue
        inputs, waiting = [], list(reversed(gate.inputs))
        while waiting:
            literal = waiting.pop()
            if gate.kind == "and" and literal in inner:
                absorbed.add(literal >> 1)
                waiting.extend(reversed(formula.gates[literal >> 1].inputs))
            else:
                inputs.append(literal)
        merged[node] = NumberedGate(gate.kind, tuple(inputs), gate.k)
    return _with_gates(formula, merged)


def _with_gates(formula: NumberedTree, top_down: dict[int, NumberedGate]) -> NumberedTree:
    gates = dict(reversed(top_down.items()))
    if gates == formula.gates:
        return formula
    return rewrite(formula, gates, lambda builder, node, inputs: builder.like(gates[node], inputs))


def _assume_context(formula: NumberedTree) -> NumberedTree:
    """a AND f(a) becomes a AND f(true), wherever every path to the root passes such an AND."""
    shared = [node for node, count in formula.uses().items() if count > 1]
    bit = {2 * node + sign: 2 * at + sign for at, node in enumerate(shared) for sign in (0, 1)}
    contexts = {formula.root >> 1: 0}
    gates = {}
    for node, gate in reversed(formula.gates.items()):
        assumed = handed_down = contexts.pop(node)
        inputs = list(gate.inputs)
        for at, literal in enumerate(inputs):
            if literal not in bit:
                continue
            if assumed >> bit[literal] & 1:
                inputs[at] = TRUE
            elif assumed >> bit[literal ^ 1] & 1:
                inputs[at] = FALSE
            elif gate.kind == "and":
                handed_down |= 1 << bit[literal]
        gates[node] = NumberedGate(gate.kind, tuple(inputs), gate.k)
        for child in (literal >> 1 for literal in gate.inputs if literal >> 1 in formula.gates):
            contexts[child] = contexts[child] & handed_down if child in contexts else handed_down
    return _with_gates(formula, gates)


def _factor_common_inputs(formula: NumberedTree) -> NumberedTree:
    """(a AND b) OR (a AND c) becomes a AND (b OR c), where nothing else uses the inner gates."""
    uses = formula.uses()

    def remake(builder: Builder, node: int, inputs: list[int]) -> int:
        gate = formula.gates[node]
        if gate.kind != "and":
            return builder.like(gate, inputs)
        terms = {}
        for old, new in zip(gate.inputs, inputs, strict=True):
            term = builder.gates.get(new >> 1)
            if new & 1 and uses[old >> 1] == 1 and term is not None and term.kind == "and":
                terms[new] = term.inputs
        factored = _factored(builder, terms) if len(terms) > 1 else {}
        return builder.all_of([factored.get(literal, literal) for literal in inputs])

    return rewrite(formula, formula.gates, remake)


def _factored(builder: Builder, terms: Mapping[int, tuple[int, ...]]) -> dict[int, int]:
    """For negated ANDs that share inputs, the one literal that replaces them all."""
    holders = defaultdict(list)
    for term, inputs in terms.items():
        for literal in inputs:
            holders[literal].append(term)
    factored: dict[int, int] = {}
    for candidates in sorted(holders.values(), key=len, reverse=True):
        group = [term for term in candidates if term not in factored]
        if len(group) > 1:
            common = set.intersection(*(set(terms[term]) for term in group))
            rests = [builder.all_of(i for i in terms[term] if i not in common) for term in group]
            shared = [literal for literal in terms[group[0]] if literal in common]
            factored |= dict.fromkeys(group, builder.all_of([*shared, builder.any_of(rests)]) ^ 1)
    return factored


def _group_companions(formula: NumberedTree) -> NumberedTree:
    """Inputs that share all their parents become one gate, which the diagrams see as one input."""
    parents = defaultdict(list)
    for node, gate in formula.gates.items():
        for literal in gate.inputs:
            parents[literal].append(node)
    families: dict[tuple[int, ...], int] = {}
    family_of = {
        literal: families.setdefault(tuple(nodes), literal)
        for literal, nodes in parents.items()
        if len(nodes) > 1
        and literal ^ 1 not in parents
        and all(formula.gates[node].kind == "and" for node in nodes)
    }

    def remake(builder: Builder, node: int, inputs: list[int]) -> int:
        gate = formula.gates[node]
        if gate.kind != "and":
            return builder.like(gate, inputs)
        groups = defaultdict(list)
        for old, new in zip(gate.inputs, inputs, strict=True):
            groups[family_of.get(old, old)].append(new)
        return builder.all_of([g[0] if len(g) == 1 else builder.all_of(g) for g in groups.values()])

    return rewrite(formula, formula.gates, remake)
