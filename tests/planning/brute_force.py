"""Small made-up systems, and every schedule's figures from the formulas and a truth table.

Nothing here calls systemplan.
"""

import itertools
import math
import random
from dataclasses import dataclass, replace

import numpy as np

RISK_TIME = 1000


@dataclass
class Part:
    name: str
    lives: list  # (scale, shape, location)
    unit_cost: float
    pm: dict

    def comis(self, base):
        mean = min(start + scale * math.gamma(1 + 1 / shape) for scale, shape, start in self.lives)
        wears = any(shape > 1 or start > 0 for _, shape, start in self.lives)
        comis = list(range(1, int(min(mean, RISK_TIME) // base) + 1))
        return comis + ["none"] * (mean > RISK_TIME or not wears)

    def figures(self, comi, base):
        period = 0 if comi == "none" else comi * base
        count = RISK_TIME // period if period else 0
        lengths = [period] * count + [RISK_TIME - count * period]
        kept = 1 - self.pm.get("improvement", 1)
        cost, down = self.unit_cost + count * self.pm["pm-cost"], []
        for scale, shape, start in self.lives:
            failures = sum(
                (max(kept * j * period + length - start, 0) / scale) ** shape
                - (max(kept * j * period - start, 0) / scale) ** shape
                for j, length in enumerate(lengths)
            )
            if "improvement" in self.pm:
                cost += failures * self.pm["repair-cost"]
                stopped = count * self.pm["pm-time"]
                down.append((stopped + failures * self.pm["repair-time"]) / (RISK_TIME + stopped))
            else:
                down.append(-math.expm1(-failures))
        return cost, down


@dataclass
class SmallSystem:
    parts: list
    base: int
    terms: list  # an OR of ANDs of (event, is_negated)
    outside: float

    @property
    def events(self):
        return [f"{p.name}.m{i}" for p in self.parts for i in range(len(p.lives))] + ["outside"]

    def xml(self, others=()):
        """`others` are the same parts under other logic: the hazards H0, H1 and so on."""
        text = f'<system name="made up" risk-time="{RISK_TIME}" base-interval="{self.base}">'
        for part in self.parts:
            text += f'<component name="{part.name}" unit-cost="{part.unit_cost}">'
            for index, (scale, shape, start) in enumerate(part.lives):
                text += (
                    f'<failure name="m{index}" scale="{scale}" shape="{shape}" location="{start}"/>'
                )
            policy = "imperfect" if "improvement" in part.pm else "perfect"
            values = " ".join(f'{name}="{value}"' for name, value in part.pm.items())
            text += f'<maintenance policy="{policy}" {values}/></component>'
        text += f'<event name="outside" probability="{self.outside}"/>'
        for name, system in {"Top": self, **{f"H{i}": s for i, s in enumerate(others)}}.items():
            logic = " OR ".join(
                " AND ".join("NOT " * negated + event for event, negated in term)
                for term in system.terms
            )
            text += f'<hazard name="{name}">{logic}</hazard>'
        return f"{text}</system>"

    def failing_states(self):
        for state in itertools.product((False, True), repeat=len(self.events)):
            failed = frozenset(itertools.compress(self.events, state))
            if any(all((event in failed) != negated for event, negated in t) for t in self.terms):
                yield failed

    def figures(self, schedules, evaluator="esary-proschan"):
        """The costs and unavailabilities of schedules given as one CoMI for each part."""
        cost, columns = 0, []
        for part, comis in zip(self.parts, zip(*schedules, strict=True), strict=True):
            known = {comi: part.figures(comi, self.base) for comi in set(comis)}
            cost = cost + np.array([known[comi][0] for comi in comis])
            columns += list(np.array([known[comi][1] for comi in comis]).T)
        down = dict(zip(self.events, [*columns, np.full(len(cost), self.outside)], strict=True))
        states, zero = list(self.failing_states()), np.zeros(len(cost))
        if evaluator == "exact":
            chances = (math.prod(p if e in s else 1 - p for e, p in down.items()) for s in states)
            return cost, sum(chances, zero)
        minimal = [state for state in states if not any(other < state for other in states)]
        products = [
            math.prod((down[event] for event in state), start=zero + 1) for state in minimal
        ]
        if evaluator == "rare-event":
            return cost, np.minimum(sum(products, zero), 1)
        with np.errstate(divide="ignore"):
            return cost, -np.expm1(sum((np.log1p(-product) for product in products), zero))

    def every_schedule(self):
        return list(itertools.product(*(part.comis(self.base) for part in self.parts)))


def random_system(seed, parts=4, base=100, negations=False):
    """Has several modes, failure-free periods (so u = 0), parts that do not wear, and free PMs."""
    rng = random.Random(seed)

    def life():
        shape = rng.choice([0.8, 1, 1.5, 2, 2, 2.5, 3, 4])
        return (
            rng.choice([500, 900, 1500, 4000]) + rng.randrange(99),
            shape,
            rng.choice([0] * 5 + [250]),
        )

    def part(name):
        pm = {"pm-cost": rng.choice([0, *[rng.randrange(5, 200)] * 12])}
        if rng.random() < 0.5:
            pm["improvement"] = rng.choice([0.3, 0.7, 0.9, 1])
            pm["pm-time"] = rng.choice([0, 0.1, 1])
            pm["repair-cost"] = rng.randrange(400)
            pm["repair-time"] = rng.randrange(1, 25)
        return Part(name, [life() for _ in range(rng.choice([1, 1, 2]))], rng.randrange(900), pm)

    system = SmallSystem(
        [part(f"P{i}") for i in range(parts)], base, [], rng.choice([0.01, 0.3, 1])
    )
    return with_other_logic(system, rng, negations)


def with_other_logic(system, rng, negations=False):
    system = replace(system, terms=[])
    for _ in range(rng.randint(2, 6)):
        events = rng.sample(system.events, rng.choice([1, 2, 2, 2, 3, 3]))
        system.terms.append(
            [(e, negations and i > 0 and rng.random() < 0.5) for i, e in enumerate(events)]
        )
    return system


def cheapest_as_safe(costs, unavailabilities, targets, slack):
    """The least cost with an unavailability of at most each target times 1 + slack."""
    order = np.argsort(unavailabilities)
    best = np.append(np.inf, np.minimum.accumulate(costs[order]))
    return best[np.searchsorted(unavailabilities[order], targets * (1 + slack), side="right")]
