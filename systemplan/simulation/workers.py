"""Simulating an experiment's blocks here, on several processes or on a cluster; always in order."""

from __future__ import annotations

import signal
import threading
import warnings
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager

from systemplan.simulation.cluster import LostWorkerError, on_cluster
from systemplan.simulation.experiment import Experiment, Tally


def simulate_blocks(
    experiment: Experiment, lives: int, jobs: int, scheduler: str | None
) -> Iterator[Tally]:
    blocks = range(-(-lives // experiment.block_size))
    if scheduler is not None:
        return on_cluster(experiment, lives, blocks, scheduler)
    if jobs == 1 or len(blocks) == 1:
        return (experiment.simulate_block(block, lives) for block in blocks)
    return _on_processes(experiment, lives, blocks, jobs)


def _on_processes(experiment: Experiment, lives: int, blocks: range, jobs: int) -> Iterator[Tally]:
    from joblib import Parallel, delayed

    # Without max_nbytes, large arrays would arrive read-only and the kernel be compiled anew.
    parallel = Parallel(min(jobs, len(blocks)), return_as="generator", max_nbytes=None)
    tasks = (delayed(Experiment.simulate_block)(experiment, block, lives) for block in blocks)
    try:
        with _interrupts_ignored():
            tallies = parallel(tasks)
        try:
            for tally in tallies:  # noqa: UP028  # `yield from` would close it, with a warning
                yield tally
        finally:
            with warnings.catch_warnings(action="ignore"):
                tallies.close()
    except BrokenExecutor as error:
        raise LostWorkerError(
            "a worker process was killed before it finished, perhaps for want of memory. Run "
            "again, with fewer --jobs if it recurs."
        ) from error


@contextmanager
def _interrupts_ignored() -> Iterator[None]:
    """Processes started within this ignore Ctrl-C, which would make each print a traceback."""
    handler = signal.getsignal(signal.SIGINT)
    if handler is None or threading.current_thread() is not threading.main_thread():
        yield
        return
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
