"""Timing whole processes, and printing the results."""

import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

MODELS = Path(__file__).resolve().parent.parent / "models"
SYSTEMPLAN = (sys.executable, "-m", "systemplan")

# An installed package has its bytecode, so the checkout may keep its own too.
_ENVIRONMENT = {key: value for key, value in os.environ.items() if key != "PYTHONDONTWRITEBYTECODE"}


@dataclass(frozen=True)
class Measurement:
    seconds: float
    cpu_seconds: float
    peak_mb: float
    stdout: str
    status: int


def run_process(argv: Sequence[object]) -> Measurement:
    """Wall time, CPU time and peak resident memory of one process, start-up included."""
    # A child's peak counts its parent's memory, so a small process stands between.
    with tempfile.TemporaryFile("w+", encoding="utf-8") as output:
        command = [sys.executable, __file__, *map(str, argv)]
        watcher = subprocess.run(command, stdout=output, stderr=subprocess.PIPE, env=_ENVIRONMENT)
        seconds, cpu_seconds, peak_mb = map(float, watcher.stderr.split())
        output.seek(0)
        return Measurement(seconds, cpu_seconds, peak_mb, output.read(), watcher.returncode)


def _watch(argv: Sequence[str]) -> int:
    start = time.perf_counter()
    status = subprocess.run(argv, stderr=subprocess.DEVNULL).returncode
    seconds, usage = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN)
    print(seconds, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024, file=sys.stderr)
    return status


def best_in_turns(repeats: int, *commands: Sequence[object]) -> list[Measurement]:
    """Each command's fastest run, so caches are warm. Taking turns evens out the machine's drift.

    A run that fails stops the benchmark.
    """
    rounds = [[run_process(argv) for argv in commands] for _ in range(repeats)]
    best = []
    for argv, runs in zip(commands, zip(*rounds, strict=True), strict=True):
        if any(run.status for run in runs):
            sys.exit(f"failed: {' '.join(map(str, argv))}")
        best.append(min(runs, key=lambda run: run.seconds))
    return best


def best_of(repeats: int, argv: Sequence[object]) -> Measurement:
    return best_in_turns(repeats, argv)[0]


def reference_folder() -> Path:
    folder = os.environ.get("SYSTEMPLAN_REFERENCE")
    if not folder:
        sys.exit(
            "Set SYSTEMPLAN_REFERENCE to the folder of outside models; see docs/benchmarks.md."
        )
    return Path(folder)


def markdown_table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines) + "\n"


if __name__ == "__main__":
    sys.exit(_watch(sys.argv[1:]))
