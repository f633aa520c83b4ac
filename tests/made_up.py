"""Made-up models for the tests of checking and simulation."""

import itertools
import math
import random

from systemplan.lives.distributions import Weibull

PUMP_LIFE = 'scale="9000" shape="2.5"'
PUMP_POLICY = (
    'policy="imperfect" pm-cost="90" pm-time="6" improvement="0.8" repair-cost="2500" '
    'repair-time="48"'
)
PUMP_SCHEDULE = {"PumpA": 10, "PumpB": 15}


def component(name, life=PUMP_LIFE, policy=PUMP_POLICY, extra="", unit_cost=4000):
    return (
        f'<component name="{name}" unit-cost="{unit_cost}" {extra}>'
        f"<failure {life}/><maintenance {policy}/></component>"
    )


def hazard(logic, name="Top", extra=""):
    return f'<hazard name="{name}" {extra}>{logic}</hazard>'


def model(*elements, risk_time=25000, base_interval=180, extra=""):
    return (
        f'<system name="Plant" format="1" risk-time="{risk_time}" '
        f'base-interval="{base_interval}" {extra}>{"".join(elements)}</system>'
    )


def pumps(**settings):
    return model(component("PumpA"), component("PumpB"), hazard("PumpA AND PumpB"), **settings)


def imperfect(pm_time, repair_time, improvement=0.8):
    return (
        f'policy="imperfect" pm-cost="90" pm-time="{pm_time}" improvement="{improvement}" '
        f'repair-cost="2500" repair-time="{repair_time}"'
    )


class RandomPlant:
    """Five components under random logic, with a plain reference for its timeline.

    Every PM starts and ends on a whole hour.
    """

    risk_time = 600

    def __init__(self, seed, coherent):
        draw = random.Random(seed)
        self.names = list("ABCDE")
        self.schedule = {name: draw.choice([2, 3, 4, 6]) for name in self.names}
        self._parts, elements = {}, []
        for name in self.names:
            life = Weibull(draw.randint(400, 900), draw.choice([1, 1.5, 2.5]))
            pm_time, repair_time = draw.randint(1, 4), draw.choice([7, 40, math.inf])
            if repair_time == math.inf:
                policy, kept = f'policy="perfect" pm-cost="50" pm-time="{pm_time}"', 0.0
            else:
                policy, kept = imperfect(pm_time, repair_time, 0.75), 0.25
            self._parts[name] = life, kept, pm_time, repair_time
            elements.append(component(name, f'scale="{life.scale}" shape="{life.shape}"', policy))
        a, b, c, d, e = draw.sample(self.names, 5)
        f, g = draw.sample(self.names, 2)
        last = f"{f} AND {g}" if coherent else f"({f} XOR {g}) AND NOT {a} AND {e}"
        logic = f"2 OF ({a}, {b}, {c}) AND {d} OR {last}"
        self.xml = model(*elements, hazard(logic), risk_time=self.risk_time, base_interval=25)

        def holds(down):
            vote = len({a, b, c} & down) >= 2 and d in down
            if coherent:
                return vote or {f, g} <= down
            return vote or (len({f, g} & down) == 1 and a not in down and e in down)

        states = (set(s) for n in range(6) for s in itertools.combinations(self.names, n))
        self.holds, self._bad_states = holds, [state for state in states if holds(state)]

    def in_pm(self, time):
        return {
            name
            for name, comi in self.schedule.items()
            if time >= 25 * comi and time % (25 * comi) < self._parts[name][2]
        }

    def unavailability(self, time):
        in_pm = self.in_pm(time)
        down = {name: 1.0 if name in in_pm else self._failed(name, time) for name in self.names}
        return sum(
            math.prod(down[name] if name in state else 1 - down[name] for name in self.names)
            for state in self._bad_states
        )

    def _failed(self, name, time):
        life, kept, _, repair_time = self._parts[name]
        period, exposure = 25 * self.schedule[name], 0.0
        for start in range(0, self.risk_time, period):
            low, high = max(start, time - repair_time), min(start + period, time)
            if low < high:
                young, old = (kept * start + t - start for t in (low, high))
                exposure += (old / life.scale) ** life.shape - (young / life.scale) ** life.shape
        return 1 - math.exp(-exposure)
