"""The method `auto` beside plain NSGA-II: closeness to optimal, time, memory and scaling.

Times are of the whole process with --json, so they include start-up, reading, the decision
diagrams and output. NSGA-II runs without the lower bound, which would only slow it.
"""

import csv
import json
import statistics
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from made_up import HORIZON, made_up_system, made_up_table
from measure import MODELS, SYSTEMPLAN, Measurement, best_in_turns, markdown_table, reference_folder

import systemplan
from systemplan.faulttree.solution import solve

METHODS = {"auto": (), "nsga2": ("--method", "nsga2", "--no-bound")}
TREES = ("chinese", "baobab2", "das9208", "jbd9601")
TARGETS = 40
QUALITY_HEADER = (
    *("Tree", "Method", "Targets met", "Gap at the target", "Gap at the point"),
    *("Time", "Memory"),
)

Row = tuple[str, ...]
Point = tuple[float, float, float | None]


def both_methods(
    repeats: int, *arguments: object
) -> Iterator[tuple[Measurement, list[Point], float]]:
    """For each: the run, its points' cost, unavailability and bound, and the sum of unit costs."""
    commands = [[*SYSTEMPLAN, "plan", *arguments, *flags, "--json"] for flags in METHODS.values()]
    for run in best_in_turns(repeats, *commands):
        # The schedules, which can run to gigabytes, are dropped as they are read.
        document = json.loads(run.stdout, object_hook=lambda o: None if "e1" in o else o)
        points = [
            (p["cost"], p["unavailability"], p["cost_lower_bound"]) for p in document["front"]
        ]
        yield run, points, document["unit_cost"]


def spread(gaps: list[float]) -> str:
    return f"{statistics.median(gaps):.2%} / {max(gaps):.2%}" if gaps else "-"


def proven_gaps(points: list[Point], unit_cost: float) -> list[float]:
    return [(c - b) / (b - unit_cost) for c, _, b in points if b is not None and b > unit_cost]


def usage(run: Measurement) -> tuple[str, str]:
    return f"{run.seconds:.1f} s", f"{run.peak_mb:.0f} MB"


def own_targets(points: list[Point]) -> list[tuple[float, float]]:
    """Unavailabilities spread evenly, by ratio, within a front, each with a bound on its cost.

    What bounds the cost of a less safe point bounds the target's too.
    """
    targets = np.geomspace(points[0][1], points[-1][1], TARGETS + 2)[1:-1]
    return [(t, max(bound or 0.0 for _, u, bound in points if u >= t)) for t in targets]


def quality_rows(tree: str, table: Path, targets: list[tuple[float, float]] | None) -> list[Row]:
    """Both methods on one tree. Without `targets`, they come from the front that `auto` finds."""
    model, rows = reference_folder() / "aralia" / f"{tree}.xml", []
    results = both_methods(3, model, "--components", table, *HORIZON)
    for method, (run, points, unit_cost) in zip(METHODS, results, strict=True):
        targets = targets or own_targets(points)
        met = [
            (point, bound)
            for target, bound in targets
            if (point := next((p for p in points if p[1] <= target), None))
        ]
        gaps = proven_gaps([(cost, u, bound) for (cost, u, _), bound in met], unit_cost)
        proven = spread(proven_gaps([point for point, _ in met], unit_cost))
        rows.append((tree, method, f"{len(met)}/{len(targets)}", spread(gaps), proven, *usage(run)))
    return rows


def quality_table(folder: Path) -> str:
    rows = []
    for tree in TREES:
        table = made_up_table(reference_folder() / "aralia" / f"{tree}.xml", folder / "table.csv")
        rows += quality_rows(tree, table, None)
    return markdown_table(QUALITY_HEADER, rows)


def independent_table(plans: Path) -> str:
    """The same against bounds that were computed independently, for the tables stored with them."""
    rows = []
    for tree in TREES:
        with open(plans / f"{tree}_bounds.csv") as file:
            targets = [(float(u), float(bound)) for u, bound in list(csv.reader(file))[1:]]
        rows += quality_rows(tree, plans / f"{tree}.csv", targets)
    return markdown_table(QUALITY_HEADER, rows)


def size_table(folder: Path) -> str:
    models = [made_up_system(size, folder / f"made-up-{size}.xml") for size in (50, 500, 5000)]
    models += [reference_folder() / "aralia" / f"{tree}.xml" for tree in ("edf9201", "edfpa15b")]
    rows = []
    for model in models:
        system = systemplan.load(model)
        nodes = (
            solve(systemplan.fault_tree(system), system.hazard().name).evaluator("rare-event").size
        )
        table = made_up_table(model, folder / "components.csv")
        runs = both_methods(1, model, "--components", table, *HORIZON)
        (run, points, unit_cost), (plain, _, _) = runs
        sizes = (f"{count:,}" for count in (len(system.events), nodes, len(points)))
        rows.append(
            (
                model.stem,
                *sizes,
                spread(proven_gaps(points, unit_cost)),
                *usage(run),
                usage(plain)[0],
            )
        )
    header = ("System", "Components", "Diagram nodes", "Points", "Proven gap", "Time", "Memory")
    return markdown_table((*header, "NSGA-II's time"), rows)


def bundled_table() -> str:
    rows = []
    for model in sorted(MODELS.glob("*.xml")):
        for method, (run, points, unit_cost) in zip(METHODS, both_methods(3, model), strict=True):
            gaps = spread(proven_gaps(points, unit_cost))
            rows.append((model.stem, method, f"{len(points):,}", gaps, *usage(run)))
    return markdown_table(("Model", "Method", "Points", "Proven gap", "Time", "Memory"), rows)


if __name__ == "__main__":
    print(bundled_table(), flush=True)
    with tempfile.TemporaryDirectory() as scratch:
        print(quality_table(Path(scratch)), flush=True)
        print(size_table(Path(scratch)), flush=True)
    if (plans := reference_folder() / "plans").is_dir():
        print(independent_table(plans))
