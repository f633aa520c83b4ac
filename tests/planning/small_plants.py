"""Small made-up plants, and the best schedule of each by enumeration in plain numpy.

Every time is a whole number of hours, so two Gauss points in each hour integrate the curves.
"""

import itertools
import random
from dataclasses import dataclass

import numpy as np

STOP = 40


@dataclass
class Part:
    name: str
    policy: str
    scale: float
    shape: float
    pm_cost: float
    pm_time: int
    repair_cost: float
    repair_time: int
    age: float = 0.0

    def xml(self):
        life = (
            f'rate="{1 / self.scale!r}"'
            if self.tested
            else f'scale="{self.scale}" shape="{self.shape}"'
        )
        return (
            f'<component name="{self.name}" age="{self.age}"><failure {life}/>'
            f'<maintenance policy="{self.policy}" pm-cost="{self.pm_cost}" '
            f'pm-time="{self.pm_time}" '
            f'repair-cost="{self.repair_cost}" repair-time="{self.repair_time}" '
            + ("" if self.tested else 'improvement="1"')
            + "/></component>"
        )

    @property
    def tested(self):
        return self.policy == "proof-test"

    def hazard_by(self, pms, times):
        opened = np.array([-self.age, *pms])
        whole = np.cumsum([0, *(np.diff(opened) / self.scale) ** self.shape])
        run = np.searchsorted(pms, times, side="right")
        return whole[run] + ((times - opened[run]) / self.scale) ** self.shape

    def since_test(self, pms, times):
        return times - np.array([0, *pms])[np.searchsorted(pms, times, side="right")]

    def sound(self, pms, times, own_share):
        """The chance of being neither failed by itself nor in PM."""
        if self.tested:
            hazard = own_share * self.since_test(pms, times) / self.scale
        else:
            earlier = np.maximum(times - self.repair_time, 0)
            hazard = self.hazard_by(pms, times) - self.hazard_by(pms, earlier)
        in_pm = sum(((pm <= times) & (times < pm + self.pm_time) for pm in pms), 0 * times)
        return np.exp(-hazard) * (1 - in_pm)

    def cost(self, pms, end):
        failures = 0 if self.tested else np.diff(self.hazard_by(pms, np.array([0.0, end])))[0]
        return self.pm_cost * len(pms) + self.repair_cost * failures


class SmallPlant:
    """A redundant pair in series with a third part. A tested pair shares a common cause."""

    def __init__(self, seed):
        draw = random.Random(seed)
        self.irregular, tested = seed % 2 == 1, seed % 4 >= 2
        self.stops = 4 if self.irregular else 5
        self.end = STOP * self.stops + STOP // 2

        def wearing(name):
            scale, cost = draw.randint(120, 300), draw.randint(5, 40)
            times = draw.randint(1, 3), draw.randint(3, 6) * cost, draw.randint(4, 9)
            return Part(
                name, "imperfect", scale, draw.choice([2, 3]), cost, *times, draw.randint(0, 99)
            )

        def standby(name):
            return Part(name, "proof-test", 900, 1, draw.randint(3, 15), draw.randint(0, 2), 0, 0)

        self.parts = [*map(standby if tested else wearing, "AB"), wearing("C")]
        self.beta = 0.2 if tested else 0.0
        self.stop_cost, self.downtime_cost = draw.choice([0, 10, 60]), draw.choice([0, 20, 100])
        hours = [part.pm_time for part in self.parts]
        self.crew_hours = draw.choice([max(hours), sum(hours) - 1, sum(hours)])
        offsets = 0.5 + np.array([-0.5, 0.5]) / np.sqrt(3)
        self._times = (np.arange(self.end)[:, None] + offsets).ravel()

    @property
    def xml(self):
        members = '<member name="A"/><member name="B"/>'
        group = (
            f'<common-cause name="G" beta="{self.beta}">{members}</common-cause>'
            if self.beta
            else ""
        )
        return (
            f'<system name="Small" risk-time="{self.end}" base-interval="{STOP}" '
            f'stop-cost="{self.stop_cost}" crew-hours="{self.crew_hours}">'
            f"{''.join(part.xml() for part in self.parts)}{group}"
            f'<hazard name="Top" downtime-cost="{self.downtime_cost}">A AND B OR C</hazard>'
            "</system>"
        )

    def figures(self, schedule):
        """The whole cost and the time mean of each part's PM times."""
        (first, second, _), times = self.parts, self._times
        pairs = list(zip(self.parts, schedule, strict=True))
        a, b, c = (part.sound(pms, times, 1 - self.beta) for part, pms in pairs)
        shock = self.beta / first.scale
        since = first.since_test(schedule[0], times), second.since_test(schedule[1], times)
        both = a * b * np.exp(-shock * np.maximum(*since))
        either = a * np.exp(-shock * since[0]) + b * np.exp(-shock * since[1]) - both
        mean = 1 - float(np.mean(either * c))
        stops = {round(pm / STOP) for pms in schedule for pm in pms}
        cost = sum(part.cost(pms, self.end) for part, pms in pairs) + self.stop_cost * len(stops)
        return cost + self.downtime_cost * self.end * mean, mean

    def everything(self):
        """The figures of every schedule within the crew's hours. B waits for A if it must."""
        stops = range(1, self.stops + 1)
        sets = [s for n in range(self.stops + 1) for s in itertools.combinations(stops, n)]
        if not self.irregular:
            series = {tuple(stops[first::gap]) for first in range(self.stops) for gap in stops}
            sets = [(), *sorted(series)]
        found, (first, second, third) = [], self.parts
        for a, b, c in itertools.product(sets, repeat=3):
            jobs = list(zip(self.parts, (a, b, c), strict=True))
            if all(sum(p.pm_time for p, own in jobs if s in own) <= self.crew_hours for s in stops):
                sheltered = third.pm_time >= min(first.pm_time, second.pm_time)
                waits = [
                    first.pm_time * (s in a and second.pm_time > 0 and not (sheltered and s in c))
                    for s in b
                ]
                later = [STOP * s + wait for s, wait in zip(b, waits, strict=True)]
                found.append(self.figures([[STOP * s for s in a], later, [STOP * s for s in c]]))
        return np.array(found).T
