import math
import os
import subprocess
import sys

import numba.core.caching
import numpy as np

import systemplan
from systemplan.base.kernels import Kernel
from systemplan.faulttree.solution import solve
from tests.faulttree.trees import random_gates, tree


def test_interpreted_and_compiled_give_the_same_bits(monkeypatch):
    graph = tree(random_gates(1, negations=False, events=40, gates=40))
    results = []
    for seconds in (-math.inf, math.inf):
        monkeypatch.setattr(Kernel, "interpreted_seconds", seconds)
        solution = solve(graph, "top")
        rows = np.random.default_rng(0).random((50, len(solution.events)))
        evaluators = map(solution.evaluator, ("exact", "esary-proschan"))
        results.append([a.tobytes() for e in evaluators for a in e.score_with_gradient(rows)])
    assert results[0] == results[1]


def double(value):
    return 2 * value


def test_a_kernel_compiles_where_no_cache_can_be_written(monkeypatch):
    def read_only(self):
        raise PermissionError

    monkeypatch.setattr(numba.core.caching._CacheLocator, "ensure_cache_path", read_only)
    monkeypatch.setattr(Kernel, "interpreted_seconds", math.inf)
    assert Kernel(double)(21, seconds=0) == 42


def test_kernels_run_with_numbas_compiler_switched_off(models):
    code = (
        "import sys, systemplan; from systemplan.base.kernels import Kernel; "
        "Kernel.interpreted_seconds = float('inf'); "
        "print(systemplan.analyse(systemplan.load(sys.argv[1])).hazards[0].probability)"
    )
    command = [sys.executable, "-c", code, models / "awbs.xml"]
    environment = {**os.environ, "NUMBA_DISABLE_JIT": "1"}
    printed = subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
    usual = systemplan.analyse(systemplan.load(models / "awbs.xml")).hazards[0].probability
    assert float(printed.stdout) == usual
