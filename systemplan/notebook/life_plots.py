"""Plots of single units: fitted lives, and studies."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter, NullLocator

from systemplan.errors import InputError, suggest
from systemplan.notebook.axes import axes_for, finished, short
from systemplan.notebook.markup import figure, with_unit

if TYPE_CHECKING:
    from systemplan.fitting.results import Fit
    from systemplan.studies.study import StudyResult

_MOST_FITS = 6
_PERCENTS = (0.001, 0.01, 0.1, 1, 2, 5, 10, 20, 50, 80, 95, 99.9)


def fit(result: Fit, ax: Axes | None, component: str | None) -> Axes:
    """On Weibull paper: the cumulative hazard against age, both on log scales."""
    from systemplan.fitting.plotting import probability_plot

    if component is not None and component not in result:
        fix = suggest(str(component), (f.component for f in result))
        raise InputError(f"there is no fit {component!r}", fix=fix)
    chosen = result.fits if component is None else [result[component]]
    fitted = sorted((f for f in chosen if f.distribution), key=lambda f: -f.failures)
    plots = [(f, p) for f in fitted[:_MOST_FITS] if (p := probability_plot(f, result.confidence))]
    if not plots:
        reasons = "; ".join(f"'{f.component}': {f.reason}" for f in chosen[:3])
        raise InputError(f"there is no fitted life to plot ({reasons})")
    ax = axes_for(ax, 4.8)
    # A band may be endless, so the range comes from the points and the lines.
    least = min(max(min(p.ages[0], p.fitted[0]), p.ages[0] / 20) for _, p in plots) / 1.3
    most = max(min(max(p.ages[-1], p.fitted[-1]), p.ages[-1] * 20) for _, p in plots) * 1.3
    for life, plot in plots:
        name = f"{short(life.component)}: {life.distribution}, {life.failures:,} failures"
        (line,) = ax.plot(plot.fitted, plot.levels, label=name.lstrip("_: "))
        low, high = np.clip([plot.low, plot.high], least / 1e3, most * 1e3)
        ax.fill_betweenx(plot.levels, low, high, color=line.get_color(), alpha=0.15, linewidth=0)
        ax.plot(plot.ages, plot.heights, "o", color=line.get_color(), markersize=3.5)
    ax.set(xscale="log", yscale="log", xlim=(least, most))
    steps = (1,) if most > 300 * least else (1, 2, 5) if most > 10 * least else (1, 1.5, 2, 3, 5, 7)
    ax.xaxis.set_major_locator(LogLocator(subs=steps))
    ax.xaxis.set_major_formatter(FuncFormatter(lambda age, _: figure(float(age))))
    ax.xaxis.set_minor_formatter(NullFormatter())
    height = "Expected failures of one asset, without PM"
    if result.repair != "minimal":
        height, limits = "Failed by this age (%)", ax.get_ylim()
        ax.set_yticks(-np.log1p(-np.array(_PERCENTS) / 100), [f"{p:g}" for p in _PERCENTS])
        ax.yaxis.set_minor_locator(NullLocator())
        ax.set_ylim(limits)
    title = f"Fitted lives, with {result.confidence * 100:g}% bands"
    if len(plots) < len(chosen):
        title += f": {len(plots)} of {len(chosen):,}"
    age = "Age" if all(life.improvement is None for life, _ in plots) else "Effective age"
    return finished(ax, title, with_unit(age, result.time_unit), height)


def study(result: StudyResult, ax: Axes | None, title: str | None) -> Axes:
    curves = {curve.title: curve for curve in result.curves if curve.x}
    if not curves:
        raise InputError(f"this {result.model} study has no curve to plot")
    if title is None:
        of_objective = (t for t, c in curves.items() if c.y_label == result.objective_name)
        title = next(of_objective, next(iter(curves)))
    if title not in curves:
        raise InputError(f"there is no curve {title!r}", fix=suggest(str(title), curves))
    ax, curve = axes_for(ax), curves[title]
    is_count = all(x.is_integer() for x in curve.x) and len(set(curve.x)) == len(curve.x)
    ax.plot(curve.x, curve.y, marker="o" if is_count else "", markersize=3)
    if curve.y_label == result.objective_name:
        name, best = f"This result, {figure(result.objective)}", result.objective
        met = [x for x, y in zip(curve.x, curve.y, strict=True) if math.isclose(y, best)]
        if met:
            ax.plot(met[0], best, "*", color="C1", markersize=15, label=name)
        else:
            ax.axhline(best, color="C1", linestyle="--", label=name)
    if is_count:
        ax.locator_params(axis="x", integer=True)
    x_label, y_label = (text[:1].upper() + text[1:] for text in (curve.x_label, curve.y_label))
    return finished(ax, title, x_label, y_label)
