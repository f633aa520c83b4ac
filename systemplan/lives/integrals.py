"""Tabulated functions and their running integrals.

scipy.interpolate has both, but takes longer to import than a small plan takes to make.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from systemplan.base.types import Floats


@dataclass(frozen=True)
class Cubic:
    """The curve with given values and slopes at rising nodes. Each may be a row of several."""

    nodes: Floats
    values: Floats
    slopes: Floats

    def __call__(self, points: Floats) -> Floats:
        left = (self.nodes.searchsorted(points, side="right") - 1).clip(0, len(self.nodes) - 2)
        width = self.nodes[left + 1] - self.nodes[left]
        share = (points - self.nodes[left]) / width
        if self.values.ndim > 1:
            width, share = width[..., None], share[..., None]
        start = self.values[left]
        rise = self.values[left + 1] - start
        early, late = width * self.slopes[left] - rise, rise - width * self.slopes[left + 1]
        return np.asarray(start + share * (rise + (1 - share) * (early + share * (late - early))))


def running_integral(function: Callable[[Floats], Floats], nodes: Floats) -> Cubic:
    """The integral from the first node, by Simpson's rule."""
    at_nodes, at_middles = function(nodes), function((nodes[1:] + nodes[:-1]) / 2)
    pieces = ((at_nodes[:-1] + 4 * at_middles + at_nodes[1:]).T * np.diff(nodes) / 6).T
    return Cubic(nodes, np.cumsum(np.insert(pieces, 0, 0.0, axis=0), axis=0), at_nodes)
