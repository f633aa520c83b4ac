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
        left = self.nodes[1:-1].searchsorted(points, side="right")
        node = self.nodes[left]
        width = self.nodes[1:][left] - node
        share = (points - node) / width
        if self.values.ndim > 1:
            width, share = width[..., None], share[..., None]
        # `take` is several times as quick as indexing on rows of a few values.
        start = self.values.take(left, axis=0)
        rise = self.values.take(left + 1, axis=0) - start
        early = width * self.slopes.take(left, axis=0) - rise
        late = rise - width * self.slopes.take(left + 1, axis=0)
        return np.asarray(start + share * (rise + (1 - share) * (early + share * (late - early))))


def running_integral(function: Callable[[Floats], Floats], nodes: Floats) -> Cubic:
    """The integral from the first node, by Simpson's rule."""
    at_nodes, at_middles = function(nodes), function((nodes[1:] + nodes[:-1]) / 2)
    pieces = ((at_nodes[:-1] + 4 * at_middles + at_nodes[1:]).T * np.diff(nodes) / 6).T
    return Cubic(nodes, np.cumsum(np.insert(pieces, 0, 0.0, axis=0), axis=0), at_nodes)
