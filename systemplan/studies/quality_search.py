"""Searching for the intervals of least cost under stochastic quality."""

from __future__ import annotations

import math
from functools import partial
from typing import Any

import numpy as np

from systemplan.base.types import Floats, Ints
from systemplan.errors import InputError, Problem
from systemplan.maintenance.policies.stochastic_quality import QualityModel
from systemplan.maintenance.programme import ROUNDING
from systemplan.maintenance.timing.ageing import Ageing, stretches_of
from systemplan.maintenance.timing.spacing import best_lengths, ladder
from systemplan.studies.study import Intervals, NoScheduleError, best_count

_TOLERANCE = 1e-7
"""Relative slack on `max_hazard`."""
_POPULATION = 100
_GENERATIONS = 300


class IntervalSearch:
    """`found` holds the best intervals for each number tried; their cost is infinite if none fit.

    `most` is the largest number allowed. `limit` says why, unless the PMs fill the risk time.
    """

    def __init__(self, model: QualityModel, max_intervals: int) -> None:
        self._model, self._max_hazard = model, model.terms.max_hazard
        self.found: dict[int, Intervals] = {}
        self._starts: list[Floats] = []
        environments = model.terms.environments
        self.most = len(environments.up_to(max_intervals - 1)) + 1
        self.limit: Problem | None = Problem(environments.end(self.most - 1), fix=environments.fix)
        if self.most == max_intervals:
            self.limit = Problem(f"max_intervals is {max_intervals}", fix="Raise it.")
        if model.pause * self.most >= model.risk_time:
            self.most, self.limit = math.ceil(model.risk_time / model.pause * (1 - ROUNDING)), None

    def ageing(self, lengths: Floats) -> Ageing:
        return self._model.ageing(
            stretches_of(lengths, np.array([len(lengths)]), self._model.pause)
        )

    def _costed(self, lengths: Floats) -> Intervals:
        ageing = self.ageing(lengths)
        cost = self._model.cost(ageing, ageing.failures(self._model.lives)).item()
        return Intervals(cost if math.isfinite(cost) else math.inf, lengths)

    def _running_time(self, counts: Ints) -> Floats:
        return np.asarray(self._model.risk_time - (counts - 1) * self._model.pause, dtype=float)

    def equal_hazard(self, level: float) -> Intervals:
        lengths = self._at_hazard(level)
        if lengths is None:
            assert self.limit is not None
            message = f"equal_hazard {level:g} needs more than {self.most} intervals"
            raise InputError(f"{message}, but {self.limit.message}", fix=self.limit.fix)
        return self._costed(lengths)

    def _at_hazard(self, level: float) -> Floats | None:
        """Each interval as long as `level` allows, or None if that takes too many.

        The last is cut at the risk time, or runs on to it if its PM could not finish by then.
        """
        model, (life,) = self._model, self._model.lives
        lengths: list[float] = []
        time = age = 0.0
        while len(lengths) < self.most:
            length = max(float(life.age_at(life.cumulative_hazard(age) + level)) - age, 0.0)
            if time + length + model.pause >= model.risk_time * (1 - ROUNDING):
                return np.array([*lengths, model.risk_time - time])
            lengths.append(length)
            if len(lengths) < self.most:
                age = model.age_after(len(lengths), time + length, age, length)
            time += length + model.pause
        return None

    def by_slsqp(self) -> Intervals:
        """SLSQP at each number of intervals, from the most promising one outwards."""
        counts = ladder(1, self.most, 1.1)
        objective = partial(self._model.cost_and_slope, counts)
        lengths = best_lengths(objective, counts, self._running_time(counts), 0.0, math.inf)
        costs = np.nan_to_num(objective(lengths)[0], nan=np.inf)
        best = int(counts[costs.argmin()])
        self._starts = np.split(lengths, np.cumsum(counts)[:-1])
        fewest = 1
        if self._max_hazard is not None:
            tightest = self._at_hazard(self._max_hazard)
            fewest = self.most if tightest is None else len(tightest)
            if tightest is not None:
                self._starts.insert(0, tightest)
        tried = [best] if best > fewest else [fewest, min(fewest + 1, self.most)]
        best = best_count(self._least_cost, tried, max(1, fewest - 2), self.most)
        if math.isinf(self.found[best].cost) and self._max_hazard is not None:
            raise self._out_of_reach()
        return self.found[best]

    def _out_of_reach(self) -> NoScheduleError:
        message = f"no schedule was found that meets max_hazard {self._max_hazard:g}"
        if self.limit is None:
            return NoScheduleError(f"{message}. Raise it.")
        return NoScheduleError(f"{message}, and {self.limit}")

    def _least_cost(self, n: int) -> float:
        if n not in self.found:
            solved = [found.lengths for found in self.found.values() if math.isfinite(found.cost)]
            total = self._running_time(np.array([n])).item()
            self.found[n] = Intervals(math.inf, np.full(n, total / n))
            for shapes in filter(None, (solved, self._starts)):
                near = min(shapes, key=lambda lengths: abs(len(lengths) - n))
                start = np.interp(np.linspace(0, 1, n), np.linspace(0, 1, len(near)), near)
                found = self._slsqp(start * total / start.sum())
                if math.isfinite(found.cost):
                    self.found[n] = found
                    break
        return self.found[n].cost

    def _slsqp(self, start: Floats) -> Intervals:
        from scipy.optimize import minimize

        model, counts, unit = self._model, np.array([len(start)]), float(start.mean())
        # In these units the curvature is near 1, which is SLSQP's first guess.
        slope = model.cost_and_slope(counts, start)[1]
        unit_cost = float(np.abs(slope).mean() * unit) or 1.0

        def objective(x: Floats) -> tuple[float, Floats]:
            cost, slope = model.cost_and_slope(counts, x.clip(0) * unit)
            return cost.item() / unit_cost, slope * unit / unit_cost

        constraints = [{"type": "eq", "fun": lambda x: x.sum() - len(x), "jac": np.ones_like}]
        if (limit := self._max_hazard) is not None:
            constraints.append(
                {
                    "type": "ineq",
                    "fun": lambda x: 1 - model.hazards(self.ageing(x.clip(0) * unit)) / limit,
                    "jac": lambda x: -self._hazard_slopes(x.clip(0) * unit) * unit / limit,
                }
            )
        best = minimize(
            objective,
            start / unit,
            jac=True,
            method="SLSQP",
            bounds=[(0, None)] * len(start),
            constraints=constraints,
            options={"ftol": 1e-9, "maxiter": 150},
        )
        x = np.nan_to_num(best.x).clip(0)
        candidates = [start, x * start.sum() / x.sum()] if x.any() else [start]
        fitting = [self._costed(lengths) for lengths in candidates if self._fits(lengths)]
        return min(fitting, key=lambda found: found.cost, default=Intervals(math.inf, start))

    def _fits(self, lengths: Floats) -> bool:
        limit = (self._max_hazard or math.inf) * (1 + _TOLERANCE)
        return bool(self._model.hazards(self.ageing(lengths)).max() <= limit)

    def _hazard_slopes(self, lengths: Floats) -> Floats:
        """The derivative of each interval's hazard (row) by each interval's length (column)."""
        ageing, n = self.ageing(lengths), len(lengths)
        by_time = self._model.age_by_time(ageing)
        start_age = np.zeros((n, n))
        for k in range(1, n):
            start_age[k, :k] = ageing.keeps_old[k] * start_age[k - 1, :k] + by_time[k]
            start_age[k, k - 1] += ageing.keeps_new[k]
        at_start, at_end = ageing.rates(self._model.lives[0].hazard)
        return (at_end - at_start)[:, None] * start_age + np.diag(at_end)

    def by_ga(self, seed: int) -> Intervals:
        """The paper's encoding: a string of intervals, read until the risk time is full."""
        from pymoo.algorithms.soo.nonconvex.ga import GA
        from pymoo.core.problem import Problem as Encoding
        from pymoo.optimize import minimize

        model, limit = self._model, self._max_hazard
        longest = model.risk_time
        if limit is not None:
            longest = min(longest, float(model.lives[0].age_at(limit)))
        # The paper's shortest interval is 1 hour in 1000.
        shortest = min(model.risk_time / 1000, longest / 20)
        genes = min(self.most, math.ceil(model.risk_time / (shortest + model.pause)))

        def evaluate(strings: Floats, out: dict[str, Any], *_: Any, **__: Any) -> None:
            ageing = model.ageing(stretches_of(*self._decode(strings), model.pause))
            cost = model.cost(ageing, ageing.failures(model.lives))
            excess = np.maximum(model.hazards(ageing) / (limit or math.inf) - 1, 0.0)
            out["F"], out["G"] = np.nan_to_num([cost, ageing.stretches.total(excess)], nan=np.inf)

        encoding = Encoding(n_var=genes, n_obj=1, n_ieq_constr=1, xl=shortest, xu=longest)
        encoding._evaluate = evaluate
        # Give each first string its own longest interval. Drawn from the whole range, all would
        # fill the risk time with much the same small number of intervals.
        ceilings = np.geomspace(2 * shortest, longest, _POPULATION)[:, None]
        first = np.random.default_rng(seed).uniform(shortest, ceilings, (_POPULATION, genes))
        algorithm = GA(pop_size=_POPULATION, sampling=first, eliminate_duplicates=False)
        best = minimize(encoding, algorithm, ("n_gen", _GENERATIONS), seed=seed, verbose=False)
        if best.X is None:
            message = "the genetic algorithm met no schedule within max_hazard"
            raise NoScheduleError(f"{message}. Try the default method.")
        found = self._costed(self._decode(np.atleast_2d(best.X))[0])
        self.found[len(found.lengths)] = found
        return found

    def _decode(self, strings: Floats) -> tuple[Floats, Ints]:
        pause, risk_time = self._model.pause, self._model.risk_time
        ends = np.cumsum(strings + pause, axis=1)
        counts = (ends[:, :-1] < risk_time).sum(axis=1) + 1
        gene = np.arange(strings.shape[1])
        lengths = np.where(
            gene == counts[:, None] - 1, risk_time - (ends - strings - pause), strings
        )
        return lengths[gene < counts[:, None]], counts
