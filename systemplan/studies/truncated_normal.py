"""Draws from a truncated normal distribution whose mean, after truncation, is given."""

from __future__ import annotations

import numpy as np
from numpy.random import Generator

from systemplan.base.types import Floats


def truncated_normal(
    means: Floats, spread: float, low: float, high: float, count: int, rng: Generator
) -> Floats:
    """`count` rows with a column for each of `means`. `spread` is the deviation before the cut.

    scipy's `truncnorm` cannot be given the mean after the cut. Solving for it there takes 4 ms a
    step against 3 ms for all of this, and importing scipy.stats adds 0.3 s to a 0.9 s command.
    """
    from scipy.special import log_ndtr, ndtri_exp

    if spread < 1e-9 or low == high:
        return np.tile(means, (count, 1))
    # Measure in standard deviations, mirrored so that the nearer limit is the upper one: a far
    # tail is then the lower tail, where the normal's logarithm keeps its digits.
    upper = means > (low + high) / 2
    width = (high - low) / spread
    gap = np.where(upper, high - means, means - low) / spread

    def log_mass(top: Floats) -> Floats:
        return np.asarray(log_ndtr(top) + np.log(-np.expm1(log_ndtr(top - width) - log_ndtr(top))))

    # Bisect for `top`, the nearer limit on the standard normal's scale, that gives each mean.
    least, most = np.full(len(means), -1e3), gap + 1
    for _ in range(60):
        top = (least + most) / 2
        density = np.exp(-(np.array([top, top - width]) ** 2) / 2 - log_mass(top))
        too_far = top + (density[0] - density[1]) / np.sqrt(2 * np.pi) > gap
        least, most = np.where(too_far, least, top), np.where(too_far, top, most)
    log_share = np.log1p(-rng.random((count, len(means)))) + log_mass(top)
    inward = spread * (top - ndtri_exp(np.logaddexp(log_ndtr(top - width), log_share)))
    inward = np.where(gap > 0, inward, 0.0)
    return np.where(upper, high - inward, low + inward).clip(low, high)
