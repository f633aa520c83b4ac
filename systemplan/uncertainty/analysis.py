"""The analysis of a system's hazards, with the uncertainty of its parameters."""

from __future__ import annotations

from dataclasses import replace

from systemplan.base.types import Progress, no_progress
from systemplan.base.units import Time
from systemplan.errors import InputError, Problem
from systemplan.faulttree import analysis as at_point_values
from systemplan.faulttree.analysis import DEFAULT_LISTED
from systemplan.faulttree.results import Analysis
from systemplan.faulttree.solution import solve
from systemplan.model.system import System
from systemplan.uncertainty.sampling import Sampling, sample
from systemplan.uncertainty.summary import summarise
from systemplan.uncertainty.unmaintained import Unmaintained

#PUBLIC


def sampled_analysis(
    analysis: Analysis, sampling: Sampling | None, node_budget: int | None, progress: Progress
) -> Analysis:
    """`analysis` with the spread of each hazard's exact probability; as it is without `sampling`."""
    if sampling is None:
        return analysis
    system = analysis.system
    known = [hazard.name for hazard in analysis.hazards if hazard.probability is not None]
    if not known:
        fix = "Run without --samples to see why."
        raise InputError("no hazard has an exact probability to sample", system.location, fix)
    solutions = (solve(analysis.graph, name, node_budget=node_budget) for name in known)
    model = Unmaintained(analysis, {s.hazard: s.evaluator("exact") for s in solutions})
    samples = sample(model, sampling, progress)
    found = summarise(samples, "probability")
    skipped = [
        Problem(f"'{hazard.name}' has no exact probability, so it is not sampled")
        for hazard in analysis.hazards
        if hazard.probability is None
    ]
    return replace(
        analysis,
        hazards=tuple(replace(h, uncertainty=found.hazards.get(h.name)) for h in analysis.hazards),
        warnings=(*analysis.warnings, *skipped, *samples.warnings()),
        uncertainty=found,
    )
