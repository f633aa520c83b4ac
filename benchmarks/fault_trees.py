"""The fault-tree engine beside SCRAM.

Every time is a whole process's wall time from its start, with warm caches.

- systemplan: `analyse --json`. It reads the file, finds the exact probability, counts the cut sets
  by order, finds the ten likeliest, the Esary-Proschan figure and every event's importance.
- SCRAM, analysis: `scram --bdd --probability true -l 1000`, until its log says that the analysis
  has finished. It reads the file, finds the exact probability and counts the cut sets.
- SCRAM, whole: the same run until it exits, having also written every cut set to the null device.
  SCRAM cannot leave that out. It is stopped after a minute.

The ratio is to SCRAM's analysis alone. Name trees on the command line to run others.
"""

import csv
import json
import math
import os
import subprocess
import sys
import threading
import time

from measure import SYSTEMPLAN, best_of, markdown_table, reference_folder, run_process

COMPARED = ("chinese", "baobab1", "edf9201", "jbd9601", "edfpa14p", "edf9204")
SCRAM_LIMIT = 60


def time_scram(path):
    """Seconds until its analysis ends and until it exits, each None if it was stopped first."""
    command = ["scram", "--bdd", "--probability", "true", "-l", "1000", "--verbosity", "3"]
    start, analysed = time.perf_counter(), None
    with subprocess.Popen(
        [*command, "-o", os.devnull, path], stderr=subprocess.PIPE, text=True
    ) as process:
        timer = threading.Timer(SCRAM_LIMIT, process.kill)
        timer.start()
        for line in process.stderr:
            if "Finished analysis for gate" in line:
                analysed = time.perf_counter() - start
        timer.cancel()
    if process.returncode > 0:
        sys.exit(f"SCRAM failed on {path}")
    return analysed, None if process.returncode else time.perf_counter() - start


def beside_scram(folder, names):
    rows = []
    for name in names:
        ours = best_of(3, [*SYSTEMPLAN, "analyse", folder / f"{name}.xml", "--json"])
        (hazard,) = json.loads(ours.stdout)["hazards"]
        analysed, whole = time_scram(folder / f"{name}.xml")
        theirs = [f"over {SCRAM_LIMIT}" if t is None else f"{t:.2f}" for t in (analysed, whole)]
        ratio = f"{'' if analysed else 'over '}{(analysed or SCRAM_LIMIT) / ours.seconds:.2g}"
        rows.append((name, f"{hazard['cut_set_count']:,}", f"{ours.seconds:.2f}", *theirs, ratio))
    header = ("Tree", "Cut sets", "systemplan (s)", "SCRAM, analysis (s)", "SCRAM, whole (s)")
    return markdown_table((*header, "Times as fast"), rows)


def whole_set(folder):
    """Every tree with a known answer together, and each of the others alone."""
    with open(folder / "expected.csv") as file:
        expected = list(csv.DictReader(file))
    solved, matched, rows = {}, 0, []
    for row in expected:
        run = run_process([*SYSTEMPLAN, "analyse", folder / f"{row['tree']}.xml", "--json"])
        if not row["cut_sets"]:
            outcome = {0: "solved", 2: "refused"}.get(run.status, "failed")
            rows.append((row["tree"], outcome, f"{run.seconds:.1f}", f"{run.peak_mb:.0f}"))
            continue
        solved[row["tree"]] = run
        if run.status == 0:
            (hazard,) = json.loads(run.stdout)["hazards"]
            close = math.isclose(hazard["probability"], float(row["probability"]), rel_tol=1e-5)
            matched += close and hazard["cut_set_count"] == int(row["cut_sets"])
    total, peak = sum(r.seconds for r in solved.values()), max(r.peak_mb for r in solved.values())
    name, slowest = max(solved.items(), key=lambda item: item[1].seconds)
    rows[:0] = [
        (f"All {len(solved)} with an answer", f"{matched} match", f"{total:.1f}", f"{peak:.0f}"),
        (f"The slowest, {name}", "", f"{slowest.seconds:.1f}", f"{slowest.peak_mb:.0f}"),
    ]
    return markdown_table(("Trees", "Outcome", "Time (s)", "Peak memory (MB)"), rows)


def main():
    folder = reference_folder() / "aralia"
    print(beside_scram(folder, sys.argv[1:] or COMPARED), flush=True)
    if sys.argv[1:]:
        return
    if not (folder / "expected.csv").exists():
        print(f"The whole set is left out: its answers are not in {folder / 'expected.csv'}.")
        return
    print(whole_set(folder), flush=True)


if __name__ == "__main__":
    main()
