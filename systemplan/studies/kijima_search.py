"""Three searches for the largest value over a region of depths and PM ages."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.random import Generator

from systemplan.base.types import Floats

Surface: TypeAlias = Callable[[Floats, Floats], Floats]
"""From depths and PM ages of one shape to values of that shape."""

_DEPTHS = 13
_AGES = 240
_PEAKS = 4
_BAYES_ITERATIONS = 12


@dataclass(frozen=True)
class Region:
    """The depths and PM ages to search. `point` maps the unit square on to them, age by ratio."""

    depth: tuple[float, float]
    pm_age: tuple[float, float]

    @staticmethod
    def of(*sides: tuple[float, float]) -> Region:
        """A range from 0 starts just above it, since at 0 PMs would follow without a break."""
        return Region(*((low or high / 1000, high) for low, high in sides))

    def point(self, u: Floats, v: Floats) -> tuple[Floats, Floats]:
        (shallow, deep), (young, old) = self.depth, self.pm_age
        depth, age = shallow * (1 - u) + deep * u, young ** (1 - v) * old**v
        return depth.clip(shallow, deep), age.clip(young, old)

    def axes(self, depths: int, ages: int) -> tuple[Floats, Floats]:
        """Even points along each side; one, on a side without length."""
        sides = ((self.depth, depths), (self.pm_age, ages))
        u, v = (np.linspace(0, 1, count if low < high else 1) for (low, high), count in sides)
        return u, v


def _on_square(surface: Surface, region: Region) -> Surface:
    def values(u: Floats, v: Floats) -> Floats:
        found = surface(*region.point(*np.broadcast_arrays(u, v)))
        return np.nan_to_num(found, nan=-np.inf)

    return values


def scan_and_refine(rough: Surface, exact: Surface, region: Region) -> tuple[float, float]:
    """The best depth and PM age. A quantile is saw-toothed in age, so each depth gets a scan."""
    coarse, fine = _on_square(rough, region), _on_square(exact, region)
    u, ages = region.axes(_DEPTHS, _AGES)
    v, values = _best_ages(coarse, u, ages[None, :], rounds=3)
    step = 1 / (_DEPTHS - 1)
    for _ in range(5 if len(u) > 1 else 0):
        # Each peak along the age has its own best depth, so the second best is followed too.
        leaders = np.argsort(-values, kind="stable")[:2]
        near = (u[leaders, None] + step * np.array([-2, -1, 0, 1, 2]) / 3).clip(0, 1)
        u, unique = np.unique(near.round(12), return_index=True)
        centres = np.repeat(v[leaders], 5)[unique, None]
        window = (centres + ages[:61] - ages[:61].mean()).clip(0, 1)
        v, values = _best_ages(coarse, u, window, rounds=5)
        step /= 3
    best = [int(values.argmax())]
    window = (v[best, None] + (ages[:41] - ages[:41].mean()) / 4).clip(0, 1)
    v, _ = _best_ages(fine, u[best], window, rounds=12, peak_count=2)
    depth, age = region.point(u[best], v)
    return float(depth[0]), float(age[0])


def _best_ages(
    surface: Surface, u: Floats, grid: Floats, rounds: int, peak_count: int = _PEAKS
) -> tuple[Floats, Floats]:
    """For each depth, the best age and its value, by closing in on the scan's highest peaks."""
    values = surface(u[:, None], grid)
    grid = np.broadcast_to(grid, values.shape)
    if grid.shape[1] == 1:
        return grid[:, 0], values[:, 0]
    padded = np.pad(values, ((0, 0), (1, 1)), constant_values=-np.inf)
    peaks = np.where((values > padded[:, :-2]) & (values >= padded[:, 2:]), values, -np.inf)
    highest = np.argsort(-peaks, axis=1, kind="stable")[:, :peak_count]
    v, step = np.take_along_axis(grid, highest, axis=1), float(np.diff(grid).max())
    for _ in range(rounds):
        step /= 4
        trial = (v[..., None] + step * np.array([0, -1, 1, -2, 2, -3, 3])).clip(0, 1)
        found = surface(u[:, None, None], trial)
        v = np.take_along_axis(trial, found.argmax(axis=2)[..., None], axis=2)[..., 0]
        values = found.max(axis=2)
    return v[np.arange(len(u)), values.argmax(axis=1)], values.max(axis=1)


def shrinking_grids(estimate: Surface, region: Region) -> tuple[float, float]:
    """The best point of a noisy surface: a grid, then two finer ones round its best point."""
    surface = _on_square(estimate, region)
    u, v = region.axes(5, 11)
    for reach in (0.125, 0.05, 0.0):
        row, column = np.unravel_index(surface(u[:, None], v).argmax(), (len(u), len(v)))
        near_u, near_v = region.axes(3, 7)
        u, v = (
            np.unique((centre + reach * (2 * near - 1)).clip(0, 1))
            for centre, near in ((u[row], near_u), (v[column], near_v))
        )
    depth, age = region.point(u, v)
    return float(depth[0]), float(age[0])


def bayes_search(estimate: Surface, region: Region, rng: Generator) -> tuple[float, float, float]:
    """Volf's search: nine estimates, then twelve more where a Gaussian process expects most gain.

    Gives the depth and the PM age of the highest estimate, and that estimate.
    """
    surface = _on_square(estimate, region)
    u, v = region.axes(3, 3)
    points = 0.1 + 0.8 * np.stack(np.meshgrid(u, v), axis=-1).reshape(-1, 2)
    values = surface(*points.T)
    open_sides = np.array([len(u) > 1, len(v) > 1])
    for _ in range(_BAYES_ITERATIONS if open_sides.any() else 0):
        # Drawing beyond the square and clipping puts some candidates on its edges.
        candidates = np.where(open_sides, rng.uniform(-0.1, 1.1, (2000, 2)).clip(0, 1), 0.1)
        chosen = candidates[[_expected_gain(points, values, candidates).argmax()]]
        points, values = np.vstack([points, chosen]), np.append(values, surface(*chosen.T))
    depth, age = region.point(*points[values.argmax()])
    return float(depth), float(age), float(values.max())


def _expected_gain(points: Floats, values: Floats, candidates: Floats) -> Floats:
    """Expected improvement under the Gaussian process whose kernel makes `values` likeliest."""
    from scipy.special import ndtr

    scores = (values - values.mean()) / (values.std() or 1.0)

    def kernel(others: Floats, reach: Floats) -> Floats:
        return np.asarray(np.exp(-0.5 * (((others[:, None] - points) / reach) ** 2).sum(axis=2)))

    def covariance(reach: Floats, noise: float) -> Floats:
        return kernel(points, reach) + noise * np.eye(len(points))

    def misfit(setting: tuple[Floats, float]) -> float:
        matrix = covariance(*setting)
        return float(scores @ np.linalg.solve(matrix, scores) + np.linalg.slogdet(matrix)[1])

    reaches = [np.array([a, b]) for a in (0.2, 0.4, 0.8, 1.6) for b in (0.1, 0.2, 0.4, 0.8)]
    reach, noise = min(((r, n) for r in reaches for n in (1e-3, 1e-2, 1e-1)), key=misfit)
    links = kernel(candidates, reach)
    weights = np.linalg.solve(covariance(reach, noise), links.T).T
    spread = np.sqrt(np.maximum(1 - (weights * links).sum(axis=1), 1e-12))
    z = (weights @ scores - scores.max()) / spread
    return np.asarray(spread * (z * ndtr(z) + np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi)))
