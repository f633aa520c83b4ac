"""Made-up plants that mix every policy, life, rule and restriction, each from one seed."""

import random

from tests.made_up import hazard, model

PLUG_IN = {"obsolete": "tests.release.plug_in.obsolete:Obsolete"}
UNSCHEDULED = ("run-to-failure", "none")
POLICIES = (
    *("imperfect", "proof-test", "block-replacement") * 3,
    *("perfect", "age-replacement", "obsolete", *UNSCHEDULED),
    *("sequential", "kijima", "production", "stochastic-quality"),
)
LOGIC = (
    "{0} AND {1} OR {2}",
    "{0} AND {1} OR {2}",
    "{0} AND {1} AND {2}",
    "2 OF ({0}, {1}, {2})",
    "{0} OR {1} OR {2}",
    "{0} AND {1}",
    "{0} AND NOT {1} OR {1} AND {2}",
    "({0} XOR {1}) AND {2}",
)


def attributes(**values):
    given = ((name.replace("_", "-"), v) for name, v in values.items() if v is not None)
    return " ".join(f'{name}="{value}"' for name, value in given)


class MixedPlant:
    """Three components. `xml` is the model, and `restrictions` are arguments of `plan`."""

    def __init__(self, seed):
        self.draw = draw = random.Random(seed)
        self.stops = draw.choice([1, 2, 4, 6, 6, 9, 12, 12, 24, 24, 170])
        self.step = draw.choice([100, 730, 24.5])
        self.end = self.step * (self.stops + draw.choice([0, 0, 0.3, 0.9]))
        self.policies = {name: draw.choice(POLICIES) for name in "ABC"}
        self.has_group = self.sometimes(0.2)
        if self.has_group and self.sometimes(0.7):
            self.policies |= dict.fromkeys("AB", "proof-test")
        self.scheduled = [n for n, policy in self.policies.items() if policy not in UNSCHEDULED]
        self._logic = {}
        elements = [self._component(name) for name in "ABC"]
        if self.has_group:
            group = attributes(name="G", beta=0.1, test_all=draw.choice([None, None, "true"]))
            members = '<member name="A"/><member name="B"/>'
            elements.append(f"<common-cause {group}>{members}</common-cause>")
        self.hazards = ["Top", "Other"][: draw.choice([1, 1, 2])]
        for name in self.hazards:
            logic = draw.choice(LOGIC).format(*draw.sample(list(self._logic.values()), 3))
            price = attributes(downtime_cost=draw.choice([None, 0, 2, 100]))
            elements.append(hazard(logic, name, price))
        self.xml = model(
            *elements, risk_time=self.end, base_interval=self.step, extra=self._plant()
        )
        self.restrictions = self._restrictions()

    def sometimes(self, chance, value=True):
        return value if self.draw.random() < chance else None

    def plain_schedule(self):
        """Each component on one interval from time 0, within `restrictions` but for its caps."""
        comis = self.restrictions.get("allowed_comis") or ["none", *self._comis(5)]
        chosen = {name: self.draw.choice(comis) for name in self.scheduled}
        return chosen | self.restrictions.get("fixed", {})

    def _comis(self, count):
        return sorted({self.draw.randint(1, -(-self.stops // 2)) for _ in range(count)})

    def _duration(self):
        return self.draw.choice([0, 0.02, 0.05, 0.2, 0.6]) * self.step

    def _life(self):
        draw = self.draw
        scale = round(self.end * draw.uniform(0.7, 5))
        return draw.choice(
            [
                attributes(scale=scale, shape=draw.choice([1.5, 2.5, 4])),
                attributes(scale=scale, shape=draw.choice([0.5, 0.8, 3])),
                attributes(distribution="lognormal", scale=scale, shape=draw.choice([0.3, 1])),
                attributes(distribution="normal", mean=scale, deviation=scale / 4),
                attributes(distribution="gamma", scale=scale, shape=draw.choice([0.7, 3])),
                attributes(rate=draw.choice([0, 1, 1, 0.01]) / scale),
            ]
        )

    def _maintenance(self, policy):
        draw = self.draw
        pm = {"pm_cost": draw.choice([0, 10, 35, 90]), "pm_time": self._duration()}
        repair = {"repair_cost": draw.choice([0, 200, 900]), "repair_time": self._duration()}
        overhaul = self.sometimes(0.3, self.end / 2.5)
        own = {
            "perfect": pm,
            "imperfect": pm | repair | {"improvement": draw.choice([0, 0.6, 0.9, 1])},
            "proof-test": pm
            | repair
            | {
                "coverage": 0.8 if overhaul else self.sometimes(0.2, 0.7),
                "overhaul_interval": overhaul,
                "overhaul_cost": overhaul and 150,
                "improvement": self.sometimes(0.2, 0.5),
            },
            "obsolete": {"pm_cost": pm["pm_cost"], "doubling_time": self.end},
            "run-to-failure": draw.choice([repair, {}]),
            "none": {},
            "sequential": pm | repair | {"age_factor": "k / (2*k + 1)", "hazard_factor": 1.02},
            "kijima": pm | repair | {"depth": draw.choice([0.6, None]), "depth_cost": 0.05},
            "production": pm | repair | {"load": 0.7 * self.step, "downtime_cost": 3},
            "stochastic-quality": pm | repair | {"quality": f"exp(-t/{self.end})"},
        }
        return attributes(policy=policy, **own.get(policy, pm | repair))

    def _component(self, name):
        draw, policy = self.draw, self.policies[name]
        is_member = self.has_group and name != "C"
        modes = ["x"] if is_member or self.sometimes(0.75) else ["x", "y"]
        self._logic[name] = "(" + " OR ".join(f"{name}.{mode}" for mode in modes) + ")"
        last_test = self.sometimes(0.3 * (policy == "proof-test"), self.step / 2)
        longest = self.step * (2 + draw.uniform(0, self.stops))
        own = attributes(
            name=name,
            unit_cost=draw.choice([0, 500]),
            age=self.sometimes(0.3 * (policy != "obsolete"), self.step * draw.uniform(0.5, 1)),
            last_test=last_test,
            max_interval=self.sometimes(0.25 * (name in self.scheduled), longest),
            needs_stop=self.sometimes(0.2 * (name in self.scheduled), "false"),
            max_unavailability=self.sometimes(0.15 * (not is_member), draw.choice([0.1, 0.4])),
        )
        failures = "".join(f'<failure name="{mode}" {self._life()}/>' for mode in modes)
        return f"<component {own}>{failures}<maintenance {self._maintenance(policy)}/></component>"

    def _plant(self):
        draw, step = self.draw, self.step
        fixed, forbidden = (draw.randint(1, self.stops) for _ in range(2))
        # A period may start just after a stop, where work that waits its turn would fall.
        start = step * (forbidden + draw.choice([-0.2, 0.01]))
        return attributes(
            objective="mean",
            stop_cost=draw.choice([0, 30, 300]),
            crew_hours=self.sometimes(0.3, step * draw.choice([0.06, 0.25, 0.65])),
            yearly_budget=self.sometimes(0.2, draw.choice([400, 2000])),
            fixed_stops=self.sometimes(0.3 * (fixed != forbidden), fixed * step),
            no_stops=self.sometimes(0.3, f"{start} to {start + 0.7 * step}"),
            pm_out_of_service=self.sometimes(0.1, "true"),
        )

    def _restrictions(self):
        draw, names = self.draw, self.scheduled or ["A"]
        cap = self.step * draw.randint(1, self.stops)
        drawn = {
            "allowed_comis": self.sometimes(0.25, self._comis(3)),
            "fixed": self.sometimes(0.2, {names[0]: self._comis(1)[0]}),
            "max_intervals": self.sometimes(0.25 * (len(names) > 1), {names[-1]: cap}),
        }
        return {name: value for name, value in drawn.items() if value and self.scheduled}
