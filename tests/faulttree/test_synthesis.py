import itertools
import math
import random

import networkx as nx
import pytest

import systemplan
from systemplan import InputError

CLASSES = ("Omission", "Value")


@pytest.fixture
def system(tmp_path):
    def load(body):
        (tmp_path / "model.xml").write_text(f'<system risk-time="1">{body}</system>')
        return systemplan.load(tmp_path / "model.xml")

    return load


def cut_sets(system):
    hazard = systemplan.analyse(system, listed=10**6).hazards[0]
    return {frozenset(cut_set.events) for cut_set in hazard.cut_sets}


def sets(*groups):
    return {frozenset(group.split()) for group in groups}


def block(name, logic, inputs="in"):
    ports = "".join(f'<input name="{port}"/>' for port in inputs.split())
    return f"""<component name="{name}"><failure name="f" probability="0.1"/>{ports}
      <output name="out"><deviation class="O">{logic}</deviation></output></component>"""


def wires(*pairs):
    return "".join('<connection from="{}" to="{}"/>'.format(*pair.split()) for pair in pairs)


def occurs(graph, failed):
    value = {}
    for node in reversed(list(nx.topological_sort(graph))):
        details, inputs = graph.nodes[node], [value[child] for child in graph[node]]
        value[node] = {
            "event": node in failed,
            "true": True,
            "false": False,
            "and": all(inputs),
            "or": any(inputs),
            "not": not any(inputs),
            "xor": sum(inputs) % 2 == 1,
            "atleast": sum(inputs) >= details.get("k", 0),
        }[details["kind"]]
    return value[graph.graph["hazards"]["Top"]]


class RandomArchitecture:
    """Components wired at random, loops included, and simulated by letting failures spread."""

    def __init__(self, seed):
        self.rng = rng = random.Random(seed)
        self.names = [f"C{index}" for index in range(rng.randint(2, 4))]
        self.chance = {f"{n}.{mode}": rng.uniform(0.05, 0.6) for n in self.names for mode in "fg"}
        self.negate = seed % 3 == 0
        local = ["f", "g", *(f"{kind}-{port}" for kind in CLASSES for port in ("a", "b", "out"))]
        self.logic = {(k, n): self.expression(local, 2) for n in self.names for k in CLASSES}
        self.sources = {
            (name, port): rng.sample(self.names, rng.choice([0, 1, 1, 1, 2]))
            for name in self.names
            for port in "ab"
        }
        self.top = self.expression([f"{k}-{n}.out" for k in CLASSES for n in self.names], 1)

    def expression(self, leaves, depth):
        rng = self.rng
        if depth == 0 or rng.random() < 0.15:
            leaf = rng.choice([*leaves, *leaves[:2]])
            return ("NOT", leaf) if leaf == "g" and self.negate and rng.random() < 0.5 else leaf
        kind = rng.choice(["OR", "OR", "AND", "VOTE"])
        return (kind, *(self.expression(leaves, depth - 1) for _ in range(2 + (kind == "VOTE"))))

    def text(self, expression):
        if isinstance(expression, str):
            return expression
        kind, *parts = expression
        parts = list(map(self.text, parts))
        if kind == "NOT":
            return f"NOT {parts[0]}"
        return f"2 OF ({', '.join(parts)})" if kind == "VOTE" else f"({f' {kind} '.join(parts)})"

    def xml(self):
        text = f'<hazard name="Top">{self.text(self.top)}</hazard>'
        for name in self.names:
            text += f'<component name="{name}"><input name="a"/><input name="b"/>'
            for mode in "fg":
                text += f'<failure name="{mode}" probability="{self.chance[f"{name}.{mode}"]}"/>'
            text += '<output name="out">'
            for kind in CLASSES:
                text += f'<deviation class="{kind}">{self.text(self.logic[kind, name])}</deviation>'
            text += "</output></component>"
        pairs = [f"{s}.out {n}.{port}" for (n, port), found in self.sources.items() for s in found]
        return text + wires(*pairs)

    def occurs(self, failed):
        deviating = set()

        def holds(expression, name):
            if not isinstance(expression, str):
                true = [holds(part, name) for part in expression[1:]]
                needed = {"OR": 1, "AND": len(true), "VOTE": 2}.get(expression[0])
                return not true[0] if needed is None else sum(true) >= needed
            if "-" not in expression:
                return f"{name}.{expression}" in failed
            kind, port = expression.split("-")
            sources = self.sources.get((name, port), [name or port.removesuffix(".out")])
            return any((kind, source) in deviating for source in sources)

        while new := {key for key, e in self.logic.items() if holds(e, key[1])} - deviating:
            deviating |= new
        return holds(self.top, None)


@pytest.mark.parametrize("seed", range(120))
@pytest.mark.parametrize("max_to_sweep", [0, 1000], ids=["eliminated", "swept"])
def test_random_architectures_match_their_truth_tables(system, seed, max_to_sweep, monkeypatch):
    monkeypatch.setattr(
        "systemplan.faulttree.building.synthesis._MAX_FED_BACK_TO_SWEEP", max_to_sweep
    )
    architecture = RandomArchitecture(seed)
    model = system(architecture.xml())
    graph = systemplan.fault_tree(model)
    chance, failing = architecture.chance, []
    for index, state in enumerate(itertools.product((False, True), repeat=len(chance))):
        failed = frozenset(itertools.compress(chance, state))
        failing += [failed] * architecture.occurs(failed)
        if index % 7 == 0:
            assert occurs(graph, failed) == (failed in failing)
    assert cut_sets(model) == {s for s in failing if not any(other < s for other in failing)}
    exact = sum(math.prod(p if e in s else 1 - p for e, p in chance.items()) for s in failing)
    assert systemplan.analyse(model).hazards[0].probability == pytest.approx(exact, rel=1e-12)


def test_a_loop_loses_no_cause_whichever_member_is_met_first(system):
    ring = "".join(block(name, "f OR O-in") for name in "ABC")
    ring += wires("A.out B.in", "B.out C.in", "C.out A.in")
    model = system(f'{ring}<hazard name="Top">O-A.out AND O-B.out</hazard>')
    assert cut_sets(model) == sets("A.f", "B.f", "C.f")


def test_a_loop_does_not_cause_itself(system):
    loop = block("A", "f AND O-in") + block("B", "O-in") + wires("A.out B.in", "B.out A.in")
    assert cut_sets(system(f'{loop}<hazard name="Top">O-A.out</hazard>')) == set()


@pytest.mark.parametrize("logic", ["f OR NOT O-in", "f XOR O-in"])
def test_a_loop_through_negation_is_refused(system, logic):
    model = system(f'{block("A", logic)}{wires("A.out A.in")}<hazard name="Top">O-A.out</hazard>')
    with pytest.raises(InputError, match=r"line 2: 'O-A\.out' depends on itself through NOT"):
        systemplan.fault_tree(model)


def test_a_loop_of_gates_is_flagged(system):
    gates = '<event name="e"/><gate name="G">e OR H</gate><gate name="H">G</gate>'
    (warning,) = systemplan.fault_tree(system(f'{gates}<hazard name="Top">H</hazard>')).graph[
        "warnings"
    ]
    assert "depends on itself" in warning.message


def test_a_ring_of_thousands_needs_no_recursion(system):
    size = 3000
    ring = "".join(block(f"C{i}", "f OR O-in") for i in range(size))
    ring += wires(*(f"C{i}.out C{(i + 1) % size}.in" for i in range(size)))
    analysis = systemplan.analyse(system(f'{ring}<hazard name="Top">O-C0.out</hazard>'))
    assert analysis.hazards[0].cut_sets_by_order == {1: size}


def two_way_ring(size, logic):
    ring = "".join(block(f"C{i}", logic, "left right") for i in range(size))
    for side, step in (("left", 1), ("right", -1)):
        ring += wires(*(f"C{i}.out C{(i + step) % size}.{side}" for i in range(size)))
    return f'{ring}<hazard name="Top">O-C0.out</hazard>'


@pytest.mark.parametrize(
    ("logic", "expected"),
    [
        ("f OR O-left OR O-right", [f"C{i}.f" for i in range(200)]),
        ("f OR O-left AND O-right", ["C0.f", "C1.f C199.f"]),
        ("2 OF (f, O-left, O-right)", []),
    ],
)
def test_a_two_way_ring_gives_a_tree_of_linear_size(system, logic, expected):
    model = system(two_way_ring(200, logic))
    assert len(systemplan.fault_tree(model)) < 10 * 200
    assert cut_sets(model) == sets(*expected)


def test_a_loop_too_dense_to_eliminate_is_swept_or_refused(system, monkeypatch):
    monkeypatch.setattr("systemplan.faulttree.building.synthesis._ELIMINATION_ALLOWANCE", -(10**9))
    model = system(two_way_ring(8, "f OR O-left AND O-right"))
    assert cut_sets(model) == sets("C0.f", "C1.f C7.f")
    monkeypatch.setattr("systemplan.faulttree.building.synthesis.MAX_LOOP_TERMS", 100)
    with pytest.raises(systemplan.TooLargeError, match="too many to unroll"):
        systemplan.fault_tree(model)


def test_a_dense_loop_through_a_double_negation(system):
    model = system(two_way_ring(8, "f OR NOT (NOT O-left AND NOT O-right)"))
    assert cut_sets(model) == sets(*(f"C{i}.f" for i in range(8)))


def test_a_parent_fails_beside_its_children(system):
    parent = block("Skid", "f").removesuffix("</component>")
    parent += block("Pump", "f OR O-in") + wires("in Pump.in", "Pump.out out") + "</component>"
    body = block("Tank", "f", "") + parent + wires("Tank.out Skid.in")
    model = system(f'{body}<hazard name="Top">O-Skid.out</hazard>')
    assert cut_sets(model) == sets("Skid.f", "Skid.Pump.f", "Tank.f")


def test_a_deviation_without_a_source_is_false_with_a_warning(system):
    model = system(f'{block("A", "f OR O-in")}<hazard name="Top">O-A.out</hazard>')
    assert cut_sets(model) == sets("A.f")
    (warning,) = systemplan.fault_tree(model).graph["warnings"]
    assert "'O-A.in' has no source" in warning.message


@pytest.mark.parametrize(
    ("logic", "expected"),
    [
        ("a OR b AND c", ["a", "b c"]),
        ("(a or b) and c", ["a c", "b c"]),
        ("NOT a AND b", ["b"]),
        ("not (a AND b) AND c", ["c"]),
        ("2 of (a, b OR c, FALSE)", ["a b", "a c"]),
        ("2 OF (a, a, b)", ["a"]),
        ("a XOR a OR b", ["b"]),
        ('"and" AND "say ""no"""', None),
        ("(" * 5000 + "a" + " OR b)" * 5000, ["a", "b"]),
    ],
    ids=lambda value: str(value)[:30],
)
def test_logic(system, logic, expected):
    names = ["a", "b", "c", "and", "say &quot;no&quot;"]
    events = "".join(f'<event name="{name}"/>' for name in names)
    found = cut_sets(system(f'{events}<hazard name="Top">{logic}</hazard>'))
    assert found == (sets(*expected) if expected else {frozenset(["and", 'say "no"'])})


def test_the_wheel_brake_has_the_cut_sets_of_its_description(models):
    def brakes(failed):
        def work(*parts):
            return failed.isdisjoint(parts)

        asked = work("BrakePedal") or work("AutoBrake", "AircraftSpeed", "DecelerationRate")
        selected = asked and work("BSCU", "SelectorValve")
        blue = selected and work("BluePump", "BlueValve")
        normal = selected and work("GreenPump", "GreenValve", "MeterValveG")
        alternative = blue and work("MeterValveB")
        pressure = blue or work("AccumulatorPump", "AccumulatorValve")
        return normal or alternative or (pressure and work("MechanicalPedal", "ManualMeterValve"))

    model = systemplan.load(models / "awbs.xml")
    parts = [component.name for component in model.scheduled]
    expected = {
        failed
        for size in range(len(parts) + 1)
        for failed in map(frozenset, itertools.combinations(parts, size))
        if not brakes(failed) and all(brakes(failed - {part}) for part in failed)
    }
    assert {frozenset(e.split(".")[0] for e in events) for events in cut_sets(model)} == expected
    assert min(map(len, expected)) == 2
    assert {c.name for c in model.scheduled if c.behaviour.policy == "imperfect"} == {
        *(
            f"{line}{part}"
            for line in ("Green", "Blue", "Accumulator")
            for part in ("Pump", "Valve")
        ),
        "SelectorValve",
    }
