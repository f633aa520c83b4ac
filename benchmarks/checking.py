"""Time and memory of `simulate` and `check`, each beside a baseline.

Targets: 100,000 lives of the wheel brake within 10 s, in memory that does not grow with the
number of lives; a check of jbd9601 within 5 s.
"""

import json
import tempfile
from pathlib import Path

from made_up import HORIZON, made_up_schedule, made_up_table
from measure import MODELS, SYSTEMPLAN, best_of, markdown_table, reference_folder, run_process

import systemplan

INTERPRETED = ("env", "NUMBA_DISABLE_JIT=1")


def simulation_table(folder):
    brake = MODELS / "awbs.xml"
    in_service = folder / "in_service.xml"
    in_service.write_text(brake.read_text().replace('service="true"', 'service="false"'))
    schedule = made_up_schedule(systemplan.load(brake), range(5, 41), folder / "brake.csv")
    cases = [
        ("Wheel brake", (), brake, 10_000, 1),
        ("Wheel brake", (), brake, 100_000, 1),
        ("Wheel brake", (), brake, 1_000_000, 1),
        ("Wheel brake, PM in service", (), in_service, 100_000, 1),
        ("Wheel brake, PM in service", (), in_service, 1_000_000, 1),
        ("Wheel brake, PM in service", (), in_service, 1_000_000, 2),
        ("Baseline: PM in service, not compiled", INTERPRETED, in_service, 5_000, 1),
    ]
    rows = []
    for name, prefix, model, runs, jobs in cases:
        flags = ("--schedule", schedule, "--runs", runs, "--jobs", jobs, "--json")
        repeats = 2 if runs <= 100_000 and not prefix else 1
        run = best_of(repeats, (*prefix, *SYSTEMPLAN, "simulate", model, *flags))
        found = json.loads(run.stdout)
        low, high = found["mean_unavailability_ci"]
        figures = f"{low:.5f} to {high:.5f}", f"{found['timeline_mean']:.5f}"
        rows.append([name, f"{runs:,}", jobs, f"{run.seconds:.1f}", f"{run.peak_mb:.0f}", *figures])
    header = ["Model", "Lives", "Jobs", "Seconds", "Peak MB", "95% interval", "Timeline mean"]
    return markdown_table(header, rows)


def check_table(folder):
    tree = reference_folder() / "aralia" / "jbd9601.xml"
    table = made_up_table(tree, folder / "jbd9601.csv")
    system = systemplan.load(tree, components=table)
    even = made_up_schedule(system, [20], folder / "even.csv")
    mixed = made_up_schedule(system, range(1, 41), folder / "mixed.csv")
    model = (tree, "--components", table, *HORIZON)
    check = (*SYSTEMPLAN, "check", *model, "--json", "--schedule")
    runs = {
        "Baseline: `analyse`, at one instant": best_of(2, (*SYSTEMPLAN, "analyse", tree, "--json")),
        "`check`, every CoMI 20": best_of(2, (*check, even)),
        "`check`, CoMIs 1 to 40, with staggering": (staggered := best_of(2, (*check, mixed))),
    }
    limit = 0.8 * json.loads(staggered.stdout)["unavailability"]
    failing = run_process((*check, mixed, "--max-unavailability", limit))
    runs[f"The same, failing, with {len(json.loads(failing.stdout)['remedies'])} remedies"] = (
        failing
    )
    rows = [[name, f"{run.seconds:.1f}", f"{run.peak_mb:.0f}"] for name, run in runs.items()]
    return markdown_table(["jbd9601, 533 components", "Seconds", "Peak MB"], rows)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        print(simulation_table(Path(scratch)))
        print(check_table(Path(scratch)))
