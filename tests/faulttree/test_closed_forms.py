"""Trees too large for a truth table, whose answers have a closed form."""

import math
import random
from fractions import Fraction

import numpy as np
import pytest

from systemplan.errors import InputError
from systemplan.faulttree.measures.evaluator import EVALUATORS
from systemplan.faulttree.solution import solve
from tests.faulttree.trees import tree

EVENTS = [f"e{i}" for i in range(5000)]


def exactly(value, rel=1e-12):
    return pytest.approx(value, rel=rel, abs=0)


def everywhere(solution, name, p):
    return solution.evaluator(name).score(np.full((1, len(solution.events)), p))[0]


def product_of_sums(groups, size):
    gates = {f"g{g}": ("or", [f"e{g}.{i}" for i in range(size)]) for g in range(groups)}
    return solve(tree({"top": ("and", list(gates)), **gates}), "top")


def test_a_chain_of_5000_alternating_gates():
    gates = {f"g{i}": ("and" if i % 2 else "or", [f"g{i + 1}", f"e{i}"]) for i in range(5000)}
    solution = solve(tree(gates), "top")
    expected = 0.9
    for i in reversed(range(5000)):
        expected = 0.9 * expected if i % 2 else 0.9 + 0.1 * expected
    assert everywhere(solution, "exact", 0.9) == exactly(expected)
    assert solution.cut_sets.count_by_order == dict.fromkeys(range(1, 2502), 1)
    assert solution.cut_sets.up_to_order(2000, 10**6).count == 2000


def test_a_chain_of_overlapping_pairs_needs_only_linear_room():
    gates = {f"g{i}": ("or", [f"g{i + 1}", f"pair{i}"]) for i in range(2000)}
    gates |= {f"pair{i}": ("and", EVENTS[i : i + 2]) for i in range(2000)}
    solution = solve(tree(gates), "top", node_budget=100_000)
    assert solution.cut_sets.count_by_order == {1: 1, 2: 2000}


@pytest.mark.parametrize("supply", [[], ["supply"]])
def test_a_shuffled_ring_of_subsystems_needs_only_linear_room(supply):
    gates = {}
    for i in random.Random(0).sample(range(400), 400):
        gates[f"vote{i}"] = ("atleast", [f"a{i}", f"b{i}", f"c{i}", *supply], 2)
        gates[f"link{i}"] = ("and", [f"d{i}", f"a{(i + 1) % 400}"])
    solution = solve(tree({"top": ("or", list(gates)), **gates}), "top", node_budget=200_000)
    assert solution.cut_sets.count_by_order == {2: 400 * (7 if supply else 4)}


@pytest.mark.parametrize(
    ("gate", "p", "probability", "by_order"),
    [
        (("or", EVENTS), 1e-20, 5e-17, {1: 5000}),
        (("and", EVENTS), 0.99, 0.99**5000, {5000: 1}),
        (("xor", EVENTS), 1e-4, (1 - (1 - 2e-4) ** 5000) / 2, {1: 5000}),
        (("atleast", EVENTS, 2), 1e-3, 1 - 0.999**5000 - 5 * 0.999**4999, {2: math.comb(5000, 2)}),
    ],
)
def test_a_gate_of_5000_inputs(gate, p, probability, by_order):
    solution = solve(tree({"top": gate}), "top", node_budget=100_000)
    assert everywhere(solution, "exact", p) == exactly(probability, 1e-11)
    assert solution.cut_sets.count_by_order == by_order


def test_a_large_vote_is_counted_exactly():
    solution = solve(tree({"top": ("atleast", EVENTS[:300], 150)}), "top", node_budget=200_000)
    assert solution.cut_sets.count_by_order == {150: math.comb(300, 150)}
    tail = Fraction(sum(math.comb(300, k) * 3 ** (300 - k) for k in range(150, 301)), 4**300)
    assert everywhere(solution, "exact", 0.25) == exactly(float(tail))


@pytest.mark.parametrize("p", [1e-30, 1e-3, 0.5, 0.99, 1 - 1e-6, 1 - 2**-53])
def test_esary_proschan_over_a_hundred_million_equal_cut_sets(p):
    solution = product_of_sums(8, 10)
    survival = -math.expm1(8 * math.log(p))
    each = -math.log1p(-(p**8)) if p < 0.9 else -math.log(survival)
    load, gradient = solution.evaluator("esary-proschan").score_with_gradient(np.full((1, 80), p))
    assert load[0] == exactly(1e8 * each)
    assert gradient[0] == exactly(np.full(80, 1e7 * p**7 / survival))


def test_a_cut_off_keeps_billions_of_cut_sets_without_listing_them():
    solution = product_of_sums(12, 10)
    p = np.array([0.1 if name[-1] in "01234" else 0.01 for name in solution.events])
    kept = solution.cut_sets.as_likely_as(1e-15, p, 10**6)
    assert kept.count == 5**12 * sum(math.comb(12, rarer) for rarer in range(4))


def test_more_cut_sets_than_a_float_can_count():
    solution = product_of_sums(700, 3)
    assert solution.cut_sets.count == 3**700
    rows = np.ones((2, 2100))
    rows[1, :3] = 0
    for name in EVALUATORS:
        assert solution.evaluator(name)(rows).tolist() == [1, 0]
        assert not np.isnan(solution.evaluator(name).score_with_gradient(rows)[1]).any()


@pytest.mark.parametrize("name", EVALUATORS)
def test_rows_do_not_affect_each_other(name):
    evaluator = product_of_sums(3, 40).evaluator(name)
    rows = np.random.default_rng(0).random((4500, 120)) ** 4 / 10
    load, gradient = evaluator.score_with_gradient(rows)
    for row in (0, 2345, 4499):
        alone, slopes = evaluator.score_with_gradient(rows[[row]])
        assert (load[row], gradient[row]) == (exactly(alone[0]), exactly(slopes[0]))
    assert evaluator(rows[:0]).shape == (0,)
    shares = np.array([0, 1e-30, 0.5, 1])
    assert evaluator.unavailability_of(evaluator.score_of(shares)) == exactly(shares)


@pytest.mark.parametrize("rows", [[0.1, 0.2], [[0.1]], [[0.1, 1.5]], [[np.nan, 0]], [[-0.1, 0]]])
def test_bad_probabilities_are_refused(rows):
    with pytest.raises(InputError, match="probabilit"):
        product_of_sums(2, 1).evaluator("exact")(rows)


def test_risk_reduction_worth_survives_cancellation():
    solution = solve(tree({"top": ("or", ["a", "both"]), "both": ("and", ["b", "c"])}), "top")
    first = solution.importance(np.array([0.1, 1e-10, 1e-10]))[0]
    assert (first.name, first.risk_reduction_worth) == ("a", exactly(1e19))
