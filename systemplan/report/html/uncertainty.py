"""The spread of a result's figures, as a section of its page."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np

from systemplan.model.uncertainty.results import Assurance, Spread, Uncertainty
from systemplan.report.html.charts import Chart, mark, rule, series
from systemplan.report.html.notation import chance, cost
from systemplan.report.text.uncertainty import assurance_in_words, basis, limit_chances

_MOST_CHARTED = 8
_LEVELS = np.linspace(0.005, 0.995, 199)


@dataclass(frozen=True)
class UncertaintySection:
    """What the template uncertainty.html shows."""

    found: Uncertainty | None
    assurance: Assurance | None = None

    @property
    def lead(self) -> list[str]:
        sentences = [assurance_in_words(self.assurance)] if self.assurance else []
        text = basis(self.found) if self.found else ""
        return [*sentences, text[:1].upper() + text[1:]]

    @property
    def chances(self) -> list[tuple[str, object]]:
        return list(limit_chances(self.found)) if self.found else []

    @property
    def charted(self) -> list[tuple[str, Spread]]:
        """The figures that vary, which get a chart each."""
        if self.found is None:
            return []
        spreads = list(self.found.hazards.items())[:_MOST_CHARTED]
        spreads += [("Cost", self.found.cost)] if self.found.cost else []
        return [(name, s) for name, s in spreads if s.p95 > s.p05 * (1 + 1e-9)]

    def charts(self) -> list[Chart]:
        """One for each of `charted`. They go last among the page's charts."""
        of_cost = self.found and self.found.cost
        return [_chart(spread, spread is of_cost) for _, spread in self.charted]


def _chart(spread: Spread, is_cost: bool) -> Chart:
    """The chance of being at or below each value."""
    shown = partial(cost, whole_cost=spread.point) if is_cost else partial(chance)
    values = np.quantile(np.nan_to_num(spread.values, nan=np.inf), _LEVELS, method="inverted_cdf")
    known = np.isfinite(values)
    values, levels = values[known], 100 * _LEVELS[known]
    lines = [("Point value", "planning", spread.point), ("Mean", "mean", spread.mean)]
    lines += [] if spread.limit is None else [("Limit", "limit", spread.limit)]
    least = min([*values[:1], *(value for *_, value in lines)])
    is_log = bool(len(values) and 0 < 10 * least < values[-1])
    high = [mark(f"95% {shown(spread.p95)}", "best", spread.p95, 95)]
    return {
        "x": {"label": "Cost" if is_cost else "Unavailability", "log": is_log},
        "y": {"label": "Chance of no more (%)", "fromZero": True},
        "series": [series("Samples", "main", values.tolist(), levels.round(1).tolist())],
        "rules": [
            rule(f"{name} {shown(value)}", style, "x", value) for name, style, value in lines
        ],
        "marks": high if spread.p95 <= np.nanmax(spread.values) else [],
    }
