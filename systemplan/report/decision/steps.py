"""Why each interval is what it is: what one step shorter or longer would cost and risk."""

from __future__ import annotations

from dataclasses import dataclass

from systemplan.planning.results import Plan
from systemplan.report.decision.clock import Clock


@dataclass(frozen=True)
class Step:
    timing: str
    extra_cost: float
    """Over the risk time."""
    extra_risk: float
    """In the plan's own figure of unavailability."""
    cost: str
    risk: str
    extra_stops: int
    breaks: tuple[str, ...]


@dataclass(frozen=True)
class Reason:
    name: str
    label: str
    timing: str
    shorter: Step | None
    longer: Step | None


@dataclass(frozen=True)
class Reasons:
    rows: tuple[Reason, ...]
    note: str
    cost_heading: str
    risk_heading: str


def interval_reasons(plan: Plan, clock: Clock) -> Reasons:
    return Reasons((), "", "", "")
