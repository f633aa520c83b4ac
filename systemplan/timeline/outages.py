"""Planned outages: windows in which PM alone brings a hazard about."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from systemplan.base.batches import batches
from systemplan.faulttree.building.graph import FaultTree
from systemplan.faulttree.measures.evaluator import Evaluator
from systemplan.timeline.scheduled import ScheduledSystem
from systemplan.timeline.spans import NEVER, Spans, SpanTree, covers, without


@dataclass(frozen=True)
class Outage:
    """A window in which PM alone brings a hazard about. Times are in the model's time unit.

    Attributes:
        start: When it begins.
        end: When it is over.
        components: Those whose PMs complete a minimal cut set; others in PM are left out.
    """

    start: float
    end: float
    components: tuple[str, ...]

    @property
    def duration(self) -> float:
        """How long it lasts."""
        return self.end - self.start


def outage_spans(scheduled: ScheduledSystem, tree: FaultTree) -> dict[str, Spans]:
    """When PM alone brings about each hazard. One that holds without any failure has no outage."""
    hazards = tree.graph["hazards"]
    if not scheduled.taken_out:
        return dict.fromkeys(hazards, NEVER)
    end = scheduled.horizon.risk_time
    in_pm, at_rest = SpanTree(tree, end, scheduled.taken_out), SpanTree(tree, end, {})
    return {name: without(in_pm.hazard(name), at_rest.hazard(name)) for name in hazards}


def describe_outages(
    scheduled: ScheduledSystem, spans: Spans, exact: Evaluator
) -> tuple[Outage, ...]:
    """The windows of `spans`, each with the components responsible."""
    if not len(spans):
        return ()
    taken_out = [scheduled.taken_out.get(event, NEVER) for event in exact.events]
    starts = np.union1d(spans[::2], np.concatenate([each[::2] for each in taken_out]))
    starts = starts[covers(spans, starts)]
    involved = np.zeros((len(spans) // 2, len(taken_out)), dtype=bool)
    for rows in batches(len(starts), len(taken_out)):
        down = np.column_stack([covers(each, starts[rows]) for each in taken_out])
        # With the events in PM uncertain and the rest sound, the hazard's probability depends on
        # just those in a completed minimal cut set. Small chances keep it from saturating.
        chances = down * np.minimum(0.5, 4 / down.sum(axis=1, keepdims=True).clip(min=1))
        score, gradient = exact.score_with_gradient(chances)
        row, column = np.nonzero(down & (np.abs(gradient) > 1e-13 * score[:, None]))
        involved[spans.searchsorted(starts[rows], side="right")[row] // 2, column] = True
    owner = {e: name for name, p in scheduled.parts.items() for e in p.part.component.events}
    return tuple(
        Outage(start, end, tuple(sorted({owner[exact.events[i]] for i in np.flatnonzero(row)})))
        for (start, end), row in zip(spans.reshape(-1, 2).tolist(), involved, strict=True)
    )
