"""The maximum of a smooth function of up to three variables, by Newton's method.

A log may hold hundreds of types, and each needs dozens of maxima. So all the points of one step's
finite differences go to the function in one call, which scipy's optimisers cannot do.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from itertools import combinations
from typing import TypeAlias

import numpy as np

from systemplan.base.types import Floats

Surface: TypeAlias = Callable[[Floats], Floats]
"""From points, one a row, to their heights. A point with no finite height is at minus infinity."""

_MOST_STEPS = 120
_LONGEST_STEP = 2.0
_SPACING = 3e-3
"""Of the finite differences, in standard deviations: small, but well clear of rounding."""


@dataclass(frozen=True)
class Peak:
    point: Floats
    height: float
    curvature: Floats
    """Minus the second derivatives. For a log-likelihood, this is the observed information."""
    converged: bool


def climb(surface: Surface, start: Floats, tolerance: float = 1e-9) -> Peak:
    """Go uphill from `start` until a step would gain less than `tolerance`."""
    point, size = start, len(start)
    if size == 0:
        return Peak(point, float(surface(point[None])[0]), np.empty((0, 0)), True)
    spacing = np.full(size, 1e-4)
    height, slope, curvature = _survey(surface, point, spacing)
    for _ in range(_MOST_STEPS):
        if not np.isfinite(curvature).all():
            break
        widths = np.maximum(np.abs(np.diag(curvature)), 1.0) ** -0.5
        values, directions = np.linalg.eigh(curvature * np.outer(widths, widths))
        pull = directions.T @ (slope * widths)
        along = pull / np.maximum(np.abs(values), 1e-9)
        gain = pull @ along / 2
        if values[0] < -1e-4 and abs(along[0]) < 0.3:  # leave a saddle, where the slope is nil
            along[0] = np.copysign(0.3, along[0])
        step = widths * (directions @ along)
        step *= _LONGEST_STEP / max(np.abs(step).max(), _LONGEST_STEP)
        if gain < max(tolerance, 1e-14 * abs(height)) and values[0] >= -1e-4:
            is_close = np.abs(step).max() < 0.01  # or else the surface is level, not peaked
            return Peak(point + step * is_close, height + gain, curvature, bool(is_close))
        spacing = _SPACING * widths
        survey = _survey(surface, point + step, spacing)
        if not (survey[0] > height and np.isfinite(survey[2]).all()):
            for _ in range(20):
                step /= 3
                if surface((point + step)[None])[0] > height:
                    break
            else:
                return Peak(point, height, curvature, bool(gain < 1e-5 and values[0] > 0))
            survey = _survey(surface, point + step, spacing)
        point, (height, slope, curvature) = point + step, survey
    return Peak(point, height, curvature, False)


@cache
def _stencil(size: int) -> Floats:
    axes = np.eye(size)
    forward = np.array([*axes, *(one + other for one, other in combinations(axes, 2))])
    return np.vstack([np.zeros(size), forward, -forward])


def _survey(surface: Surface, point: Floats, spacing: Floats) -> tuple[float, Floats, Floats]:
    """The height, slope and curvature at a point, by central differences."""
    size = len(point)
    heights = surface(point + _stencil(size) * spacing)
    with np.errstate(invalid="ignore", over="ignore"):
        forward, backward = heights[1:].reshape(2, -1) - heights[0]
        bends = -(forward + backward)
        curvature = np.diag(bends[:size])
        for index, (i, j) in enumerate(combinations(range(size), 2), size):
            curvature[i, j] = curvature[j, i] = (bends[index] - bends[i] - bends[j]) / 2
        slope = (forward - backward)[:size] / (2 * spacing)
        return float(heights[0]), slope, curvature / np.outer(spacing, spacing)
