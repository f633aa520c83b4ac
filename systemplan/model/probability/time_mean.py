"""The mean over time of a curve that jumps, such as the probability of a tested event."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from systemplan.base.types import Floats
from systemplan.errors import InputError
from systemplan.maintenance.programme import MAX_STOPS

_TOLERANCE = 1e-6
_WORST_ERROR = 1e-3
"""The relative error that is still accepted once `_MOST_SEGMENTS` is reached."""
_MOST_SEGMENTS = 500_000
_BATCH = 10_000
_SCAN_POINTS = 4097


def _weights(nodes: Floats) -> Floats:
    """Of the rule on [0, 1] that is exact for the polynomial through `nodes`."""
    powers = np.arange(len(nodes))
    return np.linalg.solve(nodes ** powers[:, None], 1 / (powers + 1))


# Clenshaw-Curtis nodes include both ends, so a short repair just after a test cannot be missed.
# The ends lie just inside, since the value at a jump may belong to the neighbouring segment.
_NODES = ((1 - np.cos(np.linspace(0, np.pi, 9))) / 2).clip(1e-7, 1 - 1e-7)
_FINE, _COARSE = _weights(_NODES), _weights(_NODES[::2])


def time_mean(curve: Callable[[Floats], Floats], jumps: Floats, until: float) -> float:
    """The mean of `curve` from 0 to `until`, to about six digits.

    Segments run between the `jumps`, and those with most error are halved. scipy's `quad` would
    make a Python call for each point, and daily tests over decades need a million points.
    """
    edges = np.union1d(jumps, np.linspace(0.0, until, 17))
    segments = _integrated(curve, edges[:-1], np.diff(edges))
    while True:
        start, width, area, error = segments
        allowed = _TOLERANCE * area.sum()
        coarse = (error > allowed / len(error)) & (width > 1e-13 * until)
        if error.sum() <= allowed or not coarse.any() or len(error) > _MOST_SEGMENTS:
            break
        start, half = start[coarse], width[coarse] / 2
        halves = _integrated(curve, np.append(start, start + half), np.tile(half, 2))
        segments = np.hstack([segments[:, ~coarse], halves])
    if error.sum() > _WORST_ERROR * area.sum():
        message = "its probability changes too often to be averaged over the risk time"
        raise InputError(message, fix="Give the event its mean probability instead.")
    return float(area.sum() / until)


def _integrated(curve: Callable[[Floats], Floats], start: Floats, width: Floats) -> Floats:
    """Four rows: each segment's start, width, area under the curve, and the error of that area."""
    times = start[:, None] + width[:, None] * _NODES
    values = np.vstack([curve(times[i : i + _BATCH]) for i in range(0, len(times), _BATCH)])
    area = width * (values @ _FINE)
    return np.array([start, width, area, np.abs(area - width * (values[:, ::2] @ _COARSE))])


def whole_crossings(cycles: Callable[[Floats], Floats], until: float) -> Floats:
    """The times up to `until` at which `cycles`, a count with a fraction, passes a whole number."""
    scan = np.linspace(0.0, until, _SCAN_POINTS)
    with np.errstate(all="ignore"):
        whole = np.floor(cycles(scan))
        steps = np.nan_to_num(np.diff(whole), posinf=0.0, neginf=0.0)
        if np.abs(steps).sum() > MAX_STOPS:
            message = f"its probability jumps more than {MAX_STOPS:,} times in the risk time"
            raise InputError(message, fix="Give the event its mean probability instead.")
        counts = np.abs(steps).astype(np.int64)
        gap = np.repeat(np.arange(len(counts)), counts)
        level = np.minimum(whole[gap], whole[gap + 1]) + 1 + np.arange(len(gap))
        level -= (np.cumsum(counts) - counts)[gap]
        before, after = scan[gap], scan[gap + 1]
        for _ in range(53 - int(math.log2(_SCAN_POINTS))):
            middle = (before + after) / 2
            passed = (cycles(middle) >= level) == (steps[gap] > 0)
            before, after = np.where(passed, before, middle), np.where(passed, middle, after)
    return after
