"""What all plots share: their Axes, and text that is drawn as it is written."""

from __future__ import annotations

from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter

from systemplan.errors import InputError

_LONGEST_NAME = 40


def axes_for(ax: Axes | None, height: float = 4.2) -> Axes:
    """The user's Axes, or those of a new figure whose height is in inches."""
    if ax is None:
        from matplotlib import pyplot

        return pyplot.subplots(figsize=(7.5, height), layout="constrained")[1]
    if not isinstance(ax, Axes):
        fix = "Give one matplotlib Axes, such as plt.subplots()[1], or leave it out."
        raise InputError(f"ax is a {type(ax).__name__}", fix=fix)
    return ax


def finished(ax: Axes, title: str, x_label: str, y_label: str) -> Axes:
    """With its labels, a grid, and a legend if anything drawn has a name."""
    ax.set(title=literal(title), xlabel=literal(x_label), ylabel=literal(y_label), axisbelow=True)
    ax.grid(alpha=0.3)
    if ax.get_xscale() == "linear":
        ax.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:z,.10g}"))
        ax.locator_params(axis="x", nbins=6)
    if ax.get_legend_handles_labels()[0]:
        ax.legend(fontsize="small", markerscale=0.7)
    return ax


def literal(text: str) -> str:
    """matplotlib reads what stands between dollar signs as mathematics."""
    return text.replace("$", r"\$")


def short(name: str) -> str:
    """A name for a tick or a legend. Both ends stay, since either may tell it from the others."""
    half = _LONGEST_NAME // 2
    is_long = len(name) > _LONGEST_NAME
    return literal(f"{name[:half]}\N{HORIZONTAL ELLIPSIS}{name[1 - half :]}" if is_long else name)
