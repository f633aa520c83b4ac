"""Periodically tested events, whose probability rises between tests and drops at each."""

from __future__ import annotations

import functools

import numpy as np

from systemplan.lives.distributions import FailureModel
from systemplan.model.probability.expression import Call, Expression
from systemplan.model.probability.time_mean import time_mean

_ROUNDINGS = ("mod", "floor", "ceil")
"""With these a model can write a test cycle by hand, as in ``exponential(rate, mod(t, 720))``."""


@functools.lru_cache(maxsize=4096)
def _tested_mean(expression: Expression, risk_time: float) -> float | None:
    """None if the expression holds no test."""
    calls = {term.name for term in expression.terms if isinstance(term, Call)}
    if "periodic-test" not in calls and calls.isdisjoint(_ROUNDINGS):
        return None
    jumps = expression.jumps(risk_time)
    if "periodic-test" not in calls:
        # Jumps that only raise the probability are wear, not tests.
        times = np.union1d(np.linspace(0, risk_time, 4097), (jumps[1:] + jumps[:-1]) / 2)
        values = expression.probability(times)
        if (values[1:] >= values[:-1] * (1 - 1e-9)).all():
            return None
    return min(time_mean(expression.probability, jumps, risk_time), 1.0)


def planning_probability(failure: FailureModel, risk_time: float) -> float:
    """What an event without maintenance counts for in the planning figure.

    That is its probability at the risk time, unless it is tested periodically. Its value at one
    time then says only how long ago the last test was, so it counts at its time mean.
    """
    mean = _tested_mean(failure, risk_time) if isinstance(failure, Expression) else None
    return float(failure.probability(risk_time)) if mean is None else mean
