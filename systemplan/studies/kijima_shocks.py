"""Simulating phi where degradation comes in shocks."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from systemplan.base.types import Floats, Ints
from systemplan.studies.degradation import CompoundPoisson

_SIMULATED_PMS = 120


class _FailedUnits(NamedTuple):
    """The units that failed in one stretch between PMs."""

    start: Floats
    length: Floats
    shocks: Ints
    share: Floats
    """How much of the stretch's degradation it took to reach the threshold."""
    cost: Floats


def simulate_shocks(
    shocks: CompoundPoisson,
    depth: float,
    pm_age: float,
    cost_of_pm: Callable[[Floats], Floats],
    failure_cost: float,
    runs: int,
    rng: Generator,
) -> Floats:
    """Values of phi, with a PM at `pm_age` and then every `depth` times that.

    Each PM removes the share `depth` of the degradation that it finds. Lives that outlast the
    simulated PMs go on at the failure rate and the PM cost of the later half of them.
    """
    ended, interval = [], depth * pm_age
    level, spent = np.zeros(runs), np.full(runs, failure_cost)
    exposure = failures = 0
    late_cost = 0.0
    for number in range(_SIMULATED_PMS):
        start, length = (pm_age + (number - 1) * interval, interval) if number else (0.0, pm_age)
        margin = shocks.thresholds(level, rng) - level
        count, damage = shocks.damage(np.full(len(level), length), rng)
        failed = damage > np.maximum(margin, 0.0)
        share = margin[failed] / damage[failed]
        starts, lengths = np.full(len(share), start), np.full(len(share), length)
        ended.append(_FailedUnits(starts, lengths, count[failed], share, spent[failed]))
        level = (level + damage)[~failed]
        cost = cost_of_pm(depth * level)
        level, spent = (1 - depth) * level, spent[~failed] + cost
        if number >= _SIMULATED_PMS // 2:
            exposure, failures = exposure + len(failed), failures + int(failed.sum())
            late_cost += float(cost.sum())
        if not len(level):
            return _at_failures(shocks, ended, rng)
    more = rng.geometric(failures / exposure, len(level)) - 1.0 if failures else 1e15
    time = pm_age + (_SIMULATED_PMS - 1 + more + rng.random(len(level))) * interval
    survivors = time / (spent + more * late_cost / (exposure - failures))
    return np.append(_at_failures(shocks, ended, rng), survivors)


def _at_failures(shocks: CompoundPoisson, ended: list[_FailedUnits], rng: Generator) -> Floats:
    failed = _FailedUnits(*map(np.concatenate, zip(*ended, strict=True)))
    wait = failed.length * shocks.crossing(failed.shocks, failed.share, rng)
    return (failed.start + wait) / failed.cost
