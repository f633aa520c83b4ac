"""The papers' equations in plain loops, sharing no code with the package."""

import itertools
import math

import numpy as np


def weibull(scale, shape, rate=0.0):
    return lambda age: (age / scale) ** shape + rate * age


def sequential_cost(lengths, hazard, a, b, pm_cost, repair_cost, replacement_cost):
    age, factor, failures = 0.0, 1.0, 0.0
    for k, length in enumerate(lengths, 1):
        failures += factor * (hazard(age + length) - hazard(age))
        age, factor = b(k) * (age + length), factor * a(k)
    cost = replacement_cost + (len(lengths) - 1) * pm_cost + repair_cost * failures
    return cost / sum(lengths)


def kijima_runs(hazard, depth, pm_age, pm_cost, failure_cost, kind="II"):
    """Start time, start age, length, cost at failure, and chance of being reached, of each run."""
    length = depth * pm_age if kind == "II" else pm_age
    left = (1 - depth) * pm_age
    k = np.arange(1, 2 + 30 / (hazard(left + length) - hazard(left)))
    age = np.append(0, left * (k if kind == "I" else k**0))
    lengths = np.append(pm_age, length * k**0)
    gained = hazard(age + lengths) - hazard(age)
    costs = failure_cost + pm_cost * np.append(0, k)
    reached = np.exp(-np.append(0, np.cumsum(gained)[:-1]))
    alive = reached > 1e-14
    return [x[alive] for x in (np.cumsum(lengths) - lengths, age, lengths, costs, reached)]


def kijima_quantile(level, hazard, *plan):
    from scipy.optimize import brentq

    start, age, length, cost, reached = kijima_runs(hazard, *plan)

    def below(phi):
        wait = np.clip(phi * cost - start, 0, length)
        return reached @ -np.expm1(hazard(age) - hazard(age + wait)) - level

    return brentq(below, 0, ((start + length) / cost).max(), xtol=1e-13)


def kijima_mean(hazard, *plan):
    start, age, length, cost, reached = (x[:, None] for x in kijima_runs(hazard, *plan))
    wait = length * np.linspace(0, 1, 301) ** 2
    chance = -reached * np.diff(np.exp(hazard(age) - hazard(age + wait)))
    return (chance * (start + (wait[:, 1:] + wait[:, :-1]) / 2) / cost).sum()


def renewal_function(hazard, span, cells=3000):
    """The renewal equation by the trapezoid rule, solved forwards."""
    ages = np.linspace(0, span, cells + 1)
    failed = -np.expm1(-hazard(ages))
    step, renewals = np.diff(failed), np.zeros(cells + 1)
    for i in range(1, cells + 1):
        past = step[:i] @ (renewals[i:0:-1] + renewals[i - 1 :: -1]) / 2
        renewals[i] = (failed[i] + past) / (1 - step[0] / 2)
    return lambda age: float(np.interp(age, ages, renewals))


def breakdown_cost(periods, renewals, load, price):
    age = cost = 0.0
    for period, (hours, dearness) in enumerate(zip(load, price, strict=True), 1):
        age = 0.0 if period in periods else age
        cost += dearness * (renewals(age + hours) - renewals(age))
        age += hours
    return cost


def subsets(items):
    return (chosen for n in range(len(items) + 1) for chosen in itertools.combinations(items, n))


def quality_profit(lengths, p, qualities=None):
    """The profit and each interval's hazard, for effort t^0.2 and quality exp(-t / p["decay"])."""

    def hazard(age):
        return (age / p["scale"]) ** p["shape"] - p["effort_effect"] * age**2.2 / 2.64

    age = time = effort = 0.0
    hazards = []
    for k, length in enumerate(lengths):
        hazards.append(hazard(age + length) - hazard(age))
        effort += ((age + length) ** 1.2 - age**1.2) / 1.2
        quality = math.exp(-(time + length) / p["decay"]) if qualities is None else qualities[k]
        age = (1 - quality) * (age + p["environment"] * length)
        time += length + p["pm_time"]
    failures = sum(hazards)
    decay = p["resale_age_decay"] * p["risk_time"] + p["resale_failure_decay"] * failures
    income = p["revenue_rate"] * sum(lengths) + p["resale_price"] * np.exp(-decay)
    upkeep = p["pm_cost"] * (len(lengths) - 1) + p["effort_cost"] * effort
    return income - upkeep - p["repair_cost"] * failures - p["unit_cost"], hazards
