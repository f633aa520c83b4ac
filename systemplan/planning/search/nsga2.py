"""NSGA-II on integer genes. This is the planner's only contact with pymoo."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.config import Config
from pymoo.core.duplicate import DuplicateElimination
from pymoo.core.mutation import Mutation
from pymoo.core.problem import Problem
from pymoo.core.termination import NoTermination
from pymoo.operators.crossover.ux import UniformCrossover

from systemplan.base.types import Bools, Ints
from systemplan.planning.archive import Archive
from systemplan.planning.objective import Objective, limit_ratios, log_score, option_counts

# pymoo prints this notice to standard output, where it would corrupt --json.
Config.warnings["not_compiled"] = False

# In a small space most offspring are repeats, and pymoo would retry a hundred times.
_MATING_TRIES = 3


class _Schedules(Problem):  # type: ignore[misc]
    def __init__(self, archive: Archive[Objective]) -> None:
        counts = option_counts(archive.objective)
        limits = len(archive.objective.limits)
        super().__init__(
            n_var=len(counts), n_obj=2, n_ieq_constr=limits, xl=0, xu=counts - 1, vtype=int
        )
        self._archive = archive

    def _evaluate(self, genes: Ints, out: dict[str, Any], *_: Any, **__: Any) -> None:
        cost, score, limit_scores = self._archive.add(genes.astype(np.int64))
        # Crowding in the logarithm spreads the population over every decade of unavailability.
        out["F"] = np.column_stack([cost, log_score(score)])
        if limits := self._archive.objective.limits:
            out["G"] = log_score(limit_ratios(limit_scores, limits))


class _RandomReset(Mutation):  # type: ignore[misc]
    def _do(
        self, problem: Any, genes: Ints, *_: Any, random_state: np.random.Generator, **__: Any
    ) -> Ints:
        reset = random_state.random(genes.shape) < 1 / problem.n_var
        mutated = genes.copy()
        counts = problem.xu.astype(np.int64) + 1
        mutated[reset] = random_state.integers(counts[np.nonzero(reset)[1]])
        return mutated


class _NoRepeats(DuplicateElimination):  # type: ignore[misc]
    """By hashing: pymoo's own compares every pair gene by gene."""

    def _do(self, population: Any, others: Any, is_duplicate: Bools) -> Bools:
        seen = set() if others is None else {member.X.tobytes() for member in others}
        for index, member in enumerate(population):
            is_duplicate[index] = member.X.tobytes() in seen
            seen.add(member.X.tobytes())
        return is_duplicate


def generations(
    archive: Archive[Objective],
    population: int,
    random: np.random.Generator,
    seeds: Ints | None = None,
) -> Iterator[None]:
    """Run one generation a step, adding to `archive`. `seeds` replace the random start."""
    counts = option_counts(archive.objective)
    start = random.integers(counts, size=(population, len(counts))) if seeds is None else seeds
    algorithm = NSGA2(
        pop_size=population,
        sampling=start,
        crossover=UniformCrossover(),
        mutation=_RandomReset(),
        eliminate_duplicates=_NoRepeats(),
    )
    algorithm.mating.n_max_iterations = _MATING_TRIES
    seed = int(random.integers(2**31))
    algorithm.setup(_Schedules(archive), termination=NoTermination(), seed=seed)
    while True:
        offspring = algorithm.ask()
        if offspring is not None:
            algorithm.evaluator.eval(algorithm.problem, offspring)
            algorithm.tell(infills=offspring)
        yield
